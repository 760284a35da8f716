"""Peaks and valleys of the low-passed acceleration, as they become certain."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pdr_ros.core.history import RATE_HZ, History
from pdr_ros.core.signals import force, low_pass

_MEAN_BEFORE, _MEAN_AFTER = 75, 25  # samples; the local mean stands for gravity and sensor offset


class Extrema:
    """Extrema beyond ``threshold`` from the local mean that no sample within ``reach_s`` beats."""

    def __init__(self, cutoff_hz: float, threshold: float, reach_s: float, vertical: bool) -> None:
        smooth = low_pass(cutoff_hz)
        self._taps = np.full(_MEAN_BEFORE + _MEAN_AFTER + 1, -1 / (_MEAN_BEFORE + _MEAN_AFTER + 1))
        first = _MEAN_BEFORE - len(smooth) // 2
        self._taps[first : first + len(smooth)] += smooth
        self._threshold, self._vertical = threshold, vertical
        self._reach = max(round(reach_s * RATE_HZ) - 1, 1)
        self._next = 0

    def new(self, history: History, final: bool) -> list[tuple[float, bool]]:
        """The time of each extremum not yet reported, and whether it is a peak."""
        reach, start = self._reach, self._next
        stop = history.end - (0 if final else reach + _MEAN_AFTER)
        if stop <= start:
            return []
        self._next = stop
        raw = force(
            history, start - reach - _MEAN_BEFORE, stop + reach + _MEAN_AFTER, self._vertical
        )
        wave = np.correlate(raw, self._taps, "valid")
        near, middle = sliding_window_view(wave, 2 * reach + 1), wave[reach:-reach]
        peaks = (middle > self._threshold) & (near.argmax(axis=1) == reach)
        valleys = (middle < -self._threshold) & (near.argmin(axis=1) == reach)
        found = np.flatnonzero(peaks | valleys).tolist()
        return [(history.time(start + k), bool(peaks[k])) for k in found]
