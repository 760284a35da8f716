"""Notices a sensor that runs into the end of its range. What was cut off cannot be restored."""

from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.types import GRAVITY, Array, ImuBlock
from pdr_ros.core.orientation.conditioning.blocks import ImuStage
from pdr_ros.core.orientation.conditioning.list_kernels import rows, zeros
from pdr_ros.core.orientation.conditioning.report import Report

# Just under the smallest ranges that sensors offer: 2 g and 125 deg/s.
LEAST_ACC_RANGE, _LEAST_RATE = 1.9 * GRAVITY, 2.1
_HITS = 6

# The state: the last sample; then per axis and sign, the extreme and the samples stuck at it.
_EXTREME, _STUCK, _SIZE = 3, 9, 15


@kernel
def _pinned(size: float, before: float, extreme: float) -> bool:
    """A calibration may move the limit a little, so a repeat just beside it counts too."""
    return size == extreme or (size == before and size > 0.999 * extreme)


@kernel
def _limit(values: Array, least: float, s: Array) -> float:
    """The extreme at which one axis has often stuck while the others moved, or 0."""
    limit = 0.0
    for i in range(len(values)):
        x, y, z = values[i][0], values[i][1], values[i][2]
        if x * x + y * y + z * z < least * least:
            s[0] = s[1] = s[2] = 0.0
            continue
        moved = x != s[0] or y != s[1] or z != s[2]
        for c in range(3):
            size, rail = abs(values[i][c]), 2 * c + (values[i][c] < 0.0)
            if size > 1.001 * s[_EXTREME + rail]:
                s[_EXTREME + rail], s[_STUCK + rail] = size, 0.0
            elif moved and size > least and _pinned(size, abs(s[c]), s[_EXTREME + rail]):
                s[_STUCK + rail] += 1.0
                if s[_STUCK + rail] >= _HITS:
                    limit = size
        s[0], s[1], s[2] = x, y, z
    return limit


class SaturationStage(ImuStage):
    """Changes nothing."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._acc, self._gyr = zeros(_SIZE), zeros(_SIZE)

    def update(self, block: ImuBlock) -> list[ImuBlock]:
        if limit := _limit(rows(block.acc), LEAST_ACC_RANGE, self._acc):
            self._report.state("acc_saturated", limit=limit / GRAVITY)
        if block.gyr is not None and (limit := _limit(rows(block.gyr), _LEAST_RATE, self._gyr)):
            self._report.state("gyro_saturated", limit=limit)
        return [block]
