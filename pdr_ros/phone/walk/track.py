"""One walk's steps, from one reset to the next, where the estimator has put them."""

import copy
import math
from bisect import bisect_left
from dataclasses import replace

from pdr_ros.core.base.types import NO_NORTH_VAR, Placing, Step, TrackPoint
from pdr_ros.core.position.placement import Drawing, Placement
from pdr_ros.core.position.pose import Pose
from pdr_ros.phone import limits
from pdr_ros.phone.walk.entry import Entry
from pdr_ros.phone.walk.placement import Tie

MOVED_M = 5.0  # further than this from the last step, the walker has been placed anew


class Walk:
    """Times are ROS stamps in seconds.

    Until it is ``settled``, the whole track follows ``placement`` as one rigid shape. Without a map
    or north, odom is drawn turned by ``turn``.
    """

    def __init__(self, entry: Entry) -> None:
        self.entry = entry
        self.placement = Placement()
        self.turn = 0.0
        self.newest: TrackPoint | None = None  # in odom
        self.lost_steps = 0
        self.before_placing: Walk | None = None
        self.last_touch: Tie | None = None
        self._drawing = Drawing()
        self._leaps: list[float] = []  # the times of the steps that did not lead to their places
        self._walked_m = 0.0
        self._newest_in_map: Pose | None = None

    @property
    def settled(self) -> bool:
        return self._drawing.first is not None

    @property
    def in_map(self) -> bool:
        return self.settled or self.placement.anchor is not None

    @property
    def start_point(self) -> complex:
        return (self._drawing.first or self.placement).shift

    def add(self, step: TrackPoint, in_map: Pose | None) -> None:
        """A step in odom, and where it ended in the map frame, if that is known."""
        self.newest, self._newest_in_map = step, in_map
        self._drawing.add(step, in_map)
        points = self._drawing.points
        if len(points) > 1 and _apart(*points[-2:]) > step.length + MOVED_M:
            self._leaps.append(step.t)
        if len(points) > limits.MAX_KEPT_STEPS:
            del points[0]
            self.lost_steps += 1
        self._walked_m += step.length
        self.entry.steps = len(points) + self.lost_steps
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
        before._drawing = replace(self._drawing, points=list(self._drawing.points))
        before._leaps = list(self._leaps)
        before.before_placing, self.before_placing = None, before
        self.last_touch = None
        if step := self._drawing.place(placing):
            self._leaps.append(step.t)

    def leaps(self, points: list[TrackPoint]) -> list[int]:
        """The indices of those of these points to which no line is to be drawn."""
        return [bisect_left(points, t, key=lambda point: point.t) for t in self._leaps]

    def points(self, at_most: int = limits.MAX_KEPT_STEPS) -> list[TrackPoint]:
        """The steps as the page draws them. A longer track is thinned, keeping its newest."""
        points = self._drawing.points
        stride = max(math.ceil(len(points) / at_most), 1)
        kept = [*points[:-1:stride], *points[-1:]]
        if self.settled:
            return kept
        placement = self.placement
        if placement.anchor and self._newest_in_map:  # the present grows unsure without readings
            placement = replace(placement, anchor=self._newest_in_map)
        return [placement.step(point) for point in kept]


def _apart(a: TrackPoint, b: TrackPoint) -> float:
    return math.hypot(a.x - b.x, a.y - b.y)
