"""One walk's steps, from one reset to the next, where the estimator has put them."""

import math
from dataclasses import replace

from pdr_ros.core.base.types import TrackPoint
from pdr_ros.core.position.maps.geodesy import LocalFrame
from pdr_ros.core.position.pose import Pose
from pdr_ros.phone import limits
from pdr_ros.phone.walk.placement import Placement

_SETTLED_YAW_VAR = math.radians(25.0) ** 2
_LEAD_IN_S = 2.0


class Walk:
    """Times are ROS stamps in seconds; the readings are those after ``start`` and up to ``end``.

    Until the estimator knows the walker's direction in the map frame, its first placings are
    guesses, so the whole track follows ``placement`` as one rigid shape. From then on each step
    stays where the estimator has put it.
    """

    def __init__(self, start: float) -> None:
        self.start, self.end = start, math.inf
        self.placement = Placement()
        self.earth: LocalFrame | None = None  # how the drawn track lies on Earth
        self.newest: TrackPoint | None = None  # in odom
        self.lost_steps = 0
        self.has_fixes = False
        self._points: list[TrackPoint] = []
        self._newest_in_map: Pose | None = None
        self._first_placement: Placement | None = None
        self._last_placement: Placement | None = None

    @property
    def settled(self) -> bool:
        return self._first_placement is not None

    @property
    def in_map(self) -> bool:
        return self.settled or self.placement.anchor is not None

    @property
    def start_point(self) -> complex:
        return (self._first_placement or self.placement).shift

    def add(self, step: TrackPoint, in_map: Pose | None) -> None:
        """A step in odom, and where it ended in the map frame, if that is known."""
        if not self.newest:  # steps come late, so the first may have been made before a reset
            self.start = min(self.start, step.t - _LEAD_IN_S)
        self.newest, self._newest_in_map = step, in_map
        if in_map and (self.settled or in_map.var_yaw <= _SETTLED_YAW_VAR):
            in_odom = replace(in_map, x=step.x, y=step.y, yaw=step.heading)
            self._last_placement = placement = Placement.between(in_odom, in_map)
            if not self.settled:
                self._first_placement = placement
                self._points = [placement.step(point) for point in self._points]
        self._points.append(self._last_placement.step(step) if self._last_placement else step)
        if len(self._points) > limits.MAX_KEPT_STEPS:
            del self._points[0]
            self.lost_steps += 1

    def points(self, at_most: int = limits.MAX_KEPT_STEPS) -> list[TrackPoint]:
        """The steps as the page draws them. A longer track is thinned, keeping its newest."""
        stride = max(math.ceil(len(self._points) / at_most), 1)
        kept = [*self._points[:-1:stride], *self._points[-1:]]
        if self.settled:
            return kept
        placement = self.placement
        if placement.anchor and self._newest_in_map:  # the present grows unsure without readings
            placement = replace(placement, anchor=self._newest_in_map)
        return [placement.step(point) for point in kept]
