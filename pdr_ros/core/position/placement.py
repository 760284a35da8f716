"""How the odom frame lies in the frame in which a walk is drawn as it goes."""

import cmath
import math
from dataclasses import dataclass, replace
from typing import TypeVar

from pdr_ros.core.base.types import TrackPoint
from pdr_ros.core.position.pose import Pose

_Located = TypeVar("_Located", Pose, TrackPoint)

SETTLED_YAW_VAR = math.radians(25.0) ** 2  # until then, the whole track turns with the estimate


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
