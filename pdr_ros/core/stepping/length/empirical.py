"""Length from the swing of the acceleration's norm within the step, or from nothing at all."""

import numpy as np

from pdr_ros.core.base.config import Parameter
from pdr_ros.core.base.types import Step
from pdr_ros.core.stepping.history import History
from pdr_ros.core.stepping.published import published
from pdr_ros.core.stepping.signals import period, smooth_force
from pdr_ros.core.stepping.stage import StepStage

_FITTED = published("length")
_WEINBERG = Parameter(
    "length.weinberg.k",
    float(_FITTED["weinberg"]),
    "Length over the fourth root of the acceleration's swing, in SI units.",
    "",
    0.05,
    2.0,
)
_LINEAR = Parameter(
    "length.linear.k",
    float(_FITTED["linear"]),
    "Length over the acceleration's swing.",
    "s²",
    0.0,
    2.0,
)
_OFFSET = Parameter(
    "length.linear.offset_m",
    float(_FITTED["linear_offset"]),
    "Added to every step; the paper has none.",
    "m",
    0.0,
    2.0,
)
_CONSTANT = Parameter("length.constant_m", 0.7, "The length of every step.", "m", 0.05, 3.0)

_CUTOFF_HZ = 5.0
_LONGEST_M = 2.0  # a jolt is not a leap


def swing(history: History, step: Step) -> float:
    """Highest less lowest low-passed norm, from just after the last step to just after this one."""
    span = period(step)
    start, stop = history.sample(step.t - 0.79 * span), history.sample(step.t + 0.21 * span)
    return float(np.ptp(smooth_force(history, start, stop + 1, _CUTOFF_HZ)))


class WeinbergLength(StepStage):
    def process(self, history: History, steps: list[Step]) -> list[Step]:
        for step in steps:
            step.length_m = self.config[_WEINBERG] * swing(history, step) ** 0.25
        return steps


class LinearLength(StepStage):
    def process(self, history: History, steps: list[Step]) -> list[Step]:
        for step in steps:
            length = self.config[_LINEAR] * swing(history, step) + self.config[_OFFSET]
            step.length_m = min(length, _LONGEST_M)
        return steps


class ConstantLength(StepStage):
    def process(self, history: History, steps: list[Step]) -> list[Step]:
        for step in steps:
            step.length_m = self.config[_CONSTANT]
        return steps
