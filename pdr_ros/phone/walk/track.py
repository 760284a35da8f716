"""One walk's steps, from one reset to the next, where the estimator has put them."""

import copy
import math
from bisect import bisect_left
from dataclasses import replace

from pdr_ros.core.base.types import NO_NORTH_VAR, Placing, Step, TrackPoint
from pdr_ros.core.position.placement import SETTLED_YAW_VAR, Placement
from pdr_ros.core.position.pose import Pose
from pdr_ros.phone import limits
from pdr_ros.phone.walk.entry import Entry
from pdr_ros.phone.walk.placement import Tie

MOVED_M = 5.0  # further than this from the last step, the walker has been placed anew


class Walk:
    """Times are ROS stamps in seconds.

    Until the estimator knows the walker's direction in the map frame, its first placings are
    guesses, so the whole track follows ``placement`` as one rigid shape. From then on each step
    stays where the estimator has put it. Without a map or north, odom is drawn turned by ``turn``.
    """

    def __init__(self, entry: Entry) -> None:
        self.entry = entry
        self.placement = Placement()
        self.turn = 0.0
        self.newest: TrackPoint | None = None  # in odom
        self.lost_steps = 0
        self.before_placing: Walk | None = None
        self.last_touch: Tie | None = None
        self._points: list[TrackPoint] = []
        self._leaps: list[float] = []  # the times of the steps that did not lead to their places
        self._walked_m = 0.0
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
        self.newest, self._newest_in_map = step, in_map
        if in_map and (self.settled or in_map.var_yaw <= SETTLED_YAW_VAR):
            in_odom = replace(in_map, x=step.x, y=step.y, yaw=step.heading)
            self._last_placement = placement = Placement.between(in_odom, in_map)
            if not self.settled:
                self._first_placement = placement
                self._points = [placement.step(point) for point in self._points]
        self._points.append(self._last_placement.step(step) if self._last_placement else step)
        if len(self._points) > 1 and _apart(*self._points[-2:]) > step.length + MOVED_M:
            self._leaps.append(step.t)
        if len(self._points) > limits.MAX_KEPT_STEPS:
            del self._points[0]
            self.lost_steps += 1
        self._walked_m += step.length
        self.entry.steps = len(self._points) + self.lost_steps
        self.entry.distance_m = self._walked_m

    def set_out(self, first: Step, share: float) -> None:
        """The first step as it was measured, of which this share was made since the reset.

        A reset leaves odom's axes alone, but any walk without north is drawn setting out along x.
        """
        entry = self.entry
        if entry.first_heading is None:
            entry.first_heading = 0.0 if first.north_var >= NO_NORTH_VAR else first.heading
        self.turn = entry.first_heading - first.heading
        entry.set_out = first.t - share * first.duration_s
        entry.start = min(entry.start, entry.set_out)  # steps come late

    def place(self, placing: Placing) -> None:
        """The user says where the newest step has ended, or the walk begins."""
        before = copy.copy(self)
        before._points, before._leaps = list(self._points), list(self._leaps)
        before.before_placing, self.before_placing = None, before
        self.last_touch = None
        index = bisect_left(self._points, placing.t, key=lambda point: point.t)
        if self.settled and placing.t and index < len(self._points):
            step, var = self._points[index], placing.sigma_m**2
            there = Pose(placing.x, placing.y, placing.yaw, var, var, 0.0, placing.yaw_sigma**2)
            moved = Placement.between(replace(there, x=step.x, y=step.y, yaw=step.heading), there)
            self._points[index:] = map(moved.step, self._points[index:])
            self._leaps.append(step.t)

    def leaps(self, points: list[TrackPoint]) -> list[int]:
        """The indices of those of these points to which no line is to be drawn."""
        return [bisect_left(points, t, key=lambda point: point.t) for t in self._leaps]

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


def _apart(a: TrackPoint, b: TrackPoint) -> float:
    return math.hypot(a.x - b.x, a.y - b.y)
