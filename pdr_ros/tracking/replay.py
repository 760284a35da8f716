"""Feeds a whole recording to a Pipeline, and keeps a log of each walk in it."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.gaps import Stepless
from pdr_ros.core.base.types import (
    Aid,
    AttitudeBlock,
    Fix,
    GeoFix,
    ImuBlock,
    Placing,
    Radio,
    Reading,
    Step,
    TrackPoint,
)
from pdr_ros.core.pipeline import Observer, Pipeline, repeatable
from pdr_ros.core.position import DeadReckoner
from pdr_ros.core.position.fix_delay import on_time
from pdr_ros.core.position.hindsight.walk_log import WalkLog
from pdr_ros.core.position.maps.map_frame import without_map
from pdr_ros.core.position.waiting import Waiting
from pdr_ros.tracking.clock import RecordingClock


@dataclass(frozen=True)
class Live:
    """How the readings reached an estimator that ran as they were made. Times are their stamps.

    Each of ``walkers`` holds from the first block that begins at its stamp or later, and each of
    ``pauses`` comes before the first that begins after it. ``place`` is the first GPS fix.
    Gaps and the like are reported from ``own_from`` on.
    """

    walkers: Sequence[tuple[float, Config]] = ()
    pauses: Sequence[float] = ()
    place: GeoFix | None = None
    lead_in_s: float = 0.0
    own_from: float = math.inf

    @property
    def times(self) -> list[float]:
        """Where a block should begin."""
        placed = [self.place.t] if self.place else []
        return sorted([*(t for t, _ in self.walkers), *self.pauses, *placed, self.own_from])


class Replay(Observer):
    """One run through a recording, in odom alone. ``logs`` and ``aids`` are on its clock.

    Fixes among the aids teach the walker's steps, and without any the recording's own do. The
    first usable one of ``places`` gives the declination from the first sample on.
    """

    def __init__(
        self,
        readings: Iterable[Reading],
        config: Config,
        aids: Sequence[Aid] = (),
        places: Sequence[Aid] = (),
        live: Live | None = None,
    ) -> None:
        live = live or Live()
        self.clock, pauses = RecordingClock(live.lead_in_s), sorted(live.pauses)
        self.logs: list[WalkLog] = []
        self._waiting, pressure, changes = Waiting(aids), [], list(live.walkers)
        taught = any(isinstance(aid, (Fix, GeoFix)) for aid in aids)
        self.pipeline = Pipeline(without_map(repeatable(config)), self)
        first_fix, own_from = live.place, live.own_from
        for place in reversed(() if first_fix else places):
            self.pipeline.overhear(place, teach=False)
        for reading in readings:
            if isinstance(reading, Aid):
                if not isinstance(reading, Radio):
                    self.pipeline.overhear(on_time(reading, config), teach=not taught)
                self.clock.keep(reading)
                continue
            if isinstance(reading, ImuBlock) and reading.pressure:
                pressure.append(reading.pressure)
            if first_fix and isinstance(reading, ImuBlock) and reading.t[0] >= first_fix.t:
                self.pipeline.overhear(first_fix, teach=False)
                first_fix = None
            if isinstance(reading, ImuBlock) and reading.t[0] >= own_from:
                self.pipeline.forget_events()
                own_from = math.inf
            while pauses and isinstance(reading, ImuBlock) and reading.t[0] > pauses[0]:
                del pauses[0]
                self.pipeline.pause()
            while changes and isinstance(reading, ImuBlock) and reading.t[0] >= changes[0][0]:
                self.pipeline.use_walker(changes.pop(0)[1])
            self.pipeline.feed(reading)
        self.pipeline.finish()
        self.clock.require_samples(self.pipeline.notices())
        self.logs[-1].aids += self._waiting.until(math.inf)
        if len(self.logs) == 1:
            shift = self.clock.shifts[0]
            self.logs[0].pressure = [replace(block, t=block.t + shift) for block in pressure]

    @property
    def steps(self) -> list[Step]:
        return [step for log in self.logs for step in log.steps]

    def add(self, aids: Iterable[Aid]) -> None:
        """Give each walk its own of these, which are on the clock and teach the steps nothing."""
        for aid in aids:
            self.logs[max(bisect_right(self.clock.starts, aid.t) - 1, 0)].aids.append(aid)

    def add_taps(self, taps: Iterable[Fix]) -> None:
        """The user's word on where the first walk was, with the recording's stamps."""
        log = self.logs[0]
        ends = [step.t for step in log.steps]
        timed = [replace(tap, t=tap.t + self.clock.shifts[0]) for tap in taps]
        log.aids += [tap.at_step(ends) if isinstance(tap, Placing) else tap for tap in timed]

    def oriented(self, block: AttitudeBlock) -> Iterable[Aid]:
        self.clock.follow(block)
        if len(self.logs) < len(self.clock.shifts):
            self.logs.append(WalkLog())
        due = list(self._waiting.until(self.clock.end))
        self.logs[-1].aids += due
        return [replace(aid, t=aid.t - self.clock.shifts[-1]) for aid in due]

    def rode(self, start: float, end: float, speed_sigma: float) -> None:
        log, shift = self.logs[-1], self.clock.shifts[-1]
        span = Stepless(start + shift, end + shift, speed_sigma)
        log.stepless.setdefault(len(log.steps), []).append(span)

    def located(self, step: Step, point: TrackPoint, reckoner: DeadReckoner) -> None:
        log, t = self.logs[-1], max(step.t + self.clock.shifts[-1], self.clock.starts[-1])
        summed = reckoner.last_step or step
        log.steps.append(step if t == step.t else replace(step, t=t))
        log.summed.append(log.steps[-1] if summed is step else replace(summed, t=t))
        log.points.append(point if t == point.t else replace(point, t=t))
