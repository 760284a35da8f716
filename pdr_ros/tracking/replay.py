"""Feeds a whole recording to a Pipeline. Its steps, fixes and pressure are kept, not its IMU."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import (
    AttitudeBlock,
    Fix,
    GeoFix,
    ImuBlock,
    Notice,
    PressureBlock,
    Reading,
    Step,
    TrackPoint,
)
from pdr_ros.core.pipeline import Observer, Pipeline
from pdr_ros.core.position import DeadReckoner
from pdr_ros.core.position.plan.floor_plan import FloorPlan
from pdr_ros.tracking.clock import Clock


@dataclass
class Pass:
    """One walk of a recording, on the recording's clock, as it was streamed.

    ``steps`` are as the step stages gave them, and ``summed`` as odom took them; in both, a step
    after a ride has that ride's variance. The first ``unplaced`` points came before any true fix.
    """

    steps: list[Step] = field(default_factory=list)
    summed: list[Step] = field(default_factory=list)
    points: list[TrackPoint] = field(default_factory=list)
    rides: list[tuple[float, float]] = field(default_factory=list)
    unplaced: int = 0
    false_starts: int = 0
    fixes_used: int = 0
    learned: dict[str, object] = field(default_factory=dict)


class Replay(Observer):
    """One run through a recording. ``fixes`` are on its clock; its own only teach, without them."""

    def __init__(
        self,
        readings: Iterable[Reading],
        config: Config,
        fixes: Sequence[Fix | GeoFix] = (),
        plans: Mapping[int, FloorPlan] | None = None,
    ) -> None:
        self.clock = Clock()
        self.passes: list[Pass] = []
        self.pressure: list[PressureBlock] = []
        self._waiting = deque(fixes)
        self._unseen_m = 0.0
        self._on_plan: dict[str, Notice] = {}
        self.pipeline = Pipeline(config, self, plans)
        for reading in readings:
            if isinstance(reading, GeoFix):
                self.pipeline.overhear(reading, teach=not fixes)
            if isinstance(reading, (Fix, GeoFix)):
                self.clock.own.append(reading)
                continue
            if isinstance(reading, ImuBlock) and reading.pressure:
                self.pressure.append(reading.pressure)
            self.pipeline.feed(reading)
        self.pipeline.finish()
        self.clock.require_samples(self.pipeline.notices())

    @property
    def steps(self) -> list[Step]:
        return [step for walk in self.passes for step in walk.steps]

    def notices(self) -> list[Notice]:
        """Those that hold at the end, and each kind of trouble on a plan when it first came."""
        last = [notice for notice in self.pipeline.notices() if notice.code not in self._on_plan]
        return last + list(self._on_plan.values())

    def oriented(self, block: AttitudeBlock) -> Iterable[Fix | GeoFix]:
        self.clock.follow(block)
        if len(self.passes) < len(self.clock.shifts):
            self.passes.append(Pass())
        return list(self._due(self.clock.end))

    def rode(self, start: float, end: float, speed_sigma: float) -> None:
        rides, shift = self.passes[-1].rides, self.clock.shifts[-1]
        began = rides.pop()[0] if self._unseen_m and rides else start + shift
        rides.append((began, end + shift))
        self._unseen_m += speed_sigma * (end - start)

    def located(self, step: Step, point: TrackPoint, reckoner: DeadReckoner) -> None:
        walk, t = self.passes[-1], max(step.t + self.clock.shifts[-1], self.clock.starts[-1])
        var, self._unseen_m = self._unseen_m**2, 0.0
        summed = reckoner.last_step or step
        walk.steps.append(_restated(step, t, var))
        walk.summed.append(walk.steps[-1] if summed is step else _restated(summed, t, var))
        arbiter = reckoner.map.arbiter
        if arbiter.false_starts > walk.false_starts:
            walk.false_starts, walk.unplaced = arbiter.false_starts, len(walk.points)
        walk.points.append(point if t == point.t else replace(point, t=t))
        walk.unplaced += not arbiter.main
        for notice in reckoner.map.plan_filter.notices() if reckoner.map.plan_filter else ():
            timed = replace(notice, message=f"At {t:.0f} s: {notice.message}")
            self._on_plan.setdefault(notice.code, timed)

    def ended(self, reckoner: DeadReckoner) -> None:
        self._unseen_m = 0.0
        if self.passes:
            reckoner.advance(math.inf)
            self.passes[-1].fixes_used = reckoner.fixes_used
            self.passes[-1].learned = reckoner.learned()

    def _due(self, until: float) -> Iterator[Fix | GeoFix]:
        while self._waiting and self._waiting[0].t <= until:
            fix = self._waiting.popleft()
            yield replace(fix, t=fix.t - self.clock.shifts[-1])


def _restated(step: Step, t: float, var: float) -> Step:
    if t == step.t and not var:
        return step
    return replace(step, t=t, var_along=step.var_along + var, var_across=step.var_across + var)
