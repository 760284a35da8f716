"""The default step detector."""

import numpy as np

from pdr_ros.core.config import Config
from pdr_ros.core.history import History
from pdr_ros.core.stage import StepDetector
from pdr_ros.core.types import Step

_WINDOW = np.hanning(17) / np.hanning(17).sum()


class RhythmDetector(StepDetector):
    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._next = 0

    def detect(self, history: History, final: bool) -> list[Step]:
        start, stop = self._next, history.end - (0 if final else 25)
        if stop <= start:
            return []
        self._next = stop
        rows = history.rows(np.arange(start - 23, stop + 23))
        up = np.convolve(history.world_acc[rows, 2], _WINDOW, "valid")
        near = np.lib.stride_tricks.sliding_window_view(up, 31)
        peaks = np.flatnonzero((near.argmax(axis=1) == 15) & (np.ptp(near, axis=1) > 0.6))
        return [Step(history.time(start + int(k))) for k in peaks]
