"""Bridges bad gyro samples, and tells when there is no gyro at all."""

import math

import numpy as np

from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.types import GRAVITY, Array, ImuBlock
from pdr_ros.core.orientation.conditioning.blocks import ImuStage
from pdr_ros.core.orientation.conditioning.list_kernels import rows, zeros
from pdr_ros.core.orientation.conditioning.report import Report

_LARGEST = 61.0  # rad/s: 2,000 deg/s on all three axes
_CALM, _SPIKE = 8.0, 25.0  # rad/s: from a calm rate, no single sample changes this much
_LONGEST_BRIDGE_S = 0.25
_FROZEN_JOLTS = 200  # samples of a moving accelerometer beside an unchanging rate

# The state: whether a rate other than zero was seen, the last good rate and its time, whether
# the last sample was good and calm, and the jolts since the rate changed.
_ALIVE, _X, _Y, _Z, _TIME, _WAS_CALM, _JOLTS = range(7)


@kernel
def _bridge(t: Array, acc: Array, gyr: Array, s: Array, out: Array) -> tuple[int, int]:
    """Count the bridged samples, and those without a gyro, writing the rate or NaN for each."""
    bridged = absent = 0
    for i in range(len(t)):
        x, y, z = gyr[i][0], gyr[i][1], gyr[i][2]
        square = x * x + y * y + z * z
        dx, dy, dz = x - s[_X], y - s[_Y], z - s[_Z]
        change = dx * dx + dy * dy + dz * dz
        spike = change > _SPIKE**2 and s[_WAS_CALM]
        if square < _LARGEST**2 and (square > 0.0 or s[_ALIVE]) and not spike:
            s[_ALIVE], s[_WAS_CALM] = 1.0, square < _CALM**2
            s[_X], s[_Y], s[_Z], s[_TIME] = x, y, z, t[i]
            if change > 0.0:
                s[_JOLTS] = 0.0
            elif abs(math.sqrt(acc[i][0] ** 2 + acc[i][1] ** 2 + acc[i][2] ** 2) - GRAVITY) > 1.0:
                s[_JOLTS] += 1.0
            continue
        s[_WAS_CALM] = 0.0
        if s[_ALIVE] and t[i] - s[_TIME] <= _LONGEST_BRIDGE_S:
            out[i, 0], out[i, 1], out[i, 2] = s[_X], s[_Y], s[_Z]
            bridged += 1
        else:
            out[i, 0] = math.nan
            absent += 1
    return bridged, absent


class GyroHealthStage(ImuStage):
    """Gives possible rates, or None. A gyro is absent until it reads something other than zero."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._state = zeros(_JOLTS + 1)
        self._had_gyro = False

    def update(self, block: ImuBlock) -> list[ImuBlock]:
        assert block.gyr is not None
        t, acc, gyr = block.t, block.acc, block.gyr.copy()
        bridged, absent = _bridge(rows(t), rows(acc), rows(gyr), self._state, gyr)
        if self._state[_JOLTS] > _FROZEN_JOLTS and block.has_gravity:
            self._report.state("gyro_frozen")
        if not (bridged or absent):
            self._note(True)
            return [block]
        self._report.count("gyro_invalid", bridged)
        present = ~np.isnan(gyr[:, 0])
        edges = [0, *(np.flatnonzero(present[1:] != present[:-1]) + 1).tolist(), len(t)]
        released = []
        for run in map(slice, edges, edges[1:]):
            self._note(bool(present[run.start]))
            rates = gyr[run] if self._had_gyro else None
            released.append(ImuBlock(t[run], acc[run], rates, block.has_gravity))
        return released

    def _note(self, has_gyro: bool) -> None:
        if not has_gyro:
            self._report.state("gyro_absent")
            self._report.count("gyro_outage", int(self._had_gyro))
        elif not self._had_gyro:
            self._report.withdraw("gyro_absent")
        self._had_gyro = has_gyro
