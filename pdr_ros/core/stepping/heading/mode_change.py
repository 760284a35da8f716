"""Keeps the heading through a change of carry (Sensors 18:3349, section 4)."""

import math
from dataclasses import replace

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.quaternion import wrap
from pdr_ros.core.base.types import Array, Step
from pdr_ros.core.stepping.history import History
from pdr_ros.core.stepping.signals import stride_attitude, tilt_between
from pdr_ros.core.stepping.stage import StepStage

_MOVING_RAD = math.radians(12.0)
_MOVED_RAD = math.radians(20.0)
_LONGEST_CHANGE_S = 5.0


class ModeChangeCompensation(StepStage):
    """Holds the heading while gravity moves in the device. If the carry then differs, the turn of
    the device in the meantime is taken out of all later headings.
    """

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._offset = 0.0
        self._steady: tuple[Step, Array] | None = None
        self._moving_since = math.inf

    def process(self, history: History, steps: list[Step]) -> list[Step]:
        for step in steps:
            before, after = (stride_attitude(history, step, shift) for shift in (-0.75, 1.25))
            if self._steady is not None:
                last, posture = self._steady
                if tilt_between(before, after) > _MOVING_RAD:
                    self._moving_since = min(self._moving_since, step.t)
                    if step.t - self._moving_since < _LONGEST_CHANGE_S:
                        step.heading = last.heading
                        continue
                else:
                    self._moving_since = math.inf
                if step.carry != last.carry and tilt_between(posture, after) > _MOVED_RAD:
                    self._offset = last.heading - step.heading
            step.heading = wrap(step.heading + self._offset)
            self._steady = replace(step), before
        return steps
