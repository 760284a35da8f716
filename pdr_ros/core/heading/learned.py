"""The default walking direction: the gyro follows turns, and the network says where forward is."""

import cmath
import math

import numpy as np

from pdr_ros.core.config import Config
from pdr_ros.core.gait.frames import CADENCE, DIRECTION, frames_of
from pdr_ros.core.gait.stride import mean_attitude, turn_and_tilt
from pdr_ros.core.history import History
from pdr_ros.core.quaternion import Quat, matrices
from pdr_ros.core.stage import StepStage
from pdr_ros.core.types import Step

# How far the angle between device and walker may move in one step, in rad or as a share.
_WANDER = 0.01
_PER_TILT = 0.5
_PER_TURN = 0.1
_NEW_CARRY = 0.5

_EVIDENCE = 0.25  # neighbouring steps share the network's errors, so each counts for less
_SURPRISE = 0.3  # rad of lasting disagreement, beyond which the old angle is given up
_IN_TURNS = 0.5  # in a turn the device leads or lags the walker, which the network sees
_POINTING = 15.0  # concentration of the belief that a screen in the hand faces along the walk
_AHEAD = {"hand": (0.0, 1.0, -1.0)}


class LearnedHeading(StepStage):
    """A von Mises filter: the belief is a complex number, as long as it is concentrated."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._belief = 0j
        self._doubt = 0j
        self._attitude: Quat | None = None
        self._carry = ""
        self._last_t = -math.inf

    def process(self, history: History, steps: list[Step]) -> list[Step]:
        if not steps or not (history.has_gyro and history.has_gravity):
            return steps
        rows = frames_of(history).during(steps)
        attitudes = mean_attitude(history, np.array([s.t for s in steps]), rows[:, CADENCE])
        seen = rows[:, DIRECTION] @ [1.0, 1j]
        pointing = [1.0, 1j, 0.0] @ matrices(attitudes) @ [0.0, 1.0, -1.0]
        for step, *rest in zip(steps, attitudes.tolist(), seen.tolist(), pointing, strict=True):
            self._update(step, *rest)
        return steps

    def _update(self, step: Step, attitude: Quat, seen: complex, pointing: complex) -> None:
        turn, tilt = turn_and_tilt(self._attitude or attitude, attitude)
        spread = _WANDER**2 + (_PER_TILT * tilt) ** 2 + (_PER_TURN * turn) ** 2
        if step.carry != self._carry or step.t - self._last_t > 2.0 * step.duration_s + 1.0:
            spread += _NEW_CARRY**2
        belief = self._belief * cmath.rect(1.0, turn)
        miss = cmath.phase(seen * belief.conjugate())
        sureness = abs(seen) / (abs(seen) + 10.0)
        self._doubt += 0.4 * (sureness * miss - self._doubt)
        spread += max(0.0, abs(self._doubt) - _SURPRISE) ** 2
        belief /= 1.0 + abs(belief) * spread
        if step.carry == "hand":
            agreement = math.cos(cmath.phase(pointing * (belief + seen).conjugate()))
            missing = max(0.0, _POINTING - abs(belief))
            belief += (
                missing * math.exp(6.0 * (agreement - 1.0)) * pointing / (abs(pointing) + 1e-9)
            )
        belief += _EVIDENCE * seen
        lead = _IN_TURNS * min(1.0, abs(turn) / 0.3) * sureness
        step.heading = cmath.phase(belief) + lead * cmath.phase(seen * belief.conjugate())
        step.var_across = 0.05**2 + 0.6**2 * min(1.0, 1.0 / (abs(belief) + 1e-9) + 0.1 * turn**2)
        self._belief, self._attitude, self._carry, self._last_t = (
            belief,
            attitude,
            step.carry,
            step.t,
        )
