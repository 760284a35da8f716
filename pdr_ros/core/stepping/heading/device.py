"""Walking direction as the direction in which the device points, plain or low-passed."""

import math
from functools import cache

import numpy as np

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.quaternion import matrices
from pdr_ros.core.base.types import Array, Step
from pdr_ros.core.stepping.history import RATE_HZ, History
from pdr_ros.core.stepping.signals import mean_attitude, period
from pdr_ros.core.stepping.stage import StepStage
from pdr_ros.errors import ConfigError

_FORWARD = Parameter(
    "heading.device.forward",
    (0.0, 1.0, -1.0),
    "The sensor axis whose level part points ahead. The default suits a phone, flat or upright.",
    "",
    -1.0,
    1.0,
)
_CUTOFF = Parameter(
    "heading.butterworth.cutoff_hz", 0.4, "Cutoff of the low-pass filter.", "Hz", 0.2, 5.0
)

_RESPONSE_S = 6.0  # by then even the slowest filter has forgotten all but 1%


class DeviceHeading(StepStage):
    """The mean direction during the step."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._forward = np.array(config[_FORWARD])
        if not self._forward.any():
            raise ConfigError(f"parameter {_FORWARD.name} must not be all zeros")

    def _yaw(self, attitude: Array) -> float:
        east, north, _ = attitude @ self._forward
        return math.atan2(north, east)

    def process(self, history: History, steps: list[Step]) -> list[Step]:
        for step in steps:
            step.heading = self._yaw(mean_attitude(history, step.t - period(step), step.t))
        return steps


@cache
def _butterworth(cutoff_hz: float) -> Array:
    """The impulse response of the second-order digital filter."""
    k = math.tan(math.pi * cutoff_hz / RATE_HZ)
    a0, a1, a2 = (
        k * k + math.sqrt(2.0) * k + 1.0,
        2.0 * (k * k - 1.0),
        k * k - math.sqrt(2.0) * k + 1.0,
    )
    response = [0.0, 0.0]
    for drive in [1.0, 2.0, 1.0] + [0.0] * int(_RESPONSE_S * RATE_HZ):
        response.append((k * k * drive - a1 * response[-1] - a2 * response[-2]) / a0)
    return np.array(response[2:])


class ButterworthHeading(DeviceHeading):
    """Filters the rotation matrix, which unlike an angle never wraps (Tian et al., 2014).

    The output is read one group delay after the middle of the step, so turns do not come late.
    """

    def process(self, history: History, steps: list[Step]) -> list[Step]:
        response = _butterworth(self.config[_CUTOFF])
        delay_s = math.sqrt(2.0) / (2.0 * math.pi * self.config[_CUTOFF])
        for step in steps:
            newest = history.sample(step.t - 0.5 * period(step) + delay_s)
            rows = history.rows(newest - np.arange(len(response)))
            step.heading = self._yaw(np.tensordot(response, matrices(history.quat[rows]), 1))
        return steps
