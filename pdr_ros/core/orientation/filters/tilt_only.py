"""Orientation where no filter can run: without a gyroscope, or without gravity."""

import math

import numpy as np

from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.quaternion import levelling
from pdr_ros.core.base.types import NO_NORTH_VAR, Array, AttitudeBlock, ImuBlock

_TAU_S = 0.5


@kernel
def _level(t: Array, acc: Array, state: Array, quat: Array) -> None:
    """``state`` is the last time and two cascaded low-passes of the acceleration."""
    for i in range(len(t)):
        gain = 1.0 - math.exp((state[0] - t[i]) / _TAU_S)
        state[0] = t[i]
        for c in range(3):
            state[1 + c] += gain * (acc[i, c] - state[1 + c])
            state[4 + c] += gain * (state[1 + c] - state[4 + c])
        quat[i, 0], quat[i, 1], quat[i, 2], quat[i, 3] = levelling((state[4], state[5], state[6]))


class TiltOnly:
    """Tilt from the low-passed acceleration, and the identity if that holds no gravity."""

    def __init__(self) -> None:
        self._state = np.array([-math.inf, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0])

    def update(self, block: ImuBlock) -> AttitudeBlock:
        quat = np.tile([1.0, 0.0, 0.0, 0.0], (len(block.t), 1))
        if block.has_gravity:
            _level(block.t, block.acc, self._state, quat)
        yaw_var = np.full(len(block.t), NO_NORTH_VAR)
        return AttitudeBlock(
            block.t, block.acc, block.gyr, quat, yaw_var, block.has_gravity, block.restart
        )
