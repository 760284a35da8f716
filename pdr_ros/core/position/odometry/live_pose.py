"""Continuous odometry from steps that arrive late and one at a time."""

import cmath
import math
from collections import deque
from dataclasses import astuple, dataclass, replace

import numpy as np

from pdr_ros.core.base.types import Array, Fix, GeoFix, Step, TrackPoint
from pdr_ros.core.position.dead_reckoner import DeadReckoner
from pdr_ros.core.position.pose import Pose

_SHORTEST_STEP_S, _LONGEST_STEP_S = 0.25, 1.0
_CATCH_UP = 0.9  # steps that arrive together are played a little faster than they were walked
_LONGEST_QUEUE_S = 1.0
_MOST_UNPLAYED = 1000
_STILL_SPEED_SIGMA = 0.05  # m/s
_SPEED_SHARE = 0.15
_STILL_YAW_RATE_SIGMA = 0.1  # rad/s
_YAW_RATE_SHARE = 0.3


@dataclass(frozen=True)
class Odometry:
    """The walker at one instant. The twist is in base_link, whose x points along the walk."""

    pose: Pose
    in_map: Pose | None
    map_to_odom: tuple[float, float, float] | None
    vx: float
    vy: float
    yaw_rate: float
    var_vx: float
    var_vy: float
    var_yaw_rate: float


@dataclass
class _Stride:
    """The change that a step makes to each field of the pose, and when it is played."""

    change: Array
    duration_s: float
    start: float = math.nan
    end: float = math.nan


class LivePose(DeadReckoner):
    """A DeadReckoner that can be sampled at any time, on any clock.

    Each step is played over twice its duration with a bell-shaped speed. The bells of a steady
    gait add up to a constant speed, and uneven arrivals only ripple it. What is sampled is the sum
    of the steps less what is still to be played, so it ends on that sum exactly.
    """

    def reset(self) -> None:
        super().reset()
        self._strides: deque[_Stride] = deque(maxlen=_MOST_UNPLAYED)
        self._now = self._next_start = self._last_end = -math.inf
        self._fix_stamp: float | None = None
        self._clock_lead = -math.inf

    def add_step(self, step: Step) -> TrackPoint:
        before = self.pose
        point = super().add_step(step)
        if self.steps == 1:  # of a new walk, perhaps
            before = replace(before, x=0.0, y=0.0, var_x=point.var_x, var_y=point.var_y)
            before = replace(before, cov_xy=point.cov_xy)
        change = np.subtract(astuple(self.pose), astuple(before))
        change[2] = math.remainder(change[2], math.tau)
        duration_s = min(max(step.duration_s, _SHORTEST_STEP_S), _LONGEST_STEP_S)
        self._strides.append(_Stride(change, duration_s))
        return point

    def add_fix(self, fix: Fix | GeoFix) -> None:
        super().add_fix(fix)
        if math.isfinite(fix.t):
            self._fix_stamp = fix.t

    def sample(self, now: float) -> Odometry:
        """The state at this time. Steps that have arrived since the last call begin now."""
        self._schedule(now)
        if self._fix_stamp is not None:
            self._clock_lead, self._fix_stamp = self._fix_stamp - now, None
        self.advance(now + self._clock_lead)
        fields, rates = np.array(astuple(self.pose)), np.zeros(3)
        for stride in self._strides:
            span = stride.end - stride.start
            phase = math.tau * max(now - stride.start, 0.0) / span
            fields -= stride.change * (1.0 - (phase - math.sin(phase)) / math.tau)
            rates += stride.change[:3] * (1.0 - math.cos(phase)) / span
        fields[2] = math.remainder(fields[2], math.tau)
        pose = Pose(*fields.tolist())
        velocity, yaw_rate = complex(*rates[:2]) * cmath.rect(1.0, -pose.yaw), float(rates[2])
        speed_var = _STILL_SPEED_SIGMA**2 + (_SPEED_SHARE * abs(velocity)) ** 2
        yaw_rate_var = _STILL_YAW_RATE_SIGMA**2 + (_YAW_RATE_SHARE * yaw_rate) ** 2
        twist = (velocity.real, velocity.imag, yaw_rate, speed_var, speed_var, yaw_rate_var)
        in_map = self.map_pose
        if in_map is None:
            return Odometry(pose, None, None, *twist)
        turn = math.remainder(in_map.yaw - self.pose.yaw, math.tau)
        shift = in_map.point - self.pose.point * cmath.rect(1.0, turn)
        return Odometry(
            pose, _carried(pose, in_map, shift, turn), (shift.real, shift.imag, turn), *twist
        )

    def _schedule(self, now: float) -> None:
        if now < self._now:  # the clock has jumped back; play on from where it was
            jump = now - self._now
            self._next_start, self._last_end = self._next_start + jump, self._last_end + jump
            self._clock_lead -= jump
            for stride in self._strides:
                stride.start, stride.end = stride.start + jump, stride.end + jump
        self._now = now
        for stride in self._strides:
            if math.isnan(stride.start):
                stride.start = min(max(now, self._next_start), now + _LONGEST_QUEUE_S)
                stride.end = max(stride.start + 2.0 * stride.duration_s, self._last_end)
                self._next_start = stride.start + _CATCH_UP * stride.duration_s
                self._last_end = stride.end
        while self._strides and self._strides[0].end <= now:
            self._strides.popleft()


def _carried(pose: Pose, in_map: Pose, shift: complex, turn: float) -> Pose:
    """A pose in odom as it lies in the map, with the map's covariance."""
    point = shift + pose.point * cmath.rect(1.0, turn)
    return replace(
        in_map, x=point.real, y=point.imag, yaw=math.remainder(pose.yaw + turn, math.tau)
    )
