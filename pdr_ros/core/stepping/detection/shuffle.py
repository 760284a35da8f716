"""Tells when the device rocks as at a very slow walk, although no step has been found."""

import math

import numpy as np

from pdr_ros.core.base.types import Array, Notice, Step
from pdr_ros.core.stepping.gait.outputs import CADENCE, FRAME_S, WALKING, frames_of
from pdr_ros.core.stepping.history import PAST_S, RATE_HZ, History

_SMOOTHING = np.ones(10) / 10
_LAGS = np.arange(35, 85)  # samples per step, from 1.4 to 0.6 steps a second
_FAINT = (0.02, 0.5)  # m/s², root mean square
_ALIKE = 0.45
_SLOW_HZ, _INCLINED = 1.1, 0.3
_SPEED = 0.3  # m/s


def _shuffles(up: Array) -> bool:
    """A faint bounce that is reversed after half a step, and repeats after one and after two."""
    bounce = np.convolve(up - up.mean(), _SMOOTHING, "valid")
    if not _FAINT[0] < bounce.std() < _FAINT[1]:
        return False
    count = len(bounce)
    likeness = np.correlate(bounce, bounce, "full")[count - 1 :] / np.arange(count, 0, -1)
    weakest = np.min([-likeness[_LAGS // 2], likeness[_LAGS], likeness[2 * _LAGS]], axis=0)
    return bool(weakest.max() > _ALIKE * likeness[0])


def _half_seen(history: History, until: float) -> bool:
    """Whether the network has kept inclining to a slow walk, and was never sure of it."""
    frames = frames_of(history)
    stop = math.floor((until - history.start_s) / FRAME_S) - frames.first
    rows = frames.table[max(stop - round(PAST_S / FRAME_S), 0) : stop]
    return bool(np.mean(rows[:, WALKING] * (rows[:, CADENCE] < _SLOW_HZ)) > _INCLINED)


class ShuffleWatch:
    """Looks once a second. The way that may have been missed widens the next step's error."""

    def __init__(self) -> None:
        self._due_s = -math.inf
        self._since_s = self._total_s = 0.0
        self._on = False

    def follow(self, history: History, steps: list[Step], until: float) -> None:
        """``steps`` are the new ones up to that time."""
        for step in steps:
            self._look(history, step.t)
            step.doubt_along = step.doubt_across = (_SPEED * self._since_s) ** 2
            self._due_s, self._since_s, self._on = step.t + PAST_S, 0.0, False
        self._look(history, until)

    def _look(self, history: History, until: float) -> None:
        self._due_s = max(self._due_s, history.start_s + PAST_S)
        while self._due_s < until:
            rows = history.between(self._due_s - PAST_S + 1.0 / RATE_HZ, self._due_s)
            seems = _shuffles(history.world_acc[rows, 2]) or _half_seen(history, self._due_s)
            was_on, self._on = self._on, seems
            seconds = self._on * (1.0 if was_on else PAST_S)
            self._since_s, self._total_s = self._since_s + seconds, self._total_s + seconds
            self._due_s += 1.0

    def notices(self) -> list[Notice]:
        if not self._total_s:
            return []
        text = (
            f"For about {self._total_s:.0f} s the device rocked as in a very slow shuffle, whose "
            "steps are too faint to count. The walker may have gone further than the track shows."
        )
        return [Notice("shuffling", text)]
