"""Feeds a whole recording to a Pipeline. Only its steps and fixes are kept, never its samples."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import AttitudeBlock, Fix, GeoFix, Reading, Step, TrackPoint
from pdr_ros.core.pipeline import Observer, Pipeline
from pdr_ros.core.position import DeadReckoner
from pdr_ros.tracking.clock import Clock


@dataclass
class Pass:
    """One walk of a recording, on the recording's clock, as it was streamed.

    The first ``unplaced`` points came before any fix was in use.
    """

    steps: list[Step] = field(default_factory=list)
    points: list[TrackPoint] = field(default_factory=list)
    unplaced: int = 0
    fixes_used: int = 0
    learned: dict[str, object] = field(default_factory=dict)


class Replay(Observer):
    """One run through a recording. ``fixes`` are on its clock; its own are only collected."""

    def __init__(
        self, readings: Iterable[Reading], config: Config, fixes: Sequence[Fix | GeoFix] = ()
    ) -> None:
        self.clock = Clock()
        self.passes: list[Pass] = []
        self.own_fixes: list[Fix | GeoFix] = []
        self._waiting = deque(fixes)
        self.pipeline = Pipeline(config, self)
        for reading in readings:
            if isinstance(reading, (Fix, GeoFix)):
                self.own_fixes.append(reading)
            else:
                self.pipeline.feed(reading)
        self.pipeline.finish()
        self.clock.require_samples(self.pipeline.notices())

    @property
    def steps(self) -> list[Step]:
        return [step for walk in self.passes for step in walk.steps]

    def oriented(self, block: AttitudeBlock) -> Iterable[Fix | GeoFix]:
        self.clock.follow(block)
        if len(self.passes) < len(self.clock.shifts):
            self.passes.append(Pass())
        return list(self._due(self.clock.end))

    def located(self, step: Step, point: TrackPoint, reckoner: DeadReckoner) -> None:
        walk, t = self.passes[-1], max(step.t + self.clock.shifts[-1], self.clock.starts[-1])
        walk.steps.append(replace(step, t=t))
        walk.points.append(replace(point, t=t))
        walk.unplaced += not reckoner.fixes_used

    def ended(self, reckoner: DeadReckoner) -> None:
        if self.passes:
            reckoner.advance(math.inf)
            self.passes[-1].fixes_used = reckoner.fixes_used
            self.passes[-1].learned = reckoner.learned()

    def _due(self, until: float) -> Iterator[Fix | GeoFix]:
        while self._waiting and self._waiting[0].t <= until:
            fix = self._waiting.popleft()
            yield replace(fix, t=fix.t - self.clock.shifts[-1])
