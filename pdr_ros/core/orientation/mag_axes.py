"""Finds out whether the magnetometer's axes are the gyroscope's.

When the device turns by a small angle, a steady field changes by ``(field - iron) × angle``. The
sway of a few steps is enough to see under which of the 24 rotations of the axes that holds best,
whatever the hard iron. A field negated on all three axes obeys the same law, so each rotation
stands for its mirror image too, and the axes can be refused but not repaired.
"""

import math

import numpy as np

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import Array, ImuBlock, MagBlock, Notice
from pdr_ros.core.orientation.conditioning.axes import CONVENTIONS, stated_axes
from pdr_ros.core.orientation.conditioning.mag_values import MAG_AXES

# Durations are not round, so that they never tie with round stamps.
_CELL_S = 0.11593
_CELLS, _FEWEST_CELLS = 20, 10  # in a window
_EVERY_S = 8 * _CELL_S
_DELAY_S = 0.6137  # so that the order in which the two sensors' messages arrive does not matter
_LONGEST_INTERVAL_S = 0.11
_NOISE = 0.2  # µT² of misfit that means nothing
_WORST_FIT, _WORST_SHARE = 5.0, 0.15  # µT² and of the change: if none fits, nothing is proved
_HANDICAP = 1.1  # other axes must fit this many times better
_SUSPECT, _WRONG, _BOUND = 0.7, 3.0, 6.0  # summed logarithms of the misfits' ratio
_ENOUGH = 120  # windows with motion, after which axes that are not suspect have passed
_CLEAR_WINDOW = 15  # what one counts for if it speaks clearly against all other axes
_MOST_BLOCKS, _KEPT_S = 200, 10.0

_MATRICES = {
    name: np.eye(3)[order] * signs[:, None] for name, (order, signs) in CONVENTIONS.items()
}
_ROTATIONS = np.array([m for m in _MATRICES.values() if np.linalg.det(m) > 0.0])  # first: none
_SKEW = np.cross(np.eye(3)[:, None], np.eye(3)).transpose(0, 2, 1).reshape(3, 9)


def _unexplained(causes: Array, effects: Array) -> Array:
    """Per column of ``effects``, the squared residual of a least-squares fit."""
    seen = causes.T @ effects
    normal = causes.T @ causes + 4e-4 * np.eye(causes.shape[1])
    return np.asarray((effects * effects).sum(0) - (seen * np.linalg.solve(normal, seen)).sum(0))


def _misfits(field: Array, angle: Array) -> Array:
    """Each rotation's mean squared misfit. The axes as they are may also lag behind the gyro."""
    cross = ((angle[2:] - angle[:-2]) @ _SKEW).reshape(-1, 3, 3)
    turned = (_ROTATIONS @ field.T).transpose(2, 1, 0)
    middle = (turned[2:] + 4.0 * turned[1:-1] + turned[:-2]) / 6.0
    change = (turned[2:] - turned[:-2] + cross @ middle)[2:].reshape(-1, len(_ROTATIONS))
    now, before = cross[2:].reshape(-1, 3), cross[:-2].reshape(-1, 3)
    misfits = _unexplained(now, change)
    misfits[0] = _unexplained(np.hstack([now, before]), change[:, :1])[0]
    return 3.0 * misfits / len(change)


class MagAxesCheck:
    """``suspect`` axes must earn no trust yet, and ``wrong`` ones must not be used."""

    def __init__(self, config: Config) -> None:
        self.suspect = self.wrong = False
        self.due = -math.inf  # the verdict may change at the first sample from this time on
        self._stated = _MATRICES[stated_axes(config, MAG_AXES)]
        self._scores = np.zeros(len(_ROTATIONS) - 1)
        self._windows = 0
        self._fields: list[tuple[Array, Array]] = []
        self._rates: list[tuple[Array, Array]] = []

    def add(self, block: ImuBlock | MagBlock) -> None:
        """Take samples. Those of the IMU must be from before ``due``."""
        if self.due == math.inf:
            return
        if isinstance(block, MagBlock):
            self._fields.append((block.t, block.field))
            if len(self._fields) > _MOST_BLOCKS:  # as when there is no gyro to judge them by
                _since(self._fields, float(block.t[0]) - _KEPT_S)
        elif block.gyr is not None:
            self._rates.append((block.t, block.gyr))

    def judge(self, now: float) -> None:
        """Weigh the last window; ``now`` is the first stamp that is not before ``due``."""
        end = self.due - _DELAY_S
        self.due = (self.due if now - self.due < _EVERY_S else now) + _EVERY_S
        grid = end - _CELL_S * np.arange(_CELLS, 0, -1)
        (mag_t, field), (t, gyr) = (_since(kept, grid[0]) for kept in (self._fields, self._rates))
        if len(mag_t) < _FEWEST_CELLS or len(t) < 2 or np.diff(t).max() > _LONGEST_INTERVAL_S:
            return
        rows = np.unique(np.searchsorted(mag_t, grid[grid >= t[0]]))
        rows = rows[rows < np.searchsorted(mag_t, end)]
        if len(rows) < _FEWEST_CELLS:
            return
        angle = np.cumsum(0.5 * (gyr[1:] + gyr[:-1]) * np.diff(t)[:, None], axis=0)
        angle = np.column_stack([np.interp(mag_t[rows], t[1:], axis) for axis in angle.T])
        misfits = _misfits(field[rows], angle)
        change = np.square(field[rows[2:]] - field[rows[:-2]]).sum(axis=1).mean()
        if misfits.min() < _WORST_FIT + _WORST_SHARE * change:
            self._weigh(misfits)

    def _weigh(self, misfits: Array) -> None:
        gain = np.log((misfits[0] + _NOISE) / (_HANDICAP * misfits[1:] + _NOISE))
        self._scores = np.maximum(self._scores + gain, -_SUSPECT)
        self._scores -= max(self._scores.max() - _BOUND, 0.0)
        lead = self._scores.max()
        self.wrong = bool(lead > (0.0 if self.wrong else _WRONG))
        self.suspect = bool(self.wrong or lead > _SUSPECT)
        self._windows += _CLEAR_WINDOW if gain.max() < -1.0 else int(misfits.max() > 3.0 * _NOISE)
        if self._windows >= _ENOUGH and not self.suspect:
            self.due, self._fields, self._rates = math.inf, [], []

    def notices(self) -> list[Notice]:
        if not self.wrong:
            return []
        best = _ROTATIONS[1 + np.argmax(self._scores)] @ self._stated
        one, other = (
            next(name for name, matrix in _MATRICES.items() if np.array_equal(matrix, sign * best))
            for sign in (1.0, -1.0)
        )
        text = (
            "The magnetometer's axes are not the gyroscope's, so it is left out. Set "
            f'{MAG_AXES.name} to "{one}", or to "{other}" if north then comes out as south.'
        )
        return [Notice("mag_axes", text)]


def _since(kept: list[tuple[Array, Array]], start: float) -> tuple[Array, Array]:
    """Join the blocks, and forget their samples from before ``start``."""
    if not kept:
        return np.empty(0), np.empty((0, 3))
    t, values = kept[0] if len(kept) == 1 else map(np.concatenate, zip(*kept, strict=True))
    first = np.searchsorted(t, start)
    kept[:] = [(t[first:], values[first:])]
    return kept[0]
