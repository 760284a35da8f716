"""The walker's own factors on any length model."""

from pdr_ros.core.history import History
from pdr_ros.core.parameters import CARRY_SCALES, LENGTH_SCALE
from pdr_ros.core.stage import StepStage
from pdr_ros.core.types import Step


class Scale(StepStage):
    def process(self, history: History, steps: list[Step]) -> list[Step]:
        for step in steps:
            step.length_m *= self.config[LENGTH_SCALE] * self.config[CARRY_SCALES[step.carry]]
        return steps
