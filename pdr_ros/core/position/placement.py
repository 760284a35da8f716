"""How the odom frame lies in the frame in which a walk is drawn as it goes."""

import cmath
import math
from bisect import bisect_left
from dataclasses import dataclass, field, replace
from typing import TypeVar

from pdr_ros.core.base.types import Placing, TrackPoint
from pdr_ros.core.position.pose import Pose

_Located = TypeVar("_Located", Pose, TrackPoint)

_SETTLED_YAW_VAR = math.radians(25.0) ** 2


@dataclass(frozen=True)
class Placement:
    """A turn, then a shift. ``anchor`` is the pose in the map frame from which they were found."""

    turn: float = 0.0
    shift: complex = 0j
    anchor: Pose | None = None

    @classmethod
    def between(cls, in_odom: Pose, in_map: Pose) -> "Placement":
        turn = math.remainder(in_map.yaw - in_odom.yaw, math.tau)
        return cls(turn, in_map.point - in_odom.point * cmath.rect(1.0, turn), in_map)

    @classmethod
    def of_step(cls, step: TrackPoint, in_map: Pose) -> "Placement":
        return cls.between(replace(in_map, x=step.x, y=step.y, yaw=step.heading), in_map)

    def point(self, in_odom: complex) -> complex:
        return self.shift + in_odom * cmath.rect(1.0, self.turn)

    def pose(self, in_odom: Pose) -> Pose:
        return replace(self._moved(in_odom), yaw=self._direction(in_odom.yaw))

    def step(self, in_odom: TrackPoint) -> TrackPoint:
        return replace(self._moved(in_odom), heading=self._direction(in_odom.heading))

    def _direction(self, in_odom: float) -> float:
        return math.remainder(in_odom + self.turn, math.tau)

    def _moved(self, old: _Located) -> _Located:
        place = self.point(complex(old.x, old.y))
        if anchor := self.anchor:  # as unsure as the anchor, and more so away from it
            swing = anchor.var_yaw * abs(place - anchor.point) ** 2
            var_x, var_y, cov_xy = anchor.var_x + swing, anchor.var_y + swing, anchor.cov_xy
        else:
            mean = (old.var_x + old.var_y) / 2
            skew = complex(old.var_x - mean, old.cov_xy) * cmath.rect(1.0, 2 * self.turn)
            var_x, var_y, cov_xy = mean + skew.real, mean - skew.real, skew.imag
        return replace(old, x=place.real, y=place.imag, var_x=var_x, var_y=var_y, cov_xy=cov_xy)


@dataclass
class Drawing:
    """A track as the phone page draws it.

    Until the walker's direction in the map frame is known, the estimator's places are guesses, so
    the ``points`` wait in odom. They then move by the ``first`` placement as one rigid shape, and
    each later step stays where the estimator has put it.
    """

    points: list[TrackPoint] = field(default_factory=list)
    first: Placement | None = None
    last: Placement | None = None

    def add(self, step: TrackPoint, in_map: Pose | None) -> None:
        """A step in odom, and where it ended in the map frame, if that is known."""
        if in_map and (self.first or in_map.var_yaw <= _SETTLED_YAW_VAR):
            self.last = Placement.of_step(step, in_map)
            if not self.first:
                self.first, self.points = self.last, list(map(self.last.step, self.points))
        self.points.append(self.last.step(step) if self.last else step)

    def place(self, placing: Placing) -> TrackPoint | None:
        """Move a step, and those after it, to where the user says. Gives that step, if it moved."""
        index = bisect_left(self.points, placing.t, key=lambda point: point.t)
        if not (self.first and placing.t and index < len(self.points)):
            return None
        var = placing.sigma_m**2
        there = Pose(placing.x, placing.y, placing.yaw, var, var, 0.0, placing.yaw_sigma**2)
        moved = Placement.of_step(self.points[index], there)
        self.points[index:] = map(moved.step, self.points[index:])
        return self.points[index]
