"""Hands a filter the magnetometer's samples, which come at their own rate and stamps."""

import numpy as np

from pdr_ros.core.base.types import Array, ImuBlock, MagBlock

_STALE_S = 0.5
_BACKLOG = 100_000  # samples kept for an IMU that lags or has stopped


class FieldQueue:
    """The newest field sample at each IMU stamp."""

    def __init__(self) -> None:
        self._t = np.array([-np.inf])
        self._field = np.full((1, 3), np.nan)

    def add(self, block: MagBlock) -> None:
        if not len(block.t):
            return
        older = int(np.searchsorted(self._t, block.t[0]))  # all of them, unless time went back
        kept = slice(max(0, older - _BACKLOG), older)
        self._t = np.concatenate([self._t[kept], block.t])
        self._field = np.concatenate([self._field[kept], block.field])

    def take(self, block: ImuBlock) -> Array:
        """The field (n, 3), turned by the gyro for its age; NaN where there is none, or stale."""
        assert block.gyr is not None
        newest = np.maximum(np.searchsorted(self._t, block.t, side="right") - 1, 0)
        field, age = self._field[newest], block.t - self._t[newest]
        self._t, self._field = self._t[newest[-1] :], self._field[newest[-1] :]
        age[(age < 0.0) | (age > _STALE_S)] = np.nan
        ahead, behind = [1, 2, 0], [2, 0, 1]
        turning = field[:, ahead] * block.gyr[:, behind] - field[:, behind] * block.gyr[:, ahead]
        return np.ascontiguousarray(field + age[:, None] * turning)
