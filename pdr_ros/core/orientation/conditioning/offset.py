"""Takes a slow offset out of an acceleration that has no gravity.

A phone leaves one in its linear acceleration while its estimate of gravity is wrong. A swinging
arm's pull is an offset too, but it is real, and smaller than the swing.
"""

import math
from dataclasses import replace

from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.types import Array, ImuBlock
from pdr_ros.core.orientation.conditioning.blocks import ImuStage
from pdr_ros.core.orientation.conditioning.list_kernels import rows, zeros
from pdr_ros.core.orientation.conditioning.report import Report

_TAU_S = 1.0  # of each of two low-passes in a row
_LEAST = 1.5  # m/s²

# The state: the two low-passes, the mean square of what they leave, the last time, the samples and
# seconds so far, whether the motion has ever had the upper hand, and whether an offset was found.
_OFFSET, _POWER, _TIME, _COUNT, _AGE, _MOVED, _FOUND = 3, *range(6, 12)


@kernel
def _remove(t: Array, acc: Array, s: Array, out: Array) -> None:
    """Once the offset has outweighed the motion, subtract it from every later sample.

    One that has done so from the first sample is subtracted meanwhile, since a jump costs steps.
    """
    for i in range(len(t)):
        dt = min(t[i] - s[_TIME], _TAU_S) if s[_COUNT] else 0.0
        s[_TIME], s[_COUNT], s[_AGE] = t[i], s[_COUNT] + 1.0, s[_AGE] + dt
        gain = max(1.0 - math.exp(-dt / _TAU_S), 1.0 / s[_COUNT])
        square = motion = 0.0
        for c in range(3):
            s[c] += gain * (acc[i][c] - s[c])
            s[_OFFSET + c] += gain * (s[c] - s[_OFFSET + c])
            square += s[_OFFSET + c] ** 2
            motion += (acc[i][c] - s[_OFFSET + c]) ** 2
        s[_POWER] += gain * (motion - s[_POWER])
        if square <= max(_LEAST**2, s[_POWER]):
            s[_MOVED] = 1.0
        elif s[_AGE] > 2.0 * _TAU_S:
            s[_FOUND] = 1.0
        if s[_FOUND] or not s[_MOVED]:
            for c in range(3):
                out[i, c] = acc[i][c] - s[_OFFSET + c]


class OffsetStage(ImuStage):
    """Changes nothing that has gravity."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._state = zeros(_FOUND + 1)

    def update(self, block: ImuBlock) -> list[ImuBlock]:
        if block.has_gravity:
            return [block]
        acc = block.acc.copy()
        _remove(rows(block.t), rows(block.acc), self._state, acc)
        if self._state[_FOUND]:
            self._report.state("acc_offset")
        return [replace(block, acc=acc)]
