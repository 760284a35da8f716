"""Peaks and valleys of the low-passed acceleration, as they become certain."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pdr_ros.core.stepping.history import RATE_HZ, History
from pdr_ros.core.stepping.signals import force, low_pass

_MOST_AFTER = 25  # samples of the local mean that may lie ahead


class Extrema:
    """Extrema beyond ``threshold`` from the local mean that no sample within ``reach_s`` beats.

    The mean, over ``baseline_s``, stands for gravity and the sensor's offset.
    """

    def __init__(
        self, cutoff_hz: float, threshold: float, reach_s: float, baseline_s: float, vertical: bool
    ) -> None:
        smooth, count = low_pass(cutoff_hz), round(baseline_s * RATE_HZ)
        after, half = min(count // 2, _MOST_AFTER), len(smooth) // 2
        self._before, self._after = max(count - after, half), max(after, half)
        self._taps = np.zeros(self._before + self._after + 1)
        self._taps[self._before + after - count : self._before + after + 1] = -1.0 / (count + 1)
        self._taps[self._before - half : self._before + half + 1] += smooth
        self._threshold, self._vertical = threshold, vertical
        self._reach = max(round(reach_s * RATE_HZ) - 1, 1)
        self._next = 0

    def new(self, history: History, final: bool) -> list[tuple[float, bool]]:
        """The time of each extremum not yet reported, and whether it is a peak."""
        reach, start = self._reach, self._next
        stop = history.end - (0 if final else reach + self._after)
        if stop <= start:
            return []
        self._next = stop
        raw = force(
            history, start - reach - self._before, stop + reach + self._after, self._vertical
        )
        wave = np.correlate(raw, self._taps, "valid")
        near, middle = sliding_window_view(wave, 2 * reach + 1), wave[reach:-reach]
        peaks = (middle > self._threshold) & (near.argmax(axis=1) == reach)
        valleys = (middle < -self._threshold) & (near.argmin(axis=1) == reach)
        found = np.flatnonzero(peaks | valleys).tolist()
        return [(history.time(start + k), bool(peaks[k])) for k in found]
