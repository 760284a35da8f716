"""The default step detector: a step each time the network's gait phase comes round."""

import math
from collections import deque

import numpy as np

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.quaternion import wrap
from pdr_ros.core.base.types import Array, Notice, Step
from pdr_ros.core.stepping.detection.riding import RideWatch
from pdr_ros.core.stepping.detection.shuffle import ShuffleWatch
from pdr_ros.core.stepping.gait.outputs import CADENCE, FRAME_S, WALKING, frames_of
from pdr_ros.core.stepping.gait.stride import lifts
from pdr_ros.core.stepping.history import PAST_S, RATE_HZ, History
from pdr_ros.core.stepping.stage import StepDetector

CERTAINTY = Parameter(
    "steps.rhythm.certainty",
    0.94,
    "How sure the network must be that a walk has begun. Raise it against false steps.",
    "",
    0.5,
    0.999,
)

_TURN = 2 * math.pi
_STILL_WALKING = 0.25  # the certainty needed falls to this over a walk's first steps
_FIRST_STEPS = 4
_RUN_AFTER_MISS = 2.0
_LIKELY, _LIKELY_SHARE = 0.8, 0.4  # steps that just miss being counted lower it too
_SMOOTHING = 0.5  # per frame, on the certainty
_AT_REST, _SETTING_OFF = 0.1, 0.65  # the certainty of one beat and of the next, as a walk begins
_BEFORE_S, _AFTER_S = 0.15, 1.0  # about a beat; the network has waited for as much
_ALIKE, _LEAST_SHARED = 0.6, 15  # a correlation, and the samples that it takes
_STEP_S, _HALTED = 0.6, 0.15  # from a beat on; a share of the last steps' bounce


@kernel
def _lock(table: Array, state: Array, due: Array) -> int:
    """Follow the phase, and count the steps that fall due.

    ``state`` is the phase, zero at a step, and the certainty of walking. Each step's row of ``due``
    gets its place in the table, that certainty and the cadence.
    """
    phase, certainty, count = float(state[0]), float(state[1]), 0
    for i in range(len(table)):
        cos, sin, cadence = table[i, 0], table[i, 1], table[i, CADENCE]
        certainty += _SMOOTHING * (table[i, WALKING] - certainty)
        before, expected = phase, phase + _TURN * cadence * FRAME_S
        trust = min(1.0, 1.5 * math.hypot(cos, sin))
        phase = expected + trust * wrap(math.atan2(sin, cos) - expected)
        if phase < 0.0:
            phase = max(phase, -1.25 * _TURN)
            continue
        due[count, 0], due[count, 1], due[count, 2] = (
            i - phase / (phase - before),
            certainty,
            cadence,
        )
        phase -= _TURN
        count += 1
    state[0], state[1] = phase, certainty
    return count


def _repeats(history: History, t: float, cadence: float) -> bool:
    """Whether the bounce at this beat comes again about a step later."""
    bounce = lifts(history, t - _BEFORE_S, t + _AFTER_S)
    longest = min(round(1.25 * RATE_HZ / cadence), len(bounce) - _LEAST_SHARED)
    pairs = (
        (bounce[:-lag], bounce[lag:]) for lag in range(round(0.8 * RATE_HZ / cadence), longest)
    )
    return any(a @ b > _ALIKE * np.linalg.norm(a) * np.linalg.norm(b) for a, b in pairs)


class RhythmDetector(StepDetector):
    """Locks a phase onto the network's, and coasts at the cadence where that is unsure.

    The certainty lags at both ends of a walk. So the first beat after a rest counts if its
    bounce comes again, and a beat after which the device is at rest does not.
    """

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._to_start = config[CERTAINTY]
        self._next = 0
        self._state = np.array([-math.pi, 0.5])
        self._last_t = self._last_likely_t = -math.inf
        self._run, self._rested = 0.0, False
        self._last_two: deque[float] = deque(maxlen=2)  # times of steps, since legs differ
        self._rides, self._shuffle = RideWatch(), ShuffleWatch()

    def take_rides(self) -> list[tuple[float, float]]:
        return self._rides.take()

    def notices(self) -> list[Notice]:
        return self._rides.notices() + self._shuffle.notices()

    def detect(self, history: History, final: bool) -> list[Step]:
        frames, steps = frames_of(history), []
        table = frames.table[self._next - frames.first :]
        due, riding = np.empty((len(table), 3)), self._rides.follow(frames, self._next, final)
        for place, certainty, cadence in due[: _lock(table, self._state, due)].tolist():
            if riding[math.ceil(place)]:
                continue
            t = frames.time(self._next + place)
            periods = (t - self._last_t) * cadence
            if (t - self._last_likely_t) * cadence > 2.5:
                self._run = 0.0
            elif (t - self._last_likely_t) * cadence > 1.5:  # a missed beat may be the walk's end
                self._run = min(self._run, _RUN_AFTER_MISS)
            settled = min(1.0, self._run / _FIRST_STEPS)
            needed = self._to_start + settled * (_STILL_WALKING - self._to_start)
            if self._rested and certainty >= _SETTING_OFF and _repeats(history, t, cadence):
                needed = 0.0
            halted = periods < 1.6 and self._halted(history, t)
            if certainty >= needed and periods > 0.5 and not halted:
                steps.append(Step(t, (periods if periods < 1.6 else 1.0) / cadence))
                self._last_t, self._last_likely_t, self._run = t, t, self._run + 1.0
                self._last_two.append(t)
            elif certainty >= _LIKELY:
                self._last_likely_t, self._run = t, self._run + _LIKELY_SHARE
            self._rested = certainty < _AT_REST
        self._next = frames.end
        self._shuffle.follow(history, steps, frames.time(frames.end - 1))
        return steps

    def _halted(self, history: History, t: float) -> bool:
        def bounce(start: float) -> float:
            values = lifts(history, start, start + _STEP_S)
            return math.sqrt(values @ values / len(values))

        now, before = bounce(t), [step_t for step_t in self._last_two if step_t > t - PAST_S]
        return bool(before) and all(now < _HALTED * bounce(step_t) for step_t in before)
