"""Keeps walking directions in one frame while the attitude's yaw finds north or restarts."""

import cmath
import math

import numpy as np

from pdr_ros.core.base import quaternion as qt
from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.parameters import INITIAL_HEADING
from pdr_ros.core.base.types import (
    KNOWN_NORTH_VAR,
    NO_NORTH_VAR,
    Array,
    AttitudeBlock,
    Step,
    lost_turn_var,
)
from pdr_ros.core.stepping.history import AHEAD_S, History
from pdr_ros.core.stepping.stage import StepStage

MAX_BEND = Parameter(
    "north.max_bend_m",
    1.0,
    "The track turns to a better north only if that displaces it by less than this.",
    "m",
    0.0,
    1e9,
)
START_AFTER = Parameter(
    "start.after_s",
    0.0,
    "The walk begins this long after the first sample; what comes before only settles the filters "
    "(not on a shoe).",
    "s",
    0.0,
    1e9,
)

_JUMP_RAD = 0.012
_JUMP_TO_USUAL = 10.0  # other filters integrate the gyro differently, so they get more room
_LONGEST_TRUSTED_GAP_S = 0.937
_FASTEST_UNSEEN_TURN = 3.0  # rad/s
_GIVEN_HEADING_VAR = math.radians(5.0) ** 2
_SUDDEN_VAR = math.radians(10.0) ** 2
_FREE_STEPS = 6  # the first guess settles with the tilt, and the track is still short
_BETTER = 0.7  # of the least variance so far: such a north outdates all before it
_WORTH_TURNING = 0.25  # the share of the variance that a squared correction must reach


@kernel
def _remove_jumps(
    t: Array, gyr: Array, quat: Array, yaw_var: Array, state: Array, pose: Array
) -> None:
    """``state`` is the last time, quaternion and variance, the sum of the jumps so far, the usual
    interval, and the usual difference between the turn of the quaternion and of the gyro.
    """
    t_last, var = float(state[0]), float(state[5])
    last = (float(state[1]), float(state[2]), float(state[3]), float(state[4]))
    jump, usual_dt, usual = float(state[6]), float(state[7]), float(state[8])
    undo = qt.from_yaw(-jump)
    for i in range(len(t)):
        q = (float(quat[i, 0]), float(quat[i, 1]), float(quat[i, 2]), float(quat[i, 3]))
        dt = float(t[i]) - t_last
        if not math.isnan(dt):
            w, _, _, z = qt.multiply(q, qt.conjugate(last))
            room, turn = _JUMP_RAD + _JUMP_TO_USUAL * usual, 0.0
            if dt < 0.06 + 1.7 * usual_dt:
                x, y, turn = qt.rotate(q, (float(gyr[i, 0]), float(gyr[i, 1]), float(gyr[i, 2])))
                turn *= dt * (1.0 - (x * x + y * y + turn * turn) * dt * dt / 24.0)
                room += 0.5 * abs(turn) if dt > 1.7 * usual_dt else 0.0
            elif var <= KNOWN_NORTH_VAR and yaw_var[i] <= KNOWN_NORTH_VAR:
                room = math.inf
            elif dt < _LONGEST_TRUSTED_GAP_S and not var < NO_NORTH_VAR <= yaw_var[i]:
                room += _FASTEST_UNSEEN_TURN * dt
            unexplained = abs(math.copysign(2.0, w) * z - turn)
            if unexplained > room:
                jump += qt.wrap(2.0 * math.atan2(z, w) - turn)
                undo = qt.from_yaw(-jump)
            usual += 0.03 * (min(unexplained, _JUMP_RAD + usual) - usual) if turn else 0.0
            usual_dt += 0.03 * (min(dt, 0.25) - usual_dt)
        pose[i, 0], pose[i, 1], pose[i, 2], pose[i, 3] = qt.multiply(undo, q)
        t_last, last, var = float(t[i]), q, float(yaw_var[i])
        pose[i, 4], pose[i, 5] = var, jump
    state[0], state[5], state[6], state[7], state[8] = t_last, var, jump, usual_dt, usual
    state[1], state[2], state[3], state[4] = last


class JumpRemover:
    """Takes out changes of yaw that the gyro cannot explain, lest a stage take one for a turn."""

    def __init__(self) -> None:
        self._state = np.array([math.nan, 1.0, 0.0, 0.0, 0.0, NO_NORTH_VAR, 0.0, 0.02, 0.0])

    def pose(self, block: AttitudeBlock, gyr: Array) -> Array:
        """Per sample: the steady quaternion, the yaw variance and the yaw taken out so far."""
        pose = np.empty((len(block.t), 6))
        _remove_jumps(block.t, gyr, block.quat, block.yaw_var, self._state, pose)
        return pose


class _MeanNorth:
    """The one turn that suits the whole track best: the weighted mean over the steps that knew it.

    The newest opinion would turn all of a long walk by what the gyro lost in its last stretch.
    """

    def __init__(self) -> None:
        self._sum, self._weight, self._count, self._best_var = 0j, 0.0, 0, math.inf

    def add(self, turn: float, var: float) -> None:
        var = max(var, 1e-6)
        if var < _BETTER * self._best_var:
            self._sum, self._weight, self._count = 0j, 0.0, 0
        self._sum += cmath.rect(1.0 / var, turn)
        self._weight += 1.0 / var
        self._count += 1
        self._best_var = min(var, self._best_var)

    def follow(self, frame_turn: float) -> None:
        self._sum *= cmath.rect(1.0, -frame_turn)

    def estimate(self) -> tuple[float | None, float]:
        """The turn, and the steps' usual variance plus their scatter."""
        if not self._count:
            return None, NO_NORTH_VAR
        scatter = 2.0 * max(1.0 - abs(self._sum) / self._weight, 0.0)
        return cmath.phase(self._sum), self._count / self._weight + scatter


class WorldFrame(StepStage):
    """Turns headings from the steady frame into the output frame.

    The first step sets the frame: by north if there is any, else by its own direction. Turning the
    frame later bends the track by the angle times the distance from the start. So a better north
    is taken only while that stays small; otherwise the difference goes into ``north_var``,
    and once north is known, into ``to_enu``. ``offset`` is added to the steady frame's headings.
    """

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._given = not math.isnan(config[INITIAL_HEADING])
        self._first_direction = config[INITIAL_HEADING] if self._given else 0.0
        self._max_bend_m = config[MAX_BEND]
        self._steps = 0
        self.offset = 0.0
        self._by_north = False
        self._position = 0j
        self._reach_m = 0.0
        self._bend_m = self._lost_var = 0.0
        self._held: float | None = None  # from this frame to north, when that was last known
        self._enu = _MeanNorth()
        self._broken = False
        self._stretch_s = self._starts_s = math.nan
        self._started = not config[START_AFTER]

    def process(self, history: History, steps: list[Step]) -> list[Step]:
        for step in steps:
            step.var_along, step.doubt_along = step.var_along + step.doubt_along, 0.0
            step.var_across, step.doubt_across = step.var_across + step.doubt_across, 0.0
            step.has_heading = history.has_gyro and history.has_gravity
            if not step.has_heading:
                step.heading, step.north_var = self._first_direction, NO_NORTH_VAR
                step.to_enu, step.enu_var = self._enu.estimate()
                continue
            row = history.between(step.t, step.t + AHEAD_S).stop - 1
            var, north = float(history.yaw_var[row]), float(history.yaw_jump[row])
            self.place(step, north, var, history.start_s)
        return steps if self._started else self._from_the_start(history, steps)

    def _from_the_start(self, history: History, steps: list[Step]) -> list[Step]:
        """Those after a late start. Unless north has set the frame, the first of them does."""
        if math.isnan(self._starts_s):
            self._starts_s = history.start_s + self.config[START_AFTER]
        steps = [step for step in steps if step.after(self._starts_s)]
        if steps and (first := steps[0].after(self._starts_s)):
            steps[0], self._started = first, True
            turn = 0.0 if self._by_north else self._first_direction - first.heading
            self.offset += turn
            self._position *= cmath.rect(1.0, turn)
            self._held = None if self._held is None else self._held - turn
            self._enu.follow(turn)
            for step in steps:
                step.heading = qt.wrap(step.heading + turn)
                step.to_enu = None if step.to_enu is None else qt.wrap(step.to_enu - turn)
        return steps

    def place(self, step: Step, north: float, var: float, stretch_s: float) -> None:
        """Turn one step. ``north`` is the yaw taken out of the steady frame, ``var`` its variance,
        and ``stretch_s`` the start of the unbroken samples that the step lies in.
        """
        if var >= NO_NORTH_VAR and stretch_s == self._stretch_s and not self._broken:
            self._enu = _MeanNorth()  # north was not lost in a break: the filter took it back
        self._broken |= stretch_s != self._stretch_s or var >= NO_NORTH_VAR
        self._stretch_s = stretch_s
        self._allow_for(step, lost_turn_var(var))
        self._orient(step, north, var)
        self._steps += 1
        self._position += cmath.rect(step.length_m, step.heading)
        self._reach_m = max(self._reach_m, abs(self._position))

    def _allow_for(self, step: Step, lost_var: float) -> None:
        """A fault that has just shown has bent the way so far, and leaves no north to go back to.

        A turn that is lost bit by bit is told as it goes, and bends only what follows.
        """
        if lost_var > self._lost_var + _SUDDEN_VAR:
            bend_var = (lost_var - self._lost_var) * (0.5 * self._reach_m) ** 2
            step.var_along, step.var_across = step.var_along + bend_var, step.var_across + bend_var
            self._held = None
        self._lost_var = lost_var

    def _orient(self, step: Step, north: float, var: float) -> None:
        known = var <= KNOWN_NORTH_VAR
        usable = known or (var < NO_NORTH_VAR and not self._given)
        if not self._steps:
            self.offset = north if usable else self._first_direction - step.heading
            self._by_north, step.new_frame = usable, not usable
        elif usable:
            step.frame_turn = self._turn(qt.wrap(north - self.offset), var)
            self.offset += step.frame_turn
            if not self._broken:  # a repair only brings the frame back to where it was
                self._enu.follow(step.frame_turn)
        held = qt.wrap(north - self.offset)
        if known:
            self._held, self._broken = held, False
            self._enu.add(held, var)
        step.to_enu, step.enu_var = self._enu.estimate()
        if usable and (self._by_north or self._given or held**2 + var <= KNOWN_NORTH_VAR):
            step.north_var = min(var + held**2, 0.99 * NO_NORTH_VAR)
        elif lost_turn_var(var):
            step.north_var = var
        else:
            step.north_var = _GIVEN_HEADING_VAR if self._given else NO_NORTH_VAR
        step.heading = qt.wrap(step.heading + self.offset)

    def _turn(self, wanted: float, var: float) -> float:
        """How much of the turn to north the frame makes now."""
        if self._broken and self._held is not None:
            # The walker may have turned unseen in a gap or a restart: north repairs that.
            return qt.wrap(wanted - self._held) if var <= KNOWN_NORTH_VAR else 0.0
        if self._steps < _FREE_STEPS:
            self._by_north = True
            return wanted
        bend_m = self._bend_m + 2.0 * math.sin(0.5 * wanted) * self._reach_m
        if wanted**2 < _WORTH_TURNING * var or abs(bend_m) > self._max_bend_m:
            return 0.0
        self._by_north, self._bend_m = True, bend_m
        return wanted
