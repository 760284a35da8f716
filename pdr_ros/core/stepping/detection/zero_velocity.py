"""Steps from the two instants at which the trunk's vertical speed is zero (Zheng et al., 2015).

The trunk is highest at mid-stance, where the vertical acceleration has its valley, and lowest at
heel strike, where it has its peak. A step is a stance followed by a strike.
"""

import math

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.types import Step
from pdr_ros.core.stepping.detection.extrema import Extrema
from pdr_ros.core.stepping.history import History
from pdr_ros.core.stepping.stage import StepDetector

_THRESHOLD = Parameter(
    "steps.zero_velocity.threshold",
    0.35,
    "Least size of the smoothed vertical acceleration at either event.",
    "m/s²",
    0.01,
    50.0,
)

EVENT_CUTOFF_HZ = 2.5
_REACH_S, _BASELINE_S = 0.26, 2.0
_LONGEST_FALL_S = 0.9  # from stance to strike


class ZeroVelocityDetector(StepDetector):
    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._extrema = Extrema(
            EVENT_CUTOFF_HZ, config[_THRESHOLD], _REACH_S, _BASELINE_S, vertical=True
        )
        self._stance_t = self._strike_t = -math.inf

    def detect(self, history: History, final: bool) -> list[Step]:
        steps = []
        for t, is_strike in self._extrema.new(history, final):
            if not is_strike:
                self._stance_t = t
                continue
            fall = t - self._stance_t
            if self._stance_t > self._strike_t and fall < _LONGEST_FALL_S + 1e-6:
                interval = t - self._strike_t
                steps.append(Step(t, interval if interval < 2 * _LONGEST_FALL_S else 2 * fall))
            self._strike_t = t
        return steps
