"""Motion state from how the device rotates."""

from pdr_ros.core.history import History
from pdr_ros.core.stage import StepStage
from pdr_ros.core.types import Step


class RotationMotion(StepStage):
    def process(self, history: History, steps: list[Step]) -> list[Step]:
        for step in steps:
            rows = history.between(step.t - step.duration_s, step.t + step.duration_s)
            step.motion = "turn" if abs(history.world_gyr[rows, 2].mean()) > 0.4 else "walk"
        return steps
