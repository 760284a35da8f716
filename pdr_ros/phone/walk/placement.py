"""From a touch on the page's map to the walker's pose."""

import cmath
import math
from dataclasses import dataclass, replace

from pdr_ros.core.base.types import Mark, Placing, TrackPoint
from pdr_ros.core.position.placement import Placement
from pdr_ros.core.position.pose import Pose
from pdr_ros.phone.commands import Touch

_DRAWN_YAW_SIGMA = math.radians(15.0)
_NO_YAW_VAR = math.pi**2
_LEG_YAW_VAR, _WORST_LEG_YAW_VAR = math.radians(8.0) ** 2, math.radians(25.0) ** 2
_DRIFT = 0.1  # of the distance walked
_MOST_STRETCH = 1.5


@dataclass(frozen=True)
class Tie:
    """A touch, with the walker's place in odom then and the distance that they had walked."""

    touch: Touch
    in_odom: complex
    walked_m: float


def touched_pose(tie: Tie, heading: float, before: Tie | None, believed: Pose | None) -> Pose:
    """Where the user is and faces, given their heading in odom and the pose ``believed`` so far.

    A direction that was not drawn comes from the way since the touch before, or else stays.
    """
    touch = tie.touch
    yaw, var_yaw = heading, _NO_YAW_VAR
    if touch.yaw is not None:
        yaw, var_yaw = touch.yaw, _DRAWN_YAW_SIGMA**2
    elif before and (turn := _turn_between(before, tie)):
        yaw, var_yaw = math.remainder(heading + turn[0], math.tau), turn[1]
    elif believed:
        yaw, var_yaw = believed.yaw, min(max(believed.var_yaw, _DRAWN_YAW_SIGMA**2), _NO_YAW_VAR)
    var = touch.sigma_m**2
    return Pose(touch.point.real, touch.point.imag, yaw, var, var, 0.0, var_yaw)


def _turn_between(before: Tie, after: Tie) -> tuple[float, float] | None:
    """From odom to the map, and its variance, if the two lie far enough apart in both."""
    in_map, in_odom = after.touch.point - before.touch.point, after.in_odom - before.in_odom
    if not abs(in_odom) / _MOST_STRETCH < abs(in_map) < abs(in_odom) * _MOST_STRETCH:
        return None
    drift_m = _DRIFT * (after.walked_m - before.walked_m)
    across_m = math.hypot(before.touch.sigma_m, after.touch.sigma_m, drift_m)
    var = (across_m / abs(in_map)) ** 2 + _LEG_YAW_VAR
    return (cmath.phase(in_map / in_odom), var) if var < _WORST_LEG_YAW_VAR else None


def mark_of(touch: Touch, floor: int | None) -> Mark:
    """Only what the user has said, at the moment when they said it."""
    yaw_sigma = None if touch.yaw is None else _DRAWN_YAW_SIGMA
    x, y = touch.point.real, touch.point.imag
    return Mark(touch.t, x, y, touch.sigma_m, touch.yaw, floor, yaw_sigma)


def placing_of(touched: Pose, present: Pose | None, last: TrackPoint | None) -> Placing:
    """The user has touched where they are now, which in odom is a little beyond the last step."""
    place, yaw = touched.point, touched.yaw
    sigma_m, yaw_sigma = math.sqrt(touched.var_x), math.sqrt(touched.var_yaw)
    stepped = complex(last.x, last.y) if last else 0j
    if present and touched.var_yaw < _NO_YAW_VAR:
        placement = Placement.between(present, touched)
        place, yaw = placement.point(stepped), last.heading + placement.turn if last else yaw
    elif present:
        sigma_m = math.hypot(sigma_m, abs(present.point - stepped))
    placing = Placing(0.0, place.real, place.imag, sigma_m, yaw, yaw_sigma=yaw_sigma)
    return replace(placing, t=last.t).at_step([last.t]) if last else placing
