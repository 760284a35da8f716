"""Finds where a gyro stays at the end of its range, as it does on a running foot."""

import math

import numpy as np

from pdr_ros.core.base.types import Array

_LEAST_RANGE = 4.0  # rad/s; just under 250 degrees per second
_NEAR_RAIL = 0.993  # the sensor's calibration and filter blur the limit
_SAME_RAIL, _SEVERAL = 0.98, 5
_SHORTEST_S = 0.019  # the top of a true peak is narrower
_SLOPE = 50.0  # rad/s², at which a foot's rate comes up to the limit


class Clipping:
    def __init__(self) -> None:
        self._rails = np.full(6, _LEAST_RANGE)  # each axis forwards, then each backwards
        self._since = [math.nan] * 6
        self._last_t = math.nan
        self._counts, self._limits = np.zeros(6, int), np.zeros(6)

    @property
    def limit(self) -> float | None:
        """The rate, in rad/s, at which the gyro has clipped several times and never gone beyond."""
        counts = self._counts * (self._limits > _SAME_RAIL * self._rails)
        return float(self._limits[counts.argmax()]) if counts.sum() >= _SEVERAL else None

    def losses(self, t: Array, gyr: Array) -> list[tuple[int, Array]]:
        """Each sample that ends a clipped stretch, with the angles that may have been lost."""
        size, losses = np.hstack([gyr, -gyr]), []
        rails = np.maximum.accumulate(np.vstack([self._rails, size]))
        pinned = np.vstack([np.isfinite(self._since), size > _NEAR_RAIL * rails[1:]])
        rising = _NEAR_RAIL * size > rails[:-1]
        for i, rail in np.argwhere((pinned[1:] != pinned[:-1]) | rising).tolist():
            span_s = (t[i - 1] if i else self._last_t) - self._since[rail]
            self._since[rail] = t[i] if pinned[i + 1, rail] else math.nan
            if span_s > _SHORTEST_S and not rising[i, rail]:
                if self._limits[rail] < _SAME_RAIL * rails[i, rail]:  # those were true peaks
                    self._counts[rail], self._limits[rail] = 0, rails[i, rail]
                self._counts[rail] += 1
                losses.append((i, np.eye(3)[rail % 3] * _SLOPE * span_s**2 / 6.0))
        self._rails, self._last_t = rails[-1], t[-1]
        return losses
