"""The default step length: gait physics, with a bounded correction from the network."""

import math

import numpy as np

from pdr_ros.core.gait import network
from pdr_ros.core.gait.frames import CADENCE, STRETCH, frames_of
from pdr_ros.core.gait.stride import length_terms
from pdr_ros.core.history import History
from pdr_ros.core.parameters import HEIGHT
from pdr_ros.core.stage import StepStage
from pdr_ros.core.types import Step

_USUAL_HEIGHT_M = 1.70
_HEIGHT_POWER = 0.75  # between the pendulum's square root and a step in proportion to height


class GaitLength(StepStage):
    def process(self, history: History, steps: list[Step]) -> list[Step]:
        if not steps:
            return steps
        rows = frames_of(history).during(steps)
        t = np.array([step.t for step in steps])
        stowed = (np.array([s.carry == name for s in steps]) for name in ("pocket", "swing"))
        terms = length_terms(history, t, rows[:, CADENCE], *stowed)
        lengths = np.exp(terms @ network.weights()["length"]) * rows[:, STRETCH]
        height = self.config[HEIGHT]
        if not math.isnan(height):
            lengths *= (height / _USUAL_HEIGHT_M) ** _HEIGHT_POWER
        for step, length in zip(steps, lengths.tolist(), strict=True):
            step.length_m = length
            step.var_along = (0.06 if step.motion == "walk" else 0.12) ** 2
        return steps
