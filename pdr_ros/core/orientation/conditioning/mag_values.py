"""Converts the magnetic field to microtesla and drops samples that say nothing about it.

The Earth's field is 25 to 65 µT and hard iron adds up to some thousands, so the magnitude gives
the unit away. Hard iron itself is left in, for the attitude filter to estimate.
"""

import math

import numpy as np

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.parameters import HARD_IRON
from pdr_ros.core.base.types import Array, MagBlock
from pdr_ros.core.orientation.conditioning.axes import UNCHANGED, remapped, stated_axes
from pdr_ros.core.orientation.conditioning.list_kernels import rows, zeros
from pdr_ros.core.orientation.conditioning.report import Report

# Per unit: the factor to µT, and the magnitudes that point to it. Readers and nodes multiply a
# message's tesla by a million, whatever the driver put there. Milligauss cannot be told from µT
# with hard iron, so it must be stated.
_UNITS = {
    "uT": (1.0, 8.0, 5e3),
    "T": (1e6, 5e-6, 5e-3),
    "gauss": (100.0, 0.05, 8.0),
    "mgauss": (0.1, 0.0, 0.0),
    "nT": (1e-3, 1.5e4, 1.2e5),
    "uT_as_T": (1e-6, 8e6, 5e9),
    "gauss_as_T": (1e-4, 1.2e5, 8e6),
    "mgauss_as_T": (1e-7, 0.0, 0.0),
    "nT_as_T": (1e-9, 1.5e10, 5e12),
}
_UNIT = Parameter(
    "input.mag_unit",
    "auto",
    "The magnetometer's unit; the _as_T forms are for a message field that should be in tesla.",
    choices=("auto", *_UNITS),
)
MAG_AXES = Parameter(
    "input.mag_axes", UNCHANGED, 'The magnetometer axes that give x, y and z, such as "y,x,-z".'
)

_LARGEST_UT = 1e4
_SWITCH_SAMPLES = 5
_FROZEN_S = 3.0
_OUTAGE_S = 2.0
_EARTH_UT = (20.0, 75.0)

# The state: the unit's row, a rival row and its samples in a row, the last value and when it
# changed, the last stamp given out, and the samples given out with their summed strength.
_ROW, _RIVAL, _STREAK, _X, _Y, _Z, _CHANGED, _LAST, _COUNT, _STRENGTH = range(10)
# Tallies, which follow in the same array.
_INVALID, _FROZEN, _OUTAGES, _LONGEST, _SIZE = range(10, 15)


@kernel
def _scale(size: float, units: Array, s: Array) -> float:
    """The factor to µT for a sample of this magnitude, or 0. One row means a stated unit."""
    if len(units) == 1:
        return float(units[0][0]) if 0.0 < size * units[0][0] < _LARGEST_UT else 0.0
    row = int(s[_ROW])
    if row < 0 or not 0.1 * units[row][1] < size < 2.0 * units[row][2]:
        for rival in range(len(units)):
            if units[rival][1] <= size < units[rival][2]:
                s[_STREAK] = s[_STREAK] + 1.0 if rival == s[_RIVAL] else 1.0
                s[_RIVAL] = rival
                break
        else:
            return 0.0
        if row >= 0 and s[_STREAK] < _SWITCH_SAMPLES:
            return 0.0
        s[_ROW], s[_COUNT], s[_STRENGTH] = s[_RIVAL], 0.0, 0.0
    s[_STREAK] = 0.0
    return float(units[int(s[_ROW])][0])


@kernel
def _screen(t: Array, field: Array, units: Array, iron: Array, s: Array, out: Array) -> bool:
    """Write each sample's factor, 0 to drop it, and say whether any is not 1."""
    changed = False
    for i in range(len(t)):
        x, y, z = field[i][0], field[i][1], field[i][2]
        scale = _scale(math.sqrt(x * x + y * y + z * z), units, s)
        if not scale:
            s[_INVALID] += 1.0
        elif x != s[_X] or y != s[_Y] or z != s[_Z]:
            s[_X], s[_Y], s[_Z], s[_CHANGED] = x, y, z, t[i]
        elif t[i] - s[_CHANGED] > _FROZEN_S:
            s[_FROZEN] += 1.0
            scale = 0.0
        if scale:
            if s[_COUNT] and t[i] - s[_LAST] > _OUTAGE_S:
                s[_OUTAGES] += 1.0
                s[_LONGEST] = max(s[_LONGEST], t[i] - s[_LAST])
            x, y, z = x * scale - iron[0], y * scale - iron[1], z * scale - iron[2]
            s[_LAST] = t[i]
            s[_COUNT] += 1.0
            s[_STRENGTH] += math.sqrt(x * x + y * y + z * z)
        out[i] = scale
        changed = changed or scale != 1.0
    return changed


class MagValues:
    """Screens samples with increasing stamps, for one pass through a stream."""

    def __init__(self, config: Config, report: Report) -> None:
        self._report = report
        self._axes = stated_axes(config, MAG_AXES)
        self._guessing = config[_UNIT] == "auto"
        units = list(_UNITS.values()) if self._guessing else [_UNITS[config[_UNIT]]]
        self._units = rows(np.array(units))
        self._iron = rows(np.array(config[HARD_IRON]))
        self._state = zeros(_SIZE)
        self._state[_ROW], self._state[_LAST] = -1.0, -math.inf

    def update(self, block: MagBlock) -> MagBlock:
        """The usable samples, which may be none."""
        t, field = block.t, remapped(block.field, self._axes)
        scale = np.empty(len(t))
        if _screen(rows(t), rows(field), self._units, self._iron, self._state, scale):
            keep = scale > 0.0
            t, field = t[keep], field[keep] * scale[keep, None]
        return block if field is block.field else MagBlock(t, field)

    def silent_at(self, now: float) -> bool:
        """Whether no usable sample has come for a while, or ever."""
        return bool(now - self._state[_LAST] > 2.0 * _OUTAGE_S)

    def review(self) -> None:
        """Bring the report up to date."""
        s, report = self._state, self._report
        report.count("mag_invalid", int(s[_INVALID]))
        report.count("mag_frozen", int(s[_FROZEN]))
        report.count("mag_outage", int(s[_OUTAGES]), s[_LONGEST])
        for tally in range(_INVALID, _SIZE):
            s[tally] = 0.0
        report.withdraw("mag_unit", "mag_strength")
        if self._guessing and s[_ROW] > 0:
            report.state("mag_unit", unit=list(_UNITS)[int(s[_ROW])])
        if s[_COUNT] and not _EARTH_UT[0] < s[_STRENGTH] / s[_COUNT] < _EARTH_UT[1]:
            report.state("mag_strength", strength=s[_STRENGTH] / s[_COUNT])
