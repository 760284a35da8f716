"""Mahony's explicit complementary filter, with its integral term for the gyro's bias."""

import math
from dataclasses import replace

import numpy as np

from pdr_ros.core.base import quaternion as qt
from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.quaternion import Quat, Vec
from pdr_ros.core.base.types import Array, AttitudeBlock, ImuBlock
from pdr_ros.core.orientation.filters.magnetic import MagneticFilter, Survey, direction, plus

_KP = Parameter("attitude.mahony.kp", 0.3, "Proportional gain.", "1/s", 0.0, 20.0)
_KI = Parameter("attitude.mahony.ki", 0.003, "Integral gain.", "1/s²", 0.0, 10.0)


@kernel
def _mismatch(q: Quat, expected: Vec, measured: Vec) -> Vec:
    (a, b, c), (x, y, z) = measured, qt.rotate(qt.conjugate(q), expected)
    return (b * z - c * y, c * x - a * z, a * y - b * x)


@kernel
def _run(
    acc: Array, gyr: Array, survey: Survey, kp: float, ki: float, state: Array, out: Array
) -> None:
    """``state`` and each row of ``out`` are the quaternion and the bias."""
    dts, field, _, compass, starting, _ = survey
    q, (bx, by, bz) = (state[0], state[1], state[2], state[3]), (state[4], state[5], state[6])
    for i in range(len(acc)):
        if starting[i]:
            q = (compass[i, 0], compass[i, 1], compass[i, 2], compass[i, 3])
        else:
            dt, up, m = dts[i], direction(acc, i)[0], direction(field, i)[0]
            x, y, z = qt.rotate(q, m)
            tilt = _mismatch(q, (0.0, 0.0, 1.0), up)
            turn = _mismatch(q, (0.0, math.hypot(x, y), z), m)
            x, y, z = tilt[0] + turn[0], tilt[1] + turn[1], tilt[2] + turn[2]
            bx, by, bz = bx - ki * x * dt, by - ki * y * dt, bz - ki * z * dt
            rate = (0.0, gyr[i, 0] - bx + kp * x, gyr[i, 1] - by + kp * y, gyr[i, 2] - bz + kp * z)
            q = qt.normalised(plus(q, 0.5 * dt, qt.multiply(q, rate)))
        out[i, 0], out[i, 1], out[i, 2], out[i, 3] = q
        out[i, 4], out[i, 5], out[i, 6] = bx, by, bz
    state[0], state[1], state[2], state[3] = q
    state[4], state[5], state[6] = bx, by, bz


class MahonyFilter(MagneticFilter):
    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._state = np.zeros(7)
        self._bias = np.empty((0, 3))

    def _fuse(self, acc: Array, gyr: Array, survey: Survey) -> Array:
        out = np.empty((len(acc), 7))
        _run(acc, gyr, survey, self.config[_KP], self.config[_KI], self._state, out)
        self._bias = out[:, 4:]
        return out[:, :4]

    def update(self, block: ImuBlock) -> AttitudeBlock:
        assert block.gyr is not None
        result = super().update(block)
        return replace(result, gyr=block.gyr - self._bias)
