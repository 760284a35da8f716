"""The default step length."""

import numpy as np

from pdr_ros.core.history import History
from pdr_ros.core.stage import StepStage
from pdr_ros.core.types import Step


class GaitLength(StepStage):
    def process(self, history: History, steps: list[Step]) -> list[Step]:
        for step in steps:
            rows = history.between(step.t - step.duration_s, step.t + step.duration_s)
            step.length_m = 0.46 * float(2.8 * np.std(history.world_acc[rows, 2])) ** 0.25
        return steps
