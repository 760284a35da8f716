"""The default carry: the network's opinion, held steady until the device moves on the body."""

import numpy as np

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.quaternion import Quat, matrices
from pdr_ros.core.base.types import Step
from pdr_ros.core.stepping.gait.network import CARRIES, second_release, weights
from pdr_ros.core.stepping.gait.outputs import CADENCE, CARRY, frames_of
from pdr_ros.core.stepping.gait.stride import mean_attitude, rocking, turn_and_tilt
from pdr_ros.core.stepping.history import History
from pdr_ros.core.stepping.length.law import is_second
from pdr_ros.core.stepping.stage import StepStage

_UNSEEN_CHANGE = 1e-3  # chance per step that the carry changes though the posture does not
_SURE_CHANGE_RAD = 0.7
_EVIDENCE = 0.5  # neighbouring steps share the network's errors
_SURE = 0.4

# A device that lies screen up and hardly rocks is not on a limb, however hard it bounces.
_SCREEN_UP, _STEADY_RAD = 0.7, 0.13
# A watch lies along the forearm, whereas a hand grips a phone aslant.
_ASLANT = 0.42
# A phone at the ear leans towards the mouth. One that is held still and upright is looked at.
_UPRIGHT = 0.97  # the cosine between its top and the vertical
_HAND, _CALL, _POCKET, _SWING, _WRIST = map(
    CARRIES.index, ("hand", "call", "pocket", "swing", "wrist")
)
_ON_LIMB = [_POCKET, _SWING, _WRIST]


class PostureCarry(StepStage):
    """The forward pass of a hidden Markov model over the carries."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._belief = [1.0 / len(CARRIES)] * len(CARRIES)
        self._attitude: Quat | None = None

    def process(self, history: History, steps: list[Step]) -> list[Step]:
        if not steps or not history.has_gravity:
            return steps
        # An earlier profile's scales are for the carries as its own release named them.
        model = second_release if is_second(self.config) else weights
        rows = frames_of(history, model).during(steps)
        t, cadence, chances = (
            np.array([s.t for s in steps]),
            rows[:, CADENCE],
            rows[:, CARRY].copy(),
        )
        attitudes = mean_attitude(history, t, cadence)
        steady = rocking(history, t, cadence) < _STEADY_RAD
        up = matrices(attitudes)[:, 2]
        gripped = np.abs(up[:, :2]).min(axis=1) - np.abs(up[:, 2]) > _ASLANT
        chances[gripped, _SWING] += chances[gripped, _WRIST]
        chances[gripped, _WRIST] = 0.0
        upright = steady & (up[:, 1] > _UPRIGHT) & (model is weights)
        chances[upright, _HAND] += chances[upright, _CALL]
        chances[upright, _CALL] = 0.0
        held = steady & (up[:, 2] > _SCREEN_UP)
        ruled_out = chances[:, _ON_LIMB] * held[:, None]
        chances[:, _ON_LIMB] -= ruled_out
        chances[:, _HAND] += ruled_out.sum(axis=1)
        evidence = (chances + 0.003) ** _EVIDENCE
        for step, attitude, odds in zip(steps, attitudes.tolist(), evidence.tolist(), strict=True):
            _, tilt = turn_and_tilt(self._attitude or attitude, attitude)
            change = min(1.0, _UNSEEN_CHANGE + (tilt / _SURE_CHANGE_RAD) ** 4)
            belief = [
                ((1.0 - change) * old + change / len(CARRIES)) * new
                for old, new in zip(self._belief, odds, strict=True)
            ]
            best, total = max(belief), sum(belief)
            step.carry = CARRIES[belief.index(best)] if best > _SURE * total else "unknown"
            self._belief, self._attitude = [share / total for share in belief], attitude
        return steps
