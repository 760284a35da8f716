"""The whole estimator in one object: readings in, track points out.

This is the one place where orientation, stepping and position are joined without ROS.
"""

import math
from collections import deque
from collections.abc import Iterable, Mapping

import numpy as np

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.evidence import Measurement
from pdr_ros.core.base.types import (
    AttitudeBlock,
    Fix,
    GeoFix,
    ImuBlock,
    Notice,
    Reading,
    Step,
    TrackPoint,
)
from pdr_ros.core.orientation.orienter import Orienter
from pdr_ros.core.position import DeadReckoner
from pdr_ros.core.position.error_model import RIDING_SIGMA, UNSEEN_SIGMA
from pdr_ros.core.position.plan.floor_plan import FloorPlan
from pdr_ros.core.presets import make_config
from pdr_ros.core.stepping import trackers
from pdr_ros.core.stepping.length.learned import for_length_model

_LONGEST_GAP_S = 1.0
_Span = tuple[float, float, float]  # from, until, and the speed that may have gone unseen


class Observer:
    """Is told what passes between the parts of a Pipeline. This one ignores it."""

    def oriented(self, block: AttitudeBlock) -> Iterable[Fix | GeoFix]:
        """These samples are about to be searched for steps. Return any fixes made during them."""
        return ()

    def located(self, step: Step, point: TrackPoint, reckoner: DeadReckoner) -> None:
        """A step has been placed."""

    def rode(self, start: float, end: float, speed_sigma: float) -> None:
        """The walker may have moved without steps in this span: on a ride, or in a gap."""

    def ended(self, reckoner: DeadReckoner) -> None:
        """The walk is over, because the readings have ended or time has jumped back."""


class Pipeline:
    """The three nodes' work without ROS. Feed readings in the order in which they were made.

    Points keep the readings' clock. They start from (0, 0), and are in the frame of the fixes once
    one has been accepted. If time jumps back, the walk starts afresh. ``plans`` are by floor.
    """

    def __init__(
        self,
        config: Config | None = None,
        observer: Observer | None = None,
        plans: Mapping[int, FloorPlan] | None = None,
    ) -> None:
        config, self._profile_notices = for_length_model(config or make_config())
        self._observer = observer or Observer()
        self._orienter = Orienter(config)
        self._tracker = trackers.build(config)
        self._reckoner = DeadReckoner(config, plans)
        self._last_t = math.inf

    @property
    def north_known(self) -> bool:
        return self._orienter.north_known

    @property
    def to_enu(self) -> float | None:
        """The turn, anticlockwise, from points without fixes to east and north, once known."""
        return self._reckoner.to_enu

    def feed(self, reading: Reading) -> list[TrackPoint]:
        """The steps that this reading completes."""
        if isinstance(reading, (Fix, GeoFix)):
            self._add_fix(reading)
            return []
        if isinstance(reading, ImuBlock) and reading.pressure:
            self._reckoner.add_pressure(reading.pressure)
        return self._track(self._orienter.update(reading))

    def overhear(self, fix: GeoFix, teach: bool = True) -> None:
        """Take the declination from a fix and learn the walker, but leave the track alone."""
        self._orienter.set_place(fix.latitude, fix.longitude, fix.t)
        if teach:
            self._reckoner.overhear(fix)

    def finish(self) -> list[TrackPoint]:
        """The last steps, once the readings have ended."""
        return self._track(self._orienter.finish()) + self._end_walk()

    def notices(self) -> list[Notice]:
        """What was repaired in the input, and what harms the track."""
        parts = (self._orienter, self._tracker, self._reckoner)
        return self._profile_notices + [notice for part in parts for notice in part.notices()]

    def learned(self) -> dict[str, object]:
        """Calibration parameters, by name, as the walk so far has improved them."""
        return {**self._orienter.learned(), **self._reckoner.learned()}

    def measurements(self) -> list[Measurement]:
        """What the walk has measured of its walker, for their profile."""
        return self._reckoner.measurements()

    def _add_fix(self, fix: Fix | GeoFix) -> None:
        if isinstance(fix, GeoFix):
            self.overhear(fix, teach=False)
        self._reckoner.add_fix(fix)

    def _track(self, blocks: list[AttitudeBlock]) -> list[TrackPoint]:
        points = []
        for block in blocks:
            if block.restart and self._last_t < math.inf:
                points += self._end_walk(settle=False)
                self._reckoner.start_again(float(block.t[0]))
            for fix in self._observer.oriented(block):
                self._add_fix(fix)
            points += self._locate(self._tracker.update(block), self._gaps(block))
            self._reckoner.advance(float(block.t[-1]))
        return points

    def _gaps(self, block: AttitudeBlock) -> list[_Span]:
        t = np.concatenate([[math.inf if block.restart else self._last_t], block.t])
        self._last_t = float(t[-1])
        gaps = np.flatnonzero(t[1:] - t[:-1] > _LONGEST_GAP_S)
        return [(float(t[k]), float(t[k + 1]), UNSEEN_SIGMA) for k in gaps]

    def _locate(self, steps: list[Step], gaps: Iterable[_Span] = ()) -> list[TrackPoint]:
        ridden = [(start, end, RIDING_SIGMA) for start, end in self._tracker.take_rides()]
        points, rides = [], deque(sorted([*ridden, *gaps]))
        for step in steps:
            while rides and rides[0][1] <= step.t:
                self._ride(*rides.popleft())
            points.append(self._reckoner.locate(step))
            self._observer.located(step, points[-1], self._reckoner)
        for ride in rides:
            self._ride(*ride)
        return points

    def _ride(self, start: float, end: float, speed_sigma: float) -> None:
        self._reckoner.add_ride(start, end, speed_sigma)
        self._observer.rode(start, end, speed_sigma)

    def _end_walk(self, settle: bool = True) -> list[TrackPoint]:
        points = self._locate(self._tracker.finish())
        if settle:
            self._reckoner.advance(math.inf)
        self._observer.ended(self._reckoner)
        return points
