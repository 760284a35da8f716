"""A PoseWithCovarianceStamped in any frame as a fix in the map."""

import math
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from pdr_ros.core.base.quaternion import matrices
from pdr_ros.core.base.types import NO_NORTH_VAR, UNMEASURED_VAR, Array, Fix
from pdr_ros.core.position.observations.pose import YAW_VAR
from pdr_ros.errors import PdrError
from pdr_ros.recordings.aids.transforms import NotYetError, Transforms, frame_of, stamp_of

_WAIT_S = 2.0
_MOST_WAITING = 1000
_HEIGHT_VAR = 2.0**2  # a walker is never far above or below a sensor's guess
_UPRIGHT = math.cos(math.radians(45.0))
_UNIT_TOLERANCE = 0.1  # of a quaternion's length
_SAME_FRAME = np.eye(4)


class PoseQueue:
    """Each pose waits briefly, by the caller's clock ``now``, for the transforms at its stamp."""

    def __init__(self, transforms: Transforms, map_frame: str) -> None:
        self._transforms, self._map_frame = transforms, map_frame
        self._waiting: deque[tuple[Any, float, float]] = deque()

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, message: Any, t: float, now: float) -> None:
        """``t`` is the time that its fix is to have."""
        self._waiting.append((message, t, now))

    def take(self, now: float) -> Iterator[tuple[Any, Fix | PdrError]]:
        """The messages that wait no longer, each with its fix or with why there is none."""
        stuck = set()  # a frame's later poses cannot be ready either
        for _ in range(len(self._waiting)):
            message, t, since = entry = self._waiting.popleft()
            frame = frame_of(message) or self._map_frame
            may_wait = now - since < _WAIT_S and len(self._waiting) < _MOST_WAITING
            if may_wait and frame in stuck:
                self._waiting.append(entry)
                continue
            try:
                to_map = self._transforms.lookup(frame, self._map_frame, stamp_of(message))
                yield message, pose_fix(t, message, to_map)
            except PdrError as error:
                if may_wait and isinstance(error, NotYetError):
                    stuck.add(frame)
                    self._waiting.append(entry)
                else:
                    yield message, error


def pose_fix(t: float, message: Any, to_map: Array = _SAME_FRAME) -> Fix:
    """``to_map`` is the 4×4 matrix from the message's frame. Variances of 0 are not stated."""
    turn, whole = to_map[:3, :3], np.array(message.pose.covariance, float).reshape(6, 6)
    up = int(np.abs(turn[2]).argmax())  # the frame's axis that is nearest the vertical
    place, cov = _position(message.pose.pose.position, whole[:3, :3], up)
    x, y = (turn @ place + to_map[:3, 3])[:2].tolist()
    yaw, var_yaw = _yaw(message.pose.pose.orientation, turn), float(whole[3 + up, 3 + up])
    if yaw is None or not 0.0 < var_yaw < NO_NORTH_VAR:
        yaw = None
    yaw_sigma = None if yaw is None else math.sqrt(var_yaw)
    if not np.delete(cov.diagonal(), up).any():
        return Fix(t, x, y, 0.0, yaw, yaw_sigma=yaw_sigma)
    level = _level_covariance(cov, turn)
    least, most = np.linalg.eigvalsh(level).tolist()
    if least > 0.25 * UNMEASURED_VAR:  # a tilt takes a part away
        raise PdrError("its variances say that x and y are not measured")
    if least <= 0.0:
        raise PdrError("its covariance claims no error in one direction; give each a variance")
    covariance = float(level[0, 0]), float(level[1, 1]), float(level[0, 1])
    return Fix(t, x, y, math.sqrt(most), yaw, yaw_sigma=yaw_sigma, covariance=covariance)


def pose_covariance(fix: Fix) -> Array:
    """The 36 numbers from which ``pose_fix`` makes the same fix again."""
    var_x, var_y, cov_xy = fix.covariance or (fix.sigma_m**2, fix.sigma_m**2, 0.0)
    var_yaw = UNMEASURED_VAR if fix.yaw is None else fix.yaw_sigma**2 if fix.yaw_sigma else YAW_VAR
    whole = np.diag([var_x, var_y, *[UNMEASURED_VAR] * 3, var_yaw])
    whole[0, 1] = whole[1, 0] = cov_xy
    return whole.ravel()


def _position(point: Any, cov: Array, up: int) -> tuple[Array, Array]:
    """The same in finite numbers. Anything may stand for the height, or on an unmeasured axis."""
    place, cov = np.array([point.x, point.y, point.z]), np.triu(cov) + np.triu(cov, 1).T
    for axis, var in enumerate(cov.diagonal().tolist()):
        sound = math.isfinite(place[axis]) and 0.0 <= var < UNMEASURED_VAR**2
        if not sound and (axis == up or var >= UNMEASURED_VAR):
            cov[axis] = cov[:, axis] = 0.0
            cov[axis, axis] = UNMEASURED_VAR
            place[axis] = place[axis] if math.isfinite(place[axis]) else 0.0
    if not (np.isfinite(place).all() and np.isfinite(cov).all() and cov.diagonal().min() >= 0.0):
        raise PdrError("its position or its covariance is not finite, or a variance is negative")
    level = [axis for axis in range(3) if axis != up]
    if 0.0 in (stated := cov[level, level]) and stated.max() < UNMEASURED_VAR:
        cov[level, level] = stated.max()
    elif 0.0 in stated:
        raise PdrError("one axis is not measured, and the other has a variance of 0; give it one")
    return place, cov


def _level_covariance(cov: Array, turn: Array) -> Array:
    """That of the map's x and y. Unbounded, a height's variance would swamp both at any tilt."""
    variances, axes = np.linalg.eigh(cov)
    axes = turn @ axes
    variances = np.minimum(variances, np.where(abs(axes[2]) > _UPRIGHT, _HEIGHT_VAR, math.inf))
    return np.asarray(axes[:2] * np.minimum(variances, UNMEASURED_VAR) @ axes[:2].T)


def _yaw(q: Any, turn: Array) -> float | None:
    """Where the pose's x points in the map, unless that is up or down."""
    size = math.hypot(q.w, q.x, q.y, q.z)
    if not abs(size - 1.0) < _UNIT_TOLERANCE:
        return None
    x, y, z = turn @ matrices(np.array([q.w, q.x, q.y, q.z]) / size)[:, 0]
    return math.atan2(y, x) if abs(z) < _UPRIGHT else None
