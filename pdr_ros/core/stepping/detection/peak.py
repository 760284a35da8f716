"""Steps at the peaks of the low-passed acceleration, with limits on height and interval."""

import math

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.types import Step
from pdr_ros.core.stepping.detection.extrema import Extrema
from pdr_ros.core.stepping.history import History
from pdr_ros.core.stepping.stage import StepDetector
from pdr_ros.errors import ConfigError

_SIGNAL = Parameter(
    "steps.peak.signal",
    "norm",
    "The acceleration's norm, or its vertical part, which also suits a swinging arm.",
    choices=("norm", "vertical"),
)
_CUTOFF = Parameter("steps.peak.cutoff_hz", 2.0, "Cutoff of the low-pass filter.", "Hz", 1.0, 20.0)
_THRESHOLD = Parameter(
    "steps.peak.threshold", 0.3, "Least height of a peak above gravity.", "m/s²", 0.01, 50.0
)
_BASELINE = Parameter(
    "steps.peak.baseline_s",
    2.0,
    "Span of the mean that stands for gravity. Under a stride, it also takes out an arm's swing.",
    "s",
    0.4,
    6.0,
)
_MIN_INTERVAL = Parameter(
    "steps.peak.min_interval_s", 0.3, "Of two closer peaks, the higher counts.", "s", 0.1, 0.7
)
_MAX_INTERVAL = Parameter(
    "steps.peak.max_interval_s",
    1.6,
    "A peak later than this after the last one starts a walk, and is not a step itself.",
    "s",
    0.3,
    10.0,
)


class PeakDetector(StepDetector):
    def __init__(self, config: Config) -> None:
        super().__init__(config)
        if config[_MAX_INTERVAL] <= config[_MIN_INTERVAL]:
            raise ConfigError(f"parameter {_MAX_INTERVAL.name} must exceed {_MIN_INTERVAL.name}")
        vertical = config[_SIGNAL] == "vertical"
        self._extrema = Extrema(
            config[_CUTOFF], config[_THRESHOLD], config[_MIN_INTERVAL], config[_BASELINE], vertical
        )
        self._last_t = -math.inf

    def detect(self, history: History, final: bool) -> list[Step]:
        steps = []
        for t, is_peak in self._extrema.new(history, final):
            if is_peak:
                if t - self._last_t <= self.config[_MAX_INTERVAL] + 1e-6:
                    steps.append(Step(t, t - self._last_t))
                self._last_t = t
        return steps
