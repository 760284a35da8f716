"""Walking direction as the principal axis of the horizontal acceleration."""

import cmath

import numpy as np

from pdr_ros.core.base.config import Parameter
from pdr_ros.core.base.types import Step
from pdr_ros.core.stepping.history import RATE_HZ, History
from pdr_ros.core.stepping.signals import low_pass, period
from pdr_ros.core.stepping.stage import StepStage

_STEPS = Parameter("heading.pca.steps", 4, "Steps in the window; the paper uses 1.", "", 1, 6)

_CUTOFF_HZ = 3.0
_AHEAD_S = 1.1
_ACROSS_VAR = 0.2**2


class PcaHeading(StepStage):
    """The axis has two ends. The walker speeds up while the trunk falls and is caught, so forward
    is the end along which the acceleration leads the vertical one by a quarter of a cycle.
    """

    def process(self, history: History, steps: list[Step]) -> list[Step]:
        taps = low_pass(_CUTOFF_HZ)
        for step in steps:
            span = self.config[_STEPS] * period(step)
            end = step.t + min(0.5 * (span - period(step)), _AHEAD_S)
            stop = history.sample(end) + len(taps) // 2
            count = round(span * RATE_HZ) + len(taps)
            acc = history.world_acc[history.rows(np.arange(stop - count, stop) + 1)]
            flat = np.convolve(acc[:, 0] + 1j * acc[:, 1], taps, "valid")
            flat -= flat.mean()
            rising = np.gradient(np.convolve(acc[:, 2], taps, "valid"))
            axis = cmath.exp(0.5j * cmath.phase(flat @ flat))
            forward = (flat @ rising * axis.conjugate()).real >= 0.0
            step.heading = cmath.phase(axis if forward else -axis)
            step.var_across = _ACROSS_VAR
        return steps
