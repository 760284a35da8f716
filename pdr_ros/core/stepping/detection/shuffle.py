"""Tells when the device rocks as at a walk, very slow or not, although no step has been found."""

import math
from collections import defaultdict

import numpy as np

from pdr_ros.core.base.types import Array, Notice, Step
from pdr_ros.core.stepping.gait.outputs import CADENCE, FRAME_S, RIDING, WALKING, frames_of
from pdr_ros.core.stepping.history import PAST_S, RATE_HZ, History

_SMOOTHING = np.ones(10) / 10
_LAGS = np.arange(35, 85)  # samples per step, from 1.4 to 0.6 steps a second
_FAINT = (0.02, 0.5)  # m/s², root mean square
_ALIKE = 0.45
_SLOW_HZ, _INCLINED = 1.1, 0.3
_INCLINED_AT_ANY_PACE, _RIDDEN = 0.4, 0.05  # chores never keep the network so inclined
_SHUFFLE_SPEED, _STEP_M = 0.3, 0.7
_ROCKED = {
    "shuffling": "a very slow shuffle, whose steps are too faint to count",
    "steps_missed": "a walk, but too irregularly to count its steps, like a hand on a rail",
}


def _shuffles(up: Array) -> bool:
    """A faint bounce that is reversed after half a step, and repeats after one and after two."""
    bounce = np.convolve(up - up.mean(), _SMOOTHING, "valid")
    if not _FAINT[0] < bounce.std() < _FAINT[1]:
        return False
    count = len(bounce)
    likeness = np.correlate(bounce, bounce, "full")[count - 1 :] / np.arange(count, 0, -1)
    weakest = np.min([-likeness[_LAGS // 2], likeness[_LAGS], likeness[2 * _LAGS]], axis=0)
    return bool(weakest.max() > _ALIKE * likeness[0])


def _missed(history: History, until: float) -> tuple[str, float] | None:
    """The notice's code and the speed, if there was a faint rhythm or the network has kept
    inclining to a walk of which it was never sure.
    """
    frames = frames_of(history)
    stop = math.floor((until - history.start_s) / FRAME_S) - frames.first
    rows = frames.table[max(stop - round(PAST_S / FRAME_S), 0) : stop]
    up = history.world_acc[history.between(until - PAST_S + 1.0 / RATE_HZ, until), 2]
    if _shuffles(up) or np.mean(rows[:, WALKING] * (rows[:, CADENCE] < _SLOW_HZ)) > _INCLINED:
        return "shuffling", _SHUFFLE_SPEED
    walking, riding, cadence = rows[:, [WALKING, RIDING, CADENCE]].mean(axis=0).tolist()
    if walking > _INCLINED_AT_ANY_PACE and riding < _RIDDEN:
        return "steps_missed", _STEP_M * cadence
    return None


class ShuffleWatch:
    """Looks once a second. The way that may have been missed widens the next step's error."""

    def __init__(self) -> None:
        self._due_s = -math.inf
        self._missed_m, self._total_s = 0.0, defaultdict[str, float](float)
        self._on = False

    def follow(self, history: History, steps: list[Step], until: float) -> None:
        """``steps`` are the new ones up to that time."""
        for step in steps:
            self._look(history, step.t)
            step.doubt_along = step.doubt_across = self._missed_m**2
            self._due_s, self._missed_m, self._on = step.t + PAST_S, 0.0, False
        self._look(history, until)

    def _look(self, history: History, until: float) -> None:
        self._due_s = max(self._due_s, history.start_s + PAST_S)
        while self._due_s < until:
            if missed := _missed(history, self._due_s):
                (code, speed), seconds = missed, 1.0 if self._on else PAST_S
                self._missed_m += speed * seconds
                self._total_s[code] += seconds
            self._due_s, self._on = self._due_s + 1.0, bool(missed)

    def notices(self) -> list[Notice]:
        text = (
            "For about {:.0f} s the device rocked as in {}. The walker may have gone further than "
            "the track shows."
        )
        return [Notice(code, text.format(s, _ROCKED[code])) for code, s in self._total_s.items()]
