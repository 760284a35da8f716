"""Makes the output of any attitude filter safe for the step stages."""

import math

import numpy as np

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.types import GRAVITY, NO_NORTH_VAR, Array, AttitudeBlock, Notice
from pdr_ros.core.orientation.conditioning.clock import Clock, Stamped
from pdr_ros.core.orientation.conditioning.list_kernels import rows, zeros
from pdr_ros.core.orientation.conditioning.report import Report

_LARGEST = 1e3  # in m/s² and in rad/s; above what the conditioner lets through
_UNIT_TOLERANCE = 1e-5  # on the squared length; float32 quaternions pass
_UP_SAMPLES = 500.0
_SOUND, _INVALID, _UNNORMALISED, _NO_VARIANCE = 0, 1, 2, 4


@kernel
def _inspect(acc: Array, gyr: Array, quat: Array, var: Array, up: Array, faults: Array) -> int:
    """Flag each sample's faults and return them all. ``up`` is a count and a running mean."""
    found = _SOUND
    for i in range(len(var)):
        ax, ay, az = acc[i][0], acc[i][1], acc[i][2]
        gx, gy, gz = gyr[i][0], gyr[i][1], gyr[i][2]
        w, x, y, z = quat[i][0], quat[i][1], quat[i][2], quat[i][3]
        square = w * w + x * x + y * y + z * z
        fault = _INVALID
        if (
            0.25 < square < 4.0
            and ax * ax + ay * ay + az * az < _LARGEST**2
            and gx * gx + gy * gy + gz * gz < _LARGEST**2
        ):
            fault = _SOUND if abs(square - 1.0) < _UNIT_TOLERANCE else _UNNORMALISED
            if not 0.0 <= var[i] < math.inf:
                fault |= _NO_VARIANCE
            lift = (x * z - w * y) * ax + (y * z + w * x) * ay - (x * x + y * y) * az
            up[0] = min(up[0] + 1.0, _UP_SAMPLES)
            up[1] += (az + 2.0 * lift / square - up[1]) / up[0]
        faults[i] = fault
        found |= fault
    return found


class OrientedGuard:
    """Gives finite samples with unit quaternions and increasing stamps; sound ones unchanged."""

    def __init__(self, config: Config) -> None:
        self._report = Report()
        self._clock = Clock(self._report)
        self._up = zeros(2)
        self._has_gyro = self._has_gravity = True
        self._restart = False

    def update(self, block: AttitudeBlock) -> list[AttitudeBlock]:
        """The samples that this block releases. ``restart`` is set where time jumped back."""
        released = []
        sensors = (block.gyr is not None, block.has_gravity)
        if block.restart or sensors != (self._has_gyro, self._has_gravity):
            released = self.finish()
            self._has_gyro, self._has_gravity = sensors
            self._up = zeros(2)
        if block.restart:
            self._clock.review()
            self._clock, self._restart = Clock(self._report), True
        t, acc, quat, var = block.t, block.acc, block.quat, block.yaw_var
        gyr = acc if block.gyr is None else block.gyr  # a stand-in, which is not given out
        faults = np.empty(len(t), np.uint8)
        if _inspect(rows(acc), rows(gyr), rows(quat), rows(var), self._up, faults):
            keep = faults != _INVALID
            t, acc, gyr, quat, var, faults = (c[keep] for c in (t, acc, gyr, quat, var, faults))
            scaled = faults & _UNNORMALISED > 0
            quat[scaled] /= np.linalg.norm(quat[scaled], axis=1, keepdims=True)
            var[faults & _NO_VARIANCE > 0] = NO_NORTH_VAR
            self._report.count("orientation_invalid", len(keep) - len(t))
            self._report.count("orientation_unnormalised", int(scaled.sum()))
        return released + self._blocks(self._clock.update(t, (acc, gyr, quat, var)))

    def finish(self) -> list[AttitudeBlock]:
        """The few samples held back because their stamps are suspect."""
        return self._blocks(self._clock.finish())

    def notices(self) -> list[Notice]:
        self._clock.review()
        self._report.withdraw("orientation_disagrees")
        count, up = self._up
        if self._has_gravity and count == _UP_SAMPLES and abs(up - GRAVITY) > 0.4 * GRAVITY:
            self._report.state("orientation_disagrees", up=up)
        return self._report.notices()

    def _blocks(self, parts: list[Stamped]) -> list[AttitudeBlock]:
        blocks = []
        for t, (acc, gyr, quat, var), jumped_back in parts:
            rates = gyr if self._has_gyro else None
            restart, self._restart = jumped_back or self._restart, False
            blocks.append(AttitudeBlock(t, acc, rates, quat, var, self._has_gravity, restart))
        return blocks
