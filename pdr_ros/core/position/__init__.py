"""From steps to a position with its covariance."""

import math

from pdr_ros.core.config import Config
from pdr_ros.core.types import Step, TrackPoint


class DeadReckoner:
    """Sums steps."""

    def __init__(self, config: Config) -> None:
        self._x = self._y = self._var = 0.0

    def add_step(self, step: Step) -> TrackPoint:
        self._x += step.length_m * math.cos(step.heading)
        self._y += step.length_m * math.sin(step.heading)
        self._var += step.var_along
        head = (step.t, self._x, self._y, step.heading, step.length_m, step.carry, step.motion)
        return TrackPoint(*head, self._var, self._var, 0.0)
