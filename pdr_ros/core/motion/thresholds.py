"""Hand movements, changes of carry and turns, from thresholds that depend on the carry."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pdr_ros.core.config import Config, Parameter
from pdr_ros.core.fitted import published
from pdr_ros.core.history import History
from pdr_ros.core.lookahead import Lookahead
from pdr_ros.core.quaternion import matrices
from pdr_ros.core.signals import low_pass, period, tilt_between, yaw_between
from pdr_ros.core.types import Step

_SCALE = Parameter(
    "motion.thresholds.scale", 1.0, "Factor on every threshold of the motion states.", "", 0.1, 10.0
)

_CUTOFF_HZ = 4.0
_LONGEST_EPISODE_S = 4.0  # what goes on for longer is this walker's normal gait


class Changes(NamedTuple):
    """Over two steps: accumulated changes (eq. 1 to 3), then the net changes of tilt and yaw."""

    acc: float
    pitch: float
    roll: float
    tilt: float
    yaw: float

    def disturbed(self, limits: "Changes") -> bool:
        return any(value > limit for value, limit in zip(self[:4], limits, strict=False))


def _window(history: History, t0: float, t1: float) -> Changes:
    taps = low_pass(_CUTOFF_HZ)
    half = len(taps) // 2
    rows = history.rows(np.arange(history.sample(t0) - half, history.sample(t1) + half + 1))
    acc = np.lib.stride_tricks.sliding_window_view(history.acc[rows], len(taps), axis=0) @ taps
    attitudes = matrices(history.quat[rows[half:-half]])
    x, y, z = attitudes[:, 2].T
    level = np.hypot(x, z)
    pitch = np.diff(np.arctan2(y, level))
    # Roll counts in proportion to the cosine of the pitch, or it would race for an upright phone.
    roll = (x[1:] * z[:-1] - z[1:] * x[:-1]) / np.maximum(0.5 * (level[1:] + level[:-1]), 1e-9)
    acc_sum, pitch_sum, roll_sum = (
        float(abs(v).sum()) for v in (np.diff(acc, axis=0), pitch, roll)
    )
    ends = attitudes[0], attitudes[-1]
    return Changes(acc_sum, pitch_sum, roll_sum, tilt_between(*ends), abs(yaw_between(*ends)))


def changes(history: History, step: Step) -> Changes:
    """Each step lies in two of the overlapping windows; only what shows in both is its own."""
    span = min(period(step), 1.1)
    earlier = _window(history, step.t - 2.0 * span, step.t)
    return Changes(*map(min, earlier, _window(history, step.t - span, step.t + span)))


class ThresholdMotion(Lookahead):
    """A disturbed step waits for the gait to settle: in another carry, it was a transition."""

    wait_s = 2.5

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        fitted = {carry: np.array(row) for carry, row in published("motion").items()}
        fitted["landscape"] = fitted["hand"][[0, 2, 1, 3, 4]]  # pitch and roll trade places
        fitted["body"] = fitted["unknown"] = np.max(list(fitted.values()), axis=0)
        self._limits = {carry: Changes(*(config[_SCALE] * row)) for carry, row in fitted.items()}
        self._changes: dict[float, Changes] = {}
        self._carry: str | None = None
        self._disturbed_since = math.inf

    def process(self, history: History, steps: list[Step]) -> list[Step]:
        self._changes.update((step.t, changes(history, step)) for step in steps)
        return super().process(history, steps)

    def _calm(self, step: Step, carry: str) -> bool:
        return not self._changes[step.t].disturbed(self._limits[carry])

    def _settled_carry(self, steps: list[Step]) -> tuple[int, str] | None:
        """The first of two calm steps in the same carry, and that carry."""
        for index, pair in enumerate(pairwise(steps)):
            carry = pair[0].carry
            if pair[1].carry == carry and all(self._calm(step, carry) for step in pair):
                return index, carry
        return None

    def _settle(self, history: History, step: Step, later: list[Step], complete: bool) -> bool:
        carry = self._carry = self._carry or step.carry
        motion = None
        if step.carry == carry and self._calm(step, carry):
            self._disturbed_since = math.inf
        elif step.t - self._disturbed_since > _LONGEST_EPISODE_S:
            self._carry = step.carry
        else:
            settled = self._settled_carry([step, *later])
            if settled is None and not complete:
                return False
            index, after = settled or (-1, (later[-1] if later else step).carry)
            if index == 0:
                self._carry, self._disturbed_since = after, math.inf
            else:
                self._disturbed_since = min(self._disturbed_since, step.t)
                if after != carry:
                    motion = "transition"
                elif carry != "pocket" and not self._calm(step, carry):
                    motion = "hand_movement"
        turned = self._changes.pop(step.t).yaw > self._limits[self._carry].yaw
        step.motion = motion or ("turn" if turned else "walk")
        return True
