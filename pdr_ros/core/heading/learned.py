"""The default walking direction."""

import numpy as np

from pdr_ros.core.history import History
from pdr_ros.core.quaternion import matrices
from pdr_ros.core.stage import StepStage
from pdr_ros.core.types import Step


class LearnedHeading(StepStage):
    def process(self, history: History, steps: list[Step]) -> list[Step]:
        for step in steps:
            rows = history.between(step.t - step.duration_s, step.t + step.duration_s)
            ahead = (matrices(history.quat[rows]) @ [0.0, 1.0, -1.0]).mean(axis=0)
            step.heading = float(np.arctan2(ahead[1], ahead[0]))
        return steps
