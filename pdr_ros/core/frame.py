"""Keeps walking directions in one frame while the attitude's yaw finds north or restarts."""

import math

import numpy as np

from pdr_ros.core import quaternion as qt
from pdr_ros.core.config import Config
from pdr_ros.core.history import AHEAD_S, History
from pdr_ros.core.jit import kernel
from pdr_ros.core.parameters import INITIAL_HEADING
from pdr_ros.core.stage import StepStage
from pdr_ros.core.types import KNOWN_NORTH_VAR, NO_NORTH_VAR, Array, AttitudeBlock, Step

_JUMP_RAD = 0.03
_LONGEST_INTEGRATION_S = 0.25
_GIVEN_HEADING_VAR = math.radians(5.0) ** 2


@kernel
def _remove_jumps(t: Array, gyr: Array, quat: Array, state: Array, pose: Array) -> None:
    """``state`` is the last time, the last quaternion and the sum of the jumps so far."""
    t_last, last, jump = state[0], (state[1], state[2], state[3], state[4]), state[5]
    undo = qt.from_yaw(-jump)
    for i in range(len(t)):
        q = (quat[i, 0], quat[i, 1], quat[i, 2], quat[i, 3])
        if not math.isnan(t_last):
            w, _, _, z = qt.multiply(q, qt.conjugate(last))
            dt = t[i] - t_last if t[i] - t_last < _LONGEST_INTEGRATION_S else 0.0
            turned = dt * math.sqrt(gyr[i, 0] ** 2 + gyr[i, 1] ** 2 + gyr[i, 2] ** 2)
            if abs(z) > 0.5 * _JUMP_RAD + turned:
                jump += qt.wrap(2.0 * math.atan2(z, w))
                undo = qt.from_yaw(-jump)
        pose[i, 0], pose[i, 1], pose[i, 2], pose[i, 3] = qt.multiply(undo, q)
        pose[i, 5] = jump
        t_last, last = t[i], q
    state[0], state[5] = t_last, jump
    state[1], state[2], state[3], state[4] = last


class JumpRemover:
    """Takes out changes of yaw that the gyro cannot explain, lest a stage take one for a turn."""

    def __init__(self) -> None:
        self._state = np.array([math.nan, 1.0, 0.0, 0.0, 0.0, 0.0])

    def pose(self, block: AttitudeBlock, gyr: Array) -> Array:
        """Per sample: the steady quaternion, the yaw variance and the yaw taken out so far."""
        pose = np.empty((len(block.t), 6))
        _remove_jumps(block.t, gyr, block.quat, self._state, pose)
        pose[:, 4] = block.yaw_var
        return pose


class WorldFrame(StepStage):
    """Turns headings from the steady frame into the output frame.

    With north, that puts the jumps back. Without, the first direction defines the frame.
    """

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._initial = config[INITIAL_HEADING]
        self._offset: float | None = None

    def process(self, history: History, steps: list[Step]) -> list[Step]:
        given = not math.isnan(self._initial)
        first_direction = self._initial if given else 0.0
        for step in steps:
            row = history.between(step.t, step.t + AHEAD_S).stop - 1
            step.north_var = float(history.yaw_var[row])
            step.has_heading = history.has_gyro and history.has_gravity
            if not step.has_heading:
                step.heading, step.north_var = first_direction, NO_NORTH_VAR
                continue
            if step.north_var <= KNOWN_NORTH_VAR or (step.north_var < NO_NORTH_VAR and not given):
                self._offset = float(history.yaw_jump[row])
            else:
                step.north_var = _GIVEN_HEADING_VAR if given else NO_NORTH_VAR
                if self._offset is None:
                    self._offset = first_direction - step.heading
                    step.new_frame = True
            step.heading = qt.wrap(step.heading + self._offset)
        return steps
