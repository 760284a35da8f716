"""The walker's own corrections, on top of any length model and any direction."""

import math

from pdr_ros.core.base.types import Step
from pdr_ros.core.base.walker import cadence_of, length_factor, walker_of
from pdr_ros.core.stepping.history import History
from pdr_ros.core.stepping.stage import StepStage


class Scale(StepStage):
    def process(self, history: History, steps: list[Step]) -> list[Step]:
        for step in steps:
            step.length_m *= length_factor(self.config, step.carry, cadence_of(step.duration_s))
            if bias := walker_of(self.config).bias[step.carry]:
                step.heading = math.remainder(step.heading + bias, math.tau)
        return steps
