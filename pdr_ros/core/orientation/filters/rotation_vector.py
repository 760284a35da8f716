"""Gyro integration by rotation vectors with the coning term (Zhang et al., 2023, eq. 1 to 3)."""

import math

import numpy as np

from pdr_ros.core.base import quaternion as qt
from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.types import NO_NORTH_VAR, Array, AttitudeBlock, ImuBlock, MagBlock
from pdr_ros.core.orientation.filters.contract import AttitudeFilter

LEVELLING = Parameter(
    "attitude.rotation_vector.levelling_s",
    1.5,
    "Time constant with which gravity corrects the tilt; 0 leaves the gyro alone after the start.",
    "s",
    0.0,
    600.0,
)

START_S = 2.0  # after the first sample, and after a gap, the attitude is found by averaging
_LONGEST_INTERVAL_S = 0.5


@kernel
def _integrate(
    t: Array, acc: Array, gyr: Array, tau: float, state: Array, quat: Array, clock: Array
) -> None:
    """Tilt comes from the acceleration averaged in the gyro's frame, and so never moves yaw.

    ``state`` is the last time, the start's time, the samples since, the gyro's quaternion, the
    tilt correction, the last increment and two cascaded means of the acceleration.
    """
    t_last, t_start, count = state[0], state[1], state[2]
    free, tilt = (state[3], state[4], state[5], state[6]), (state[7], state[8], state[9], state[10])
    px, py, pz = state[11], state[12], state[13]
    for i in range(len(t)):
        dt, t_last = t[i] - t_last, t[i]
        if dt > _LONGEST_INTERVAL_S:
            dt, t_start, count = 0.0, t[i], 0.0
        count += 1.0
        x, y, z = gyr[i, 0] * dt, gyr[i, 1] * dt, gyr[i, 2] * dt
        turn = qt.from_rotation_vector(
            x + (py * z - pz * y) / 12.0, y + (pz * x - px * z) / 12.0, z + (px * y - py * x) / 12.0
        )
        free = qt.normalised(qt.multiply(free, turn))
        px, py, pz = x, y, z
        starting = t[i] - t_start < START_S
        if starting or tau > 0.0:
            gain = 1.0 / count if starting else 1.0 - math.exp(-dt / tau)
            force = qt.rotate(free, (acc[i, 0], acc[i, 1], acc[i, 2]))
            for c in range(3):
                state[14 + c] += gain * (force[c] - state[14 + c])
                state[17 + c] += (1.0 if starting else gain) * (state[14 + c] - state[17 + c])
            up = qt.rotate(tilt, (state[17], state[18], state[19]))
            tilt = qt.normalised(qt.multiply(qt.levelling(up), tilt))
        quat[i, 0], quat[i, 1], quat[i, 2], quat[i, 3] = qt.multiply(tilt, free)
        clock[i, 0], clock[i, 1] = dt, t[i] - t_start
    state[0], state[1], state[2] = t_last, t_start, count
    state[3], state[4], state[5], state[6] = free
    state[7], state[8], state[9], state[10] = tilt
    state[11], state[12], state[13] = px, py, pz


class Leveller:
    """A level attitude whose yaw is the gyro's alone."""

    def __init__(self, tau_s: float = LEVELLING.default) -> None:
        self._tau_s = tau_s
        self._state = np.zeros(20)
        self._state[[0, 3, 7]] = -math.inf, 1.0, 1.0

    def update(self, block: ImuBlock) -> tuple[Array, Array]:
        """Quaternions (n, 4), and (n, 2) the interval integrated and the time since the start."""
        assert block.gyr is not None
        quat, clock = np.empty((len(block.t), 4)), np.empty((len(block.t), 2))
        _integrate(block.t, block.acc, block.gyr, self._tau_s, self._state, quat, clock)
        return quat, clock


class RotationVectorFilter(AttitudeFilter):
    """Needs no magnetometer, and so never knows north."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._leveller = Leveller(config[LEVELLING])

    def add_mag(self, block: MagBlock) -> None:
        return

    def update(self, block: ImuBlock) -> AttitudeBlock:
        quat, _ = self._leveller.update(block)
        yaw_var = np.full(len(block.t), NO_NORTH_VAR)
        return AttitudeBlock(block.t, block.acc, block.gyr, quat, yaw_var, True, block.restart)
