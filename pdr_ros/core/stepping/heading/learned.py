"""The default walking direction: the gyro follows turns, and the network says where forward is."""

import cmath
import math

import numpy as np

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.quaternion import Quat, matrices
from pdr_ros.core.base.types import Notice, Step
from pdr_ros.core.stepping.gait.outputs import CADENCE, DIRECTION, frames_of
from pdr_ros.core.stepping.gait.stride import (
    lifts,
    mean_attitude,
    surge_axis,
    turn_and_tilt,
    velocity_gain,
)
from pdr_ros.core.stepping.heading.backwards import Backwards
from pdr_ros.core.stepping.heading.inertia import InertiaCheck
from pdr_ros.core.stepping.heading.kink import KinkRemover
from pdr_ros.core.stepping.history import History
from pdr_ros.core.stepping.stage import StepStage

SCREEN_AHEAD = Parameter(
    "heading.learned.screen_ahead",
    True,
    "Expect a device in the hand to point along the walk with its y axis, as a phone does.",
)

# How far the angle between device and walker may move in one step: in rad, or as a share.
_WANDER, _PER_TILT, _PER_TURN = 0.01, 0.3, 0.1
_NEW_CARRY, _AFTER_PAUSE = 0.5, 0.3
_SURPRISE = 0.2  # rad of lasting disagreement with the network, beyond which the angle is doubted

# While the device is being moved, its turn says nothing of the walker's, who is taken to go on.
_MOVED_RAD = 0.3
_UNSEEN_TURN, _PER_BEND = 0.2, 4.0

_EVIDENCE = 0.2  # neighbouring steps share the network's errors, so each counts for less
_SURE = 7.0  # the network's concentration at which it is believed by half
_BENDS = (0.15, 0.25)  # rad per step: a winding walk, in which the device leads or lags

# On strangers, a hand-held phone's own axis is far better than the network, which is left to say
# only whether the phone is held some other way.
_POINTING, _POINTING_SLIP = 200.0, 0.1
_SURE_IN_HAND = 20.0
_USUAL_GRIP, _GRIP_MEMORY = 40.0, 0.97
_OTHER_GRIP = (0.7, 1.1)  # rad between the phone and the walk

# In a pocket the network errs by an angle that is steady for each walker. The body surges along the
# way in both steps, whereas the thigh's own swing, which is askew, cancels between them. So on a
# straight way the surge has as much say as the network usually has there.
_SURGE = 60.0
_STRAIGHT = (0.05, _BENDS[0])  # rad per step: in turns the surge is a poor guide

_SETTING_OFF_S, _RESTING = 3.0, 0.5  # at rest, the bounce is under this share of a step's
_METRES_PER_STEP = 0.7  # near enough for a check that looks at angles


class LearnedHeading(StepStage):
    """A von Mises filter: the belief is a complex number, as long as it is concentrated."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._screen_ahead = config[SCREEN_AHEAD]
        self._belief = self._grip = 0j
        self._doubt = self._bend = 0.0
        self._attitude: Quat | None = None
        self._carry = ""
        self._last_t = -math.inf
        self._inertia, self._kinks, self._backwards = InertiaCheck(), KinkRemover(), Backwards()

    def notices(self) -> list[Notice]:
        return self._backwards.notices()

    def process(self, history: History, steps: list[Step]) -> list[Step]:
        if not steps or not (history.has_gyro and history.has_gravity):
            return steps
        rows = frames_of(history).during(steps)
        t, cadence = np.array([s.t for s in steps]), rows[:, CADENCE]
        attitudes = mean_attitude(history, t, cadence)
        before = np.maximum(np.concatenate([[self._last_t], t[:-1]]), t - _SETTING_OFF_S)
        gains = velocity_gain(history, before, t, cadence) * (before > history.start_s)
        seen = rows[:, DIRECTION] @ [1.0, 1j]
        # The top edge of a flat phone and the back of an upright one.
        pointing = np.exp(1j * np.angle([1.0, 1j, 0.0] @ matrices(attitudes) @ [0.0, 1.0, -1.0]))
        pocketed = np.array([step.carry == "pocket" for step in steps])
        surges = pocketed * surge_axis(history, t, cadence) if pocketed.any() else 0.0 * seen
        columns = (column.tolist() for column in (attitudes, seen, pointing, gains, surges))
        for each in zip(steps, *columns, strict=True):
            self._update(history, *each)
        return steps

    def _update(
        self,
        history: History,
        step: Step,
        attitude: Quat,
        seen: complex,
        pointing: complex,
        gain: complex,
        surge: complex,
    ) -> None:
        rested = step.t - self._last_t >= _SETTING_OFF_S
        turn, moved, spread = self._follow(step, attitude)
        seen = _towards_axis(seen, _SURGE * (1.0 - _ramp(self._bend, *_STRAIGHT)) * surge)
        held, was_backwards = step.carry == "hand" and self._screen_ahead, self._backwards.followed
        if held:
            stride = lifts(history, step.t - 1.5 * step.duration_s, step.t + 0.5 * step.duration_s)
            self._backwards.add((seen * pointing.conjugate()).real, float(stride.std()))
        else:
            self._backwards.put_away()
        if held and self._backwards.followed != was_backwards:
            self._belief, self._grip, rested = 0j, 0j, True
        pointing = -pointing if self._backwards.followed else pointing
        belief = expected = self._belief * cmath.rect(1.0, turn)
        pull = (1.0 - moved) * self._points_ahead(step, seen * pointing.conjugate())
        sureness = _share(seen, _SURE + pull * (_SURE_IN_HAND - _SURE))
        miss = cmath.phase(seen * belief.conjugate())
        self._doubt += 0.4 * ((1.0 - pull) * sureness * miss - self._doubt)
        spread += max(0.0, abs(self._doubt) - _SURPRISE) ** 2 + pull * _POINTING_SLIP**2
        belief /= 1.0 + abs(belief) * spread
        self._belief = belief = belief + _EVIDENCE * sureness * seen + _POINTING * pull * pointing

        winding = _ramp(self._bend, *_BENDS)
        aside = cmath.phase(seen * belief.conjugate())
        # A head looks about, so the network alone says where its walker goes, wherever it is sure.
        lead = _share(seen, _SURE) * (aside if step.carry == "head" else winding * math.sin(aside))
        heading, speed = cmath.phase(belief) + lead, _METRES_PER_STEP / step.duration_s
        if rested:
            self._inertia, self._kinks = InertiaCheck(), KinkRemover()
            if _was_at_rest(history, step.t):
                self._inertia.set_off(gain, speed)
        else:
            unseen = cmath.phase(belief * expected.conjugate())
            heading += (1.0 - winding) * self._kinks.mend(unseen, moved > 0.5, pull)
            if moved > 0.5:
                self._inertia = InertiaCheck()
            else:
                self._inertia.step(gain, speed, turn)
        step.heading = self._inertia.checked(heading, abs(seen) + pull * _POINTING)
        unsure = min(1.0, 1.0 / (abs(belief) + 1.0) + 0.1 * turn**2)
        step.var_across = 0.05**2 + 0.6**2 * unsure
        step.doubt_along += self._backwards.variance(_METRES_PER_STEP)

    def _follow(self, step: Step, attitude: Quat) -> tuple[float, float, float]:
        """The walker's turn by the gyro, how surely the device was moved, and the variance."""
        turn, tilt = turn_and_tilt(self._attitude or attitude, attitude)
        moved = min(1.0, (tilt / _MOVED_RAD) ** 4)
        spread = _WANDER**2 + (1.0 - moved) * ((_PER_TILT * tilt) ** 2 + (_PER_TURN * turn) ** 2)
        spread += moved * (_UNSEEN_TURN + _PER_BEND * self._bend) ** 2
        if step.t - self._last_t > 2.0 * step.duration_s + 1.0:
            spread += _AFTER_PAUSE**2 + moved * math.pi**2
        elif step.carry != self._carry:
            spread += _NEW_CARRY**2
        self._bend += 0.15 * (1.0 - moved) * (min(abs(turn), 0.6) - self._bend)
        self._attitude, self._carry, self._last_t = attitude, step.carry, step.t
        return (1.0 - moved) * turn, moved, spread

    def _points_ahead(self, step: Step, seen_from_device: complex) -> float:
        """From 0 to 1: whether this is a phone held the usual way."""
        if step.carry != "hand" or not self._screen_ahead:
            self._grip = 0j
            return 0.0
        self._grip *= _GRIP_MEMORY
        self._grip += _share(seen_from_device, _SURE_IN_HAND) * seen_from_device
        return 1.0 - _ramp(abs(cmath.phase(self._grip + _USUAL_GRIP)), *_OTHER_GRIP)


def _was_at_rest(history: History, t: float) -> bool:
    """A walk may also have gone on while its steps were missed, and then it gains no speed."""
    before, now = (lifts(history, at - 0.8, at + 0.3).std() for at in (t - _SETTING_OFF_S, t))
    return bool(before < _RESTING * now)


def _towards_axis(seen: complex, axis: complex) -> complex:
    """``seen``, turned to the nearer end of an axis at twice its angle, as their lengths weigh."""
    apart = axis * cmath.rect(1.0, -2.0 * cmath.phase(seen))
    return seen * cmath.rect(1.0, 0.5 * cmath.phase(abs(seen) + apart))


def _ramp(value: float, low: float, high: float) -> float:
    return min(1.0, max(0.0, (value - low) / (high - low)))


def _share(seen: complex, half: float) -> float:
    """The network is wrong mostly when it is unsure, so weak opinions count for almost nothing."""
    return abs(seen) ** 2 / (abs(seen) ** 2 + half * half)
