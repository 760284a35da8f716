"""The default attitude filter."""

import math

import numpy as np

from pdr_ros.core import quaternion as qt
from pdr_ros.core.config import Config
from pdr_ros.core.jit import kernel
from pdr_ros.core.stage import AttitudeFilter
from pdr_ros.core.types import NO_NORTH_VAR, Array, AttitudeBlock, ImuBlock, MagBlock


@kernel
def _run(t: Array, acc: Array, gyr: Array, s: Array, quat: Array) -> None:
    free, tilt = (s[1], s[2], s[3], s[4]), (s[5], s[6], s[7], s[8])
    for i in range(len(t)):
        dt = t[i] - s[0] if t[i] - s[0] < 0.25 else 0.0
        s[0], s[15] = t[i], s[15] + 1
        turn = qt.from_rotation_vector(gyr[i, 0] * dt, gyr[i, 1] * dt, gyr[i, 2] * dt)
        free = qt.normalised(qt.multiply(free, turn))
        a = qt.rotate(free, (acc[i, 0], acc[i, 1], acc[i, 2]))
        gain = max(1 - math.exp(-dt / 1.2), 1 / s[15])
        for c in range(3):
            s[9 + c] += gain * (a[c] - s[9 + c])
            s[12 + c] += gain * (s[9 + c] - s[12 + c])
        tilt = qt.multiply(qt.levelling(qt.rotate(tilt, (s[12], s[13], s[14]))), tilt)
        quat[i, 0], quat[i, 1], quat[i, 2], quat[i, 3] = qt.multiply(tilt, free)
    s[1], s[2], s[3], s[4] = free
    s[5], s[6], s[7], s[8] = qt.normalised(tilt)


class RobustFilter(AttitudeFilter):
    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._state = np.array([-math.inf, 1, 0, 0, 0, 1, *[0] * 10])

    def add_mag(self, block: MagBlock) -> None:
        return

    def update(self, block: ImuBlock) -> AttitudeBlock:
        assert block.gyr is not None
        quat = np.empty((len(block.t), 4))
        _run(block.t, block.acc, block.gyr, self._state, quat)
        yaw_var = np.full(len(block.t), NO_NORTH_VAR)
        return AttitudeBlock(block.t, block.acc, block.gyr, quat, yaw_var, True, block.restart)
