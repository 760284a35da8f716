"""Finds where a gyro stays at the end of its range, as it does on a running foot."""

import numpy as np

from pdr_ros.core.base.types import Array

_LEAST_RANGE = 4.0  # rad/s; just under 250 degrees per second
_NEAR_RAIL = 0.985  # a calibration blurs the limit
_SHORTEST_S = 0.024  # the top of a true peak is narrower
_RATE_CHANGE = 100.0  # rad/s², as a foot's rate approaches its peak


class Clipping:
    """``count`` is the number of clipped turns so far, and ``limit`` the rate at the last."""

    def __init__(self) -> None:
        self.count, self.limit = 0, 0.0
        self._rails = np.full(3, _LEAST_RANGE)
        self._since = [np.nan] * 3
        self._last_t = np.nan

    def losses(self, t: Array, gyr: Array) -> list[tuple[int, Array]]:
        """Each sample that ends a clipped stretch, with the angles that may have been lost."""
        size, losses = np.abs(gyr), []
        rails = np.maximum(np.maximum.accumulate(size), self._rails)
        pinned = np.vstack([np.isfinite(self._since), size > _NEAR_RAIL * rails])
        rising = rails > np.vstack([self._rails, rails[:-1]]) / _NEAR_RAIL
        for i, axis in np.argwhere((pinned[1:] != pinned[:-1]) | rising).tolist():
            span_s = (t[i - 1] if i else self._last_t) - self._since[axis]
            self._since[axis] = t[i] if pinned[i + 1, axis] else np.nan
            if span_s > _SHORTEST_S and not rising[i, axis]:
                self.count, self.limit = self.count + 1, float(rails[i, axis])
                losses.append((i, np.eye(3)[axis] * _RATE_CHANGE * span_s**2 / 6.0))
        self._rails, self._last_t = rails[-1], t[-1]
        return losses
