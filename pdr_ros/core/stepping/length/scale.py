"""The walker's own factors on any length model."""

from pdr_ros.core.base.parameters import CARRY_SCALES, LENGTH_SCALE
from pdr_ros.core.base.types import Step
from pdr_ros.core.stepping.history import History
from pdr_ros.core.stepping.stage import StepStage


class Scale(StepStage):
    def process(self, history: History, steps: list[Step]) -> list[Step]:
        for step in steps:
            step.length_m *= self.config[LENGTH_SCALE] * self.config[CARRY_SCALES[step.carry]]
        return steps
