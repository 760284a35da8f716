"""Tells how far the heading wanders because the gyroscope is sampled too slowly.

Jolts that are faster than the samples fold down to every frequency, and those that land near zero
sum to a false turn. Their size shows in how much the rate changes from one sample to the next.
"""

import math

import numpy as np

from pdr_ros.core.base.quaternion import matrices
from pdr_ros.core.base.types import KNOWN_NORTH_VAR, Array, AttitudeBlock, Notice
from pdr_ros.core.orientation.conditioning.blocks import Recent

_WINDOW_S = 3.00137  # not round, so that it never ties with round stamps
_FEWEST = 20  # samples in a window
_NOISE_GAIN = 70.0  # of a fourth difference, on the variance of white noise
_FOLDED = 0.25**2  # the power near zero over that at the top, on real walks with samples dropped
_USUAL_VAR = math.radians(1.5) ** 2  # rad²/s; a gait's own harmonics can seem as much
_WORTH_TELLING = math.radians(15.0)


class Aliasing:
    """Keeps the variance of the false turn since north was last known."""

    def __init__(self) -> None:
        self._samples, self._due = Recent(), -math.inf
        self._var = self._newest_var = self._rate_hz = 0.0

    def follow(self, block: AttitudeBlock) -> "Array | float":
        """That variance at each sample. Each window's share is paid out evenly over the next."""
        if block.gyr is None or not block.has_gravity:
            return self._var
        self._samples.add(block.t, block.gyr, block.quat, block.yaw_var)
        if block.t[-1] < self._due and not self._newest_var:
            return self._var
        found = self._paid_by(block.t)
        while self._due <= block.t[-1]:
            first = int(np.searchsorted(block.t, self._due))
            self._look()
            self._due = float(block.t[first]) + _WINDOW_S
            found[first:] = self._paid_by(block.t[first:])
        return found

    def notices(self) -> list[Notice]:
        if self._var < _WORTH_TELLING**2:
            return []
        text = (
            f"At {self._rate_hz:.0f} Hz the gyroscope is sampled too slowly for these jolts, so "
            f"the heading may have wandered by {math.degrees(math.sqrt(self._var)):.0f}°. Sample "
            "faster, turn on the sensor's low-pass filter, or add a magnetometer."
        )
        return [Notice("gyro_aliased", text)]

    def _paid_by(self, t: Array) -> Array:
        return self._var - self._newest_var * np.maximum(self._due - t, 0.0) / _WINDOW_S

    def _look(self) -> None:
        self._newest_var = 0.0
        t, *columns = self._samples.since(self._due - _WINDOW_S)
        if (count := int(np.searchsorted(t, self._due))) < _FEWEST:
            return
        gyr, quat, yaw_var = (column[:count] for column in columns)
        if yaw_var[-1] <= KNOWN_NORTH_VAR:
            self._var = 0.0
            return
        interval_s = float(np.median(np.diff(t[:count])))
        jolts = np.diff((matrices(quat)[:, 2] * gyr).sum(axis=1), 4)
        var = _FOLDED * float(np.square(jolts).mean()) / _NOISE_GAIN * interval_s
        if var > _USUAL_VAR:
            self._newest_var, self._rate_hz = var * _WINDOW_S, 1.0 / interval_s
            self._var += self._newest_var
