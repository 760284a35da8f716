"""Madgwick's gradient-descent filter (Madgwick, Harrison and Vaidyanathan, 2011)."""

import math

import numpy as np

from pdr_ros.core.base import quaternion as qt
from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.quaternion import Quat, Vec
from pdr_ros.core.base.types import Array
from pdr_ros.core.orientation.filters.magnetic import (
    MagneticFilter,
    Survey,
    direction,
    jacobian,
    plus,
)

_GAIN = Parameter(
    "attitude.madgwick.gain", 0.02, "Rate of the gradient step (beta).", "rad/s", 0.0, 10.0
)


@kernel
def _add_gradient(total: Quat, q: Quat, expected: Vec, measured: Vec) -> Quat:
    seen, rows = qt.rotate(qt.conjugate(q), expected), jacobian(q, expected)
    for c in range(3):
        total = plus(total, seen[c] - measured[c], rows[c])
    return total


@kernel
def _run(acc: Array, gyr: Array, survey: Survey, gain: float, state: Array, quat: Array) -> None:
    """The filter's own frame has north along x. ``state`` is the quaternion in that frame."""
    dts, field, _, compass, starting, _ = survey
    q, to_enu = (state[0], state[1], state[2], state[3]), qt.from_yaw(0.5 * math.pi)
    for i in range(len(acc)):
        if starting[i]:
            seed = (compass[i, 0], compass[i, 1], compass[i, 2], compass[i, 3])
            q = qt.multiply(qt.conjugate(to_enu), seed)
        else:
            gradient = (0.0, 0.0, 0.0, 0.0)
            (up, force), (m, strength) = direction(acc, i), direction(field, i)
            if force > 0.0:
                gradient = _add_gradient(gradient, q, (0.0, 0.0, 1.0), up)
            if strength > 0.0:
                x, y, z = qt.rotate(q, m)
                gradient = _add_gradient(gradient, q, (math.hypot(x, y), 0.0, z), m)
            q = plus(q, 0.5 * dts[i], qt.multiply(q, (0.0, gyr[i, 0], gyr[i, 1], gyr[i, 2])))
            if abs(gradient[0]) + abs(gradient[1]) + abs(gradient[2]) + abs(gradient[3]) > 1e-12:
                q = plus(q, -gain * dts[i], qt.normalised(gradient))
            q = qt.normalised(q)
        quat[i, 0], quat[i, 1], quat[i, 2], quat[i, 3] = qt.multiply(to_enu, q)
    state[0], state[1], state[2], state[3] = q


class MadgwickFilter(MagneticFilter):
    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._state = np.zeros(4)

    def _fuse(self, acc: Array, gyr: Array, survey: Survey) -> Array:
        quat = np.empty((len(acc), 4))
        _run(acc, gyr, survey, self.config[_GAIN], self._state, quat)
        return quat
