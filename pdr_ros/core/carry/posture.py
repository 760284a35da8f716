"""Carry from how the device lies."""

from pdr_ros.core.history import History
from pdr_ros.core.stage import StepStage
from pdr_ros.core.types import Step


class PostureCarry(StepStage):
    def process(self, history: History, steps: list[Step]) -> list[Step]:
        for step in steps:
            rows = history.between(step.t - step.duration_s, step.t + step.duration_s)
            step.carry = "hand" if history.acc[rows, 2].mean() > 6.0 else "unknown"
        return steps
