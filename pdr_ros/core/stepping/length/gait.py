"""The default step length: gait physics, with a bounded correction from the network."""

import math
import zlib

import numpy as np

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.parameters import HEIGHT
from pdr_ros.core.base.types import CARRIES, Step
from pdr_ros.core.stepping.gait import network
from pdr_ros.core.stepping.gait.outputs import CADENCE, STRETCH, WALKING, frames_of
from pdr_ros.core.stepping.gait.stride import TERMS, length_terms
from pdr_ros.core.stepping.history import History
from pdr_ros.core.stepping.stage import StepStage

_USUAL_HEIGHT_M = 1.70
_HEIGHT_POWER = 0.75  # between the pendulum's square root and a step in proportion to height

# Below this cadence people walk slower by pausing, and their steps shorten no further.
_SLOWEST_HZ, _SLOW_POWER = 1.1, 0.4

# Between walkers, length grows only weakly with bounce. But when one walker's bounce falls well
# below their own usual, as at a stop, the step shrinks as a pendulum's does.
_USUAL_STEPS, _USUAL_SCATTER, _PENDULUM_POWER = 20, 0.25, 0.6


def fit_id() -> str:
    """A checksum of the fitted length law, which every new fit of the model changes."""
    return f"{zlib.crc32(network.weights()['length'].astype('<f4').tobytes()):08x}"


def height_factor(config: Config) -> float:
    height = config[HEIGHT]
    return 1.0 if math.isnan(height) else float((height / _USUAL_HEIGHT_M) ** _HEIGHT_POWER)


def since_release() -> dict[str, float]:
    """Per carry, this fit's walking steps over those of the first released fit."""
    return dict(zip(CARRIES, network.weights().get("since_release", ()), strict=False))


class GaitLength(StepStage):
    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._scale = height_factor(config)
        self._carry, self._count, self._usual = "", 0, 0.0

    def process(self, history: History, steps: list[Step]) -> list[Step]:
        if not steps:
            return steps
        rows = frames_of(history).during(steps)
        t, cadence = np.array([step.t for step in steps]), rows[:, CADENCE]
        stowed = (np.array([s.carry == name for s in steps]) for name in ("pocket", "swing"))
        terms = length_terms(history, t, cadence, *stowed)
        lengths = np.exp(terms @ network.weights()["length"]) * rows[:, STRETCH] * self._scale
        lengths *= np.maximum(1.0, _SLOWEST_HZ / cadence) ** _SLOW_POWER
        lengths *= rows[:, WALKING]  # the expected length of what may not be a step
        bounces, windings = (terms[:, TERMS.index(name)].tolist() for name in ("bounce", "winding"))
        for step, length, bounce, winding in zip(
            steps, lengths.tolist(), bounces, windings, strict=True
        ):
            # On a winding walk the network has learned the slowing itself.
            step.length_m = length * self._slowing(step, bounce) ** (1.0 - winding)
            step.var_along = (0.06 if step.motion == "walk" else 0.12) ** 2
        return steps

    def _slowing(self, step: Step, log_bounce: float) -> float:
        self._count = self._count + 1 if step.carry == self._carry else 1
        self._carry = step.carry
        self._usual += (log_bounce - self._usual) / min(self._count, _USUAL_STEPS)
        return math.exp(_PENDULUM_POWER * min(0.0, log_bounce - self._usual + _USUAL_SCATTER))
