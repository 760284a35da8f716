"""Simulated zero-velocity updates of the heading (Sensors 18:3349, section 3).

At a fixed phase of the gait the device's sway repeats, so on a straight course any steady change of
its yaw is the gyro's bias. A Kalman filter learns that bias and takes out the drift it has caused.
"""

import math
from typing import ClassVar

import numpy as np

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.parameters import GYRO_BIAS_WALK, GYRO_NOISE
from pdr_ros.core.base.quaternion import wrap
from pdr_ros.core.base.types import NO_NORTH_VAR, Step
from pdr_ros.core.stepping.heading.device import DeviceHeading
from pdr_ros.core.stepping.history import History
from pdr_ros.core.stepping.signals import mean_attitude, period

_BIAS = Parameter(
    "heading.zupt.bias_sigma", 0.002, "How large the gyro's bias may be.", "rad/s", 0.0, 0.1
)
_WANDER = Parameter(
    "heading.zupt.wander",
    0.015,
    "How much a straight course wanders in one step.",
    "rad",
    1e-4,
    1.0,
)

_SWAY_VAR = math.radians(1.0) ** 2
_TURN_SIGMAS = 2.5
_STEPS_AFTER_TURN = 2  # the end of a turn is as gentle as drift, and must not be learned as such
_PAUSE_S = 2.0
_COURSE, _DRIFT, _BIASES = 0, 1, slice(2, 5)


class _ZuptHeading(DeviceHeading):
    """The state is the course, the yaw's drift and the gyro's three biases."""

    phase: ClassVar[float]  # of the update, in steps after the step's own time

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._x = np.zeros(5)
        self._p = np.diag([0.0, 0.0, *[config[_BIAS] ** 2] * 3])
        self._last_t = math.nan
        self._turning = 0

    def process(self, history: History, steps: list[Step]) -> list[Step]:
        for step in steps:
            # This update and the one before: what sway is left at that phase differs only in sign.
            instants = (step.t + (self.phase - back) * period(step) for back in (0, 1))
            now, before = (mean_attitude(history, t, t) for t in instants)
            attitude = 0.5 * (now + before)
            elapsed, self._last_t = step.t - self._last_t, step.t
            if history.yaw_var[history.between(step.t, step.t)][0] < NO_NORTH_VAR:
                self._x[_DRIFT] = 0.0  # a compass leaves no drift, and its north must be kept
                self._p[_DRIFT, :] = self._p[:, _DRIFT] = 0.0
            elif elapsed > 0.0:
                self._predict(attitude[2].tolist(), elapsed)
            self._update(self._yaw(attitude), paused=not elapsed < _PAUSE_S)
            step.heading = wrap(float(self._x[_COURSE]))
        return steps

    def _predict(self, up: list[float], elapsed: float) -> None:
        transition = np.eye(5)
        transition[_DRIFT, _BIASES] = np.array(up) * elapsed
        densities = [0.0, self.config[GYRO_NOISE], *[self.config[GYRO_BIAS_WALK]] * 3]
        self._x = transition @ self._x
        self._p = transition @ self._p @ transition.T + np.diag(np.square(densities) * elapsed)

    def _update(self, yaw: float, paused: bool) -> None:
        x, p = self._x, self._p
        p[_COURSE, _COURSE] += self.config[_WANDER] ** 2
        innovation = wrap(yaw - float(x[_COURSE] + x[_DRIFT]))
        if paused or innovation**2 > _TURN_SIGMAS**2 * (p[:2, :2].sum() + _SWAY_VAR):
            self._turning = 1 + _STEPS_AFTER_TURN
        if self._turning:
            self._turning -= 1
            p[_COURSE, _COURSE] += NO_NORTH_VAR
        shared = p[:, :2].sum(axis=1)
        gain = shared / (shared[:2].sum() + _SWAY_VAR)
        x += gain * innovation
        p -= np.outer(gain, shared)


class MidStepZupt(_ZuptHeading):
    phase = 0.5


class StepTimeZupt(_ZuptHeading):
    phase = 0.0
