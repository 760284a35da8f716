"""All that passes from step_node to dead_reckoning_node, as messages and back.

Only ``pdr/step`` is needed. ``pdr/pace`` bridges the time since the last step, ``pdr/north`` says
how the steps' frame lies, and ``pdr/ride`` when the walker rode. docs/ros.md has the layouts.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import TimeReference

from pdr_ros.core.base.pace import Pace
from pdr_ros.core.base.types import NO_NORTH_VAR, Array, Notice, Step
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.messages import cdr
from pdr_ros.nodes.messages.encoding import set_yaw, step_from, step_message, yaw_of
from pdr_ros.nodes.messages.stamps import NS_PER_S, Timeline, nanoseconds, stamp
from pdr_ros.settings.node_parameters import BASE_FRAME, ODOM_FRAME

# Among the doubles of an Odometry message.
_QZ, _QW, _POSE_COV, _SPEED, _YAW_RATE, _TWIST_COV = 5, 6, 7, 43, 48, 49
_YAW = 35
_UNMEASURED = 1e6
_ANCHORED_VAR, _SURE_VAR, _UNSURE_VAR, _YAW_RATE_VAR = 0.02, 0.04, 1.0, 0.1
_BLANK = np.zeros(cdr.ODOMETRY_DOUBLES)
_BLANK[_POSE_COV : _POSE_COV + 36 : 7] = _BLANK[_TWIST_COV::7] = _UNMEASURED
_BLANK[_TWIST_COV + _YAW] = _YAW_RATE_VAR


class Receiver(Protocol):
    """Takes times in seconds on the stamps' clock."""

    def add_step(self, step: Step, stamp_ns: int) -> None: ...

    def add_pace(self, pace: Pace) -> None: ...

    def add_ride(self, start: float, end: float) -> None: ...


def pace_row(pace: Pace) -> Array:
    row = _BLANK.copy()
    row[_QZ], row[_QW] = math.sin(0.5 * pace.heading), math.cos(0.5 * pace.heading)
    row[_POSE_COV + _YAW] = _ANCHORED_VAR if pace.anchored else NO_NORTH_VAR
    row[_SPEED], row[_YAW_RATE] = pace.speed, pace.yaw_rate
    row[_TWIST_COV] = _SURE_VAR if pace.sure else _UNSURE_VAR
    return row


def pace_from(t: float, row: list[float]) -> Pace:
    heading = 2.0 * math.atan2(row[_QZ], row[_QW])
    sure, anchored = row[_TWIST_COV] < _UNSURE_VAR, row[_POSE_COV + _YAW] < NO_NORTH_VAR
    return Pace(t, row[_SPEED], heading, row[_YAW_RATE], sure, anchored)


class GaitOutput:
    """Takes times on the ``timeline``. A ``receiver`` in the same process is given everything."""

    def __init__(self, node: BaseNode, timeline: Timeline, receiver: Receiver | None) -> None:
        self._timeline, self._receiver = timeline, receiver
        self._odom, self._base = node.config[ODOM_FRAME], node.config[BASE_FRAME]
        self._steps = node.create_publisher(PoseWithCovarianceStamped, topics.STEP, topics.DEEP)
        self._north = node.create_publisher(PoseWithCovarianceStamped, topics.NORTH, topics.DEEP)
        self._paces = node.create_publisher(Odometry, topics.PACE, topics.DEEP)
        self._rides = node.create_publisher(TimeReference, topics.RIDE, topics.DEEP)

    def step(self, step: Step) -> None:
        ns, message = self._timeline.nanoseconds(step.t), step_message(step)
        message.header.stamp, message.header.frame_id = stamp(ns), self._odom
        if step.to_enu is not None and self._north.get_subscription_count():
            north = PoseWithCovarianceStamped(header=message.header)
            set_yaw(north.pose.pose.orientation, -step.to_enu)
            north.pose.covariance[_YAW] = step.enu_var
            self._north.publish(north)
        self._steps.publish(message)
        if self._receiver:
            self._receiver.add_step(replace(step, t=ns / NS_PER_S), ns)

    def pace(self, pace: Pace) -> None:
        ns = self._timeline.nanoseconds(pace.t)
        if self._paces.get_subscription_count():
            self._paces.publish(next(cdr.pack([ns], self._odom, pace_row(pace)[None], self._base)))
        if self._receiver:
            self._receiver.add_pace(replace(pace, t=ns / NS_PER_S))

    def ride(self, start: float, end: float) -> None:
        start_ns, end_ns = self._timeline.nanoseconds(start), self._timeline.nanoseconds(end)
        message = TimeReference(time_ref=stamp(start_ns), source="ride")
        message.header.stamp = stamp(end_ns)
        self._rides.publish(message)
        if self._receiver:
            self._receiver.add_ride(start_ns / NS_PER_S, end_ns / NS_PER_S)


class GaitInput:
    """``on_step`` is called when a step has arrived, and should call ``deliver``."""

    def __init__(self, node: BaseNode, receiver: Receiver, on_step: Callable[[], None]) -> None:
        self._node, self._receiver = node, receiver
        self._steps = topics.Input(node, PoseWithCovarianceStamped, topics.STEP, on_step)
        self._north = topics.Input(node, PoseWithCovarianceStamped, topics.NORTH, None)
        self._paces = topics.Input(node, Odometry, topics.PACE, None, raw=True)
        self._rides = topics.Input(node, TimeReference, topics.RIDE, None)
        self._norths: deque[PoseWithCovarianceStamped] = deque(maxlen=topics.DEEP)
        self._enu: tuple[float | None, float] = None, NO_NORTH_VAR
        self._last_ns, self._pace_t = 0, -math.inf
        self._held: deque[Pace] = deque()

    def waiting(self) -> bool:
        """Whether paces or rides have come, which wake nobody."""
        return bool(self._held) or self._paces.waiting() or self._rides.waiting()

    def deliver(self) -> None:
        """Hand over what has arrived, with each ride and pace in its place among the steps."""
        paces = self._held
        paces += self._take_paces()
        due, steps = len(paces), self._steps.take()
        paces += self._take_paces()  # these may be due before those steps, or after later ones
        later = len(paces) - due
        rides = deque(
            (nanoseconds(m.time_ref), nanoseconds(m.header.stamp)) for m in self._rides.take()
        )
        self._norths += self._north.take() if steps else ()
        for message in steps:
            ns = nanoseconds(message.header.stamp) or self._node.now_ns()
            while paces and self._pace_t < paces[0].t < ns / NS_PER_S:  # so not of the next pass
                self._give_pace()
            while rides and rides[0][0] < ns:
                self._receiver.add_ride(*(end / NS_PER_S for end in rides.popleft()))
            self._receiver.add_step(self._with_north(step_from(ns / NS_PER_S, message), ns), ns)
        for start, end in rides:
            self._receiver.add_ride(start / NS_PER_S, end / NS_PER_S)
        while len(paces) > later:
            self._give_pace()

    def _give_pace(self) -> None:
        self._pace_t = self._held[0].t
        self._receiver.add_pace(self._held.popleft())

    def _take_paces(self) -> deque[Pace]:
        if not (messages := self._paces.take()):
            return deque()
        stamps, _, rows = cdr.unpack_each(messages, cdr.ODOMETRY_DOUBLES, has_child=True)
        timed = zip(stamps, rows.tolist(), strict=True)
        return deque(pace_from(ns / NS_PER_S, row) for ns, row in timed)

    def notices(self) -> list[Notice]:
        """While the steps have a publisher, their silence is a walker standing."""
        return [] if self._steps.has_publisher() else self._steps.silence()

    def _with_north(self, step: Step, ns: int) -> Step:
        """A step whose own north has not come yet takes the last one of its frame."""
        if step.new_frame or ns < self._last_ns:
            self._enu = None, NO_NORTH_VAR
        while self._norths:
            north_ns = nanoseconds(self._norths[0].header.stamp)
            if north_ns > ns >= self._last_ns:
                break
            north = self._norths.popleft().pose
            turn, var = -yaw_of(north.pose.orientation), float(north.covariance[_YAW])
            if north_ns <= ns and math.isfinite(turn) and 0.0 <= var < math.inf:
                self._enu = turn, var
            if north_ns == ns:
                break
        self._last_ns = ns
        step.to_enu, step.enu_var = self._enu
        return step
