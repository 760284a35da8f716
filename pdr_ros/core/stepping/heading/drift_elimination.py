"""Heuristic drift elimination: corridors mostly meet at right angles, and so do courses."""

import math
from collections import deque

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.quaternion import wrap
from pdr_ros.core.base.types import Step
from pdr_ros.core.stepping.history import History
from pdr_ros.core.stepping.signals import circular_mean
from pdr_ros.core.stepping.stage import StepStage

_DIRECTIONS = Parameter(
    "heading.hde.directions", 4, "Dominant directions, evenly spaced from the first.", "", 1, 16
)
_GAIN = Parameter(
    "heading.hde.gain", 0.1, "Share of the error taken out at each straight step.", "", 0.0, 1.0
)

_STRAIGHT_STEPS = 6
_STRAIGHT_RAD = math.radians(6.0)
_CAPTURE_RAD = math.radians(15.0)  # a course further from every direction is left alone


class DriftElimination(StepStage):
    """The first straight course sets the dominant directions; later ones are drawn towards them."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._recent: deque[float] = deque(maxlen=_STRAIGHT_STEPS)
        self._first: float | None = None
        self._correction = 0.0

    def process(self, history: History, steps: list[Step]) -> list[Step]:
        count = self.config[_DIRECTIONS]
        for step in steps:
            self._recent.append(step.heading)
            recent = list(self._recent)
            strides = [circular_mean(recent[k : k + 2]) for k in range(len(recent) - 1)]
            course = circular_mean(recent)
            if len(recent) == _STRAIGHT_STEPS and all(
                abs(wrap(stride - course)) < _STRAIGHT_RAD for stride in strides
            ):
                if self._first is None:
                    self._first = course
                error = wrap(count * (course + self._correction - self._first)) / count
                if abs(error) < _CAPTURE_RAD:
                    self._correction -= self.config[_GAIN] * error
            step.heading = wrap(step.heading + self._correction)
        return steps
