"""``imu/data`` and ``pdr/mag`` in; ``pdr/step``, ``pdr/pace`` and the steps' labels out."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from std_msgs.msg import String

from pdr_ros.core.base.pace import Pace
from pdr_ros.core.base.types import AttitudeBlock, MagBlock, Step
from pdr_ros.core.orientation.conditioning import OrientedGuard
from pdr_ros.core.pipeline import repeatable
from pdr_ros.core.stepping.pacer import Pacer
from pdr_ros.core.stepping.pausable import PausableTracker
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.base.diagnostics import Report
from pdr_ros.nodes.base.node import BaseNode, estimator_node
from pdr_ros.nodes.calibration.walker import WalkerInput
from pdr_ros.nodes.inputs.field_input import FieldInput, field_wanted
from pdr_ros.nodes.inputs.imu_input import ImuInput
from pdr_ros.nodes.messages.attitude_output import ADVICE
from pdr_ros.nodes.messages.device import DeviceFrame
from pdr_ros.nodes.messages.encoding import attitude_blocks
from pdr_ros.nodes.messages.gait import GaitOutput, Receiver
from pdr_ros.nodes.messages.stamps import NS_PER_S, Timeline
from pdr_ros.settings import node_parameters as names

PARAMETERS = (names.ODOM_FRAME, names.BASE_FRAME, names.PUBLISH_IMU_TF)
INPUT_PARAMETERS = (names.IMU_NORTH, names.ATTITUDE_TOPIC)

BATCH_S = 0.05  # the core's cost is mostly per call; this much delay still keeps a step in time
# 4 s, which outlasts a phone's bursts and drop-outs. Counted, since a slow search is no pause.
_IDLE_TICKS = 17
_GUARD_IDLE_S = 3.5


class Steps:
    """``receiver`` is the next stage, if that is in the same process."""

    def __init__(
        self, node: BaseNode, timeline: Timeline, receiver: Receiver | None = None
    ) -> None:
        self._node, self._timeline = node, timeline
        self._tracker, self._pacer = PausableTracker(repeatable(node.config)), Pacer(node.config)
        WalkerInput(node, self._tracker.use_walker)
        self._batch: list[AttitudeBlock] = []
        self._idle_ticks = _IDLE_TICKS
        self._samples = self._steps = self._pauses = 0
        self._last_t = 0.0
        self._pause: dict[str, object] = {}
        self._imu_frame = ""
        self._output = GaitOutput(node, timeline, receiver)
        self._device = DeviceFrame(node) if node.config[names.PUBLISH_IMU_TF] else None
        self._carry = topics.Latched(node, String, "pdr/carry")
        self._motion = topics.Latched(node, String, "pdr/motion")
        self._carry.say("unknown")
        node.on_tick(self._tick)

    def add(self, block: AttitudeBlock, frame_id: str) -> None:
        """Take sound samples with increasing stamps. They wait for ``process``."""
        if self._batch and (block.restart or _sensors(block) != _sensors(self._batch[0])):
            self.process()
        self._batch.append(block)
        self._samples += len(block.t)
        self._last_t, self._pause = float(block.t[-1]), {} if block.restart else self._pause
        self._idle_ticks, self._imu_frame = 0, frame_id

    def report(self) -> Report:
        labels = {"carry": self._carry.value, "motion": self._motion.value or ""}
        values = {"samples": self._samples, "steps": self._steps, **labels, **self._pause}
        notices = self._tracker.notices() + (self._device.notices() if self._device else [])
        return Report(f"{self._steps} steps", values, notices + self._node.config_notices)

    def process(self) -> None:
        """Run the core on the samples taken so far."""
        batch, self._batch = self._batch, []
        if not batch:
            return
        block = _joined(batch)
        steps = self._tracker.update(block)
        paces = self._pacer.update(block, steps)
        if block.restart:  # the last pass's steps are later than these paces
            self._publish(steps)
        self._publish([] if block.restart else steps, paces)
        if self._device and paces:
            ns, turn = self._timeline.nanoseconds(float(block.t[-1])), self._tracker.frame_yaw
            self._device.publish(ns, self._imu_frame, block.quat[-1], paces[-1], turn)

    def _tick(self) -> None:
        self.process()
        self._idle_ticks += 1
        if self._idle_ticks == _IDLE_TICKS:
            self._publish(self._tracker.pause())
            self._pauses, ns = self._pauses + 1, self._timeline.nanoseconds(self._last_t)
            self._pause = {"pauses": self._pauses, "paused_at": f"{ns / NS_PER_S:.6f}"}

    def _publish(self, steps: list[Step], paces: Sequence[Pace] = ()) -> None:
        """In the order of time, so that in a burst no step overtakes the paces around a gap."""
        rides, waiting = self._tracker.take_rides(), deque(paces)
        for step in steps:
            while waiting and waiting[0].t < step.t:
                self._output.pace(waiting.popleft())
            while rides and rides[0][0] < step.t:
                self._output.ride(*rides.pop(0))
            self._carry.say(step.carry)
            self._motion.say(step.motion)
            self._output.step(step)
            self._steps += 1
        for ride in rides:
            self._output.ride(*ride)
        for pace in waiting:
            self._output.pace(pace)


class OrientedInput:
    """Feeds the steps from ``attitude_topic``, whichever filter publishes it."""

    def __init__(self, node: BaseNode) -> None:
        self._node, self._timeline = node, (timeline := Timeline())
        self._north = node.config[names.IMU_NORTH]
        self._guard = OrientedGuard(node.config)
        self._input = ImuInput(node, node.config[names.ATTITUDE_TOPIC], None, timeline, ADVICE)
        self._field: FieldInput | None = None
        self._want_field()
        node.on_tick(self._want_field)
        node.every(BATCH_S, self._poll)
        node.on_tick(self._poll)  # so that a stall of this process is not taken for idle input
        self._steps = Steps(node, timeline)
        node.diagnostics.add("steps", self._report)

    def _want_field(self) -> None:
        if self._field is None and field_wanted(self._node):
            self._field = FieldInput(self._node, self._input, self._timeline)

    def _poll(self) -> None:
        samples, field = self._input.samples(), self._field
        samples = field.abreast(samples) if field else samples
        blocks = attitude_blocks(*samples, self._north) if samples else []
        sound = [checked for block in blocks for checked in self._guard.update(block)]
        if self._input.idle_s > _GUARD_IDLE_S:
            sound += self._guard.finish()
        for block in sound:
            self._steps.add(field.join(block) if field else block, self._input.frame_id)
        self._steps.process()

    def _report(self) -> Report:
        notices = self._input.silence() + self._input.notices() + self._guard.notices()
        report = self._steps.report()
        values = dict(report.values)
        if self._field:
            values["mag_samples"] = self._field.count
            notices += self._field.notices()
        return Report(report.summary, values, notices + report.notices)


def _sensors(block: AttitudeBlock) -> tuple[bool, bool]:
    return block.gyr is not None, block.has_gravity


def _joined(blocks: list[AttitudeBlock]) -> AttitudeBlock:
    first = blocks[0]
    if len(blocks) == 1:
        return first
    columns = zip(*((b.t, b.acc, b.quat, b.yaw_var) for b in blocks), strict=True)
    t, acc, quat, yaw_var = (np.concatenate(column) for column in columns)
    rates = [block.gyr for block in blocks if block.gyr is not None]
    gyr = np.concatenate(rates) if rates else None
    mags, mag = [(block.mag.t, block.mag.field) for block in blocks if block.mag], None
    if mags:
        mag = MagBlock(*(np.concatenate(column) for column in zip(*mags, strict=True)))
    return AttitudeBlock(t, acc, gyr, quat, yaw_var, first.has_gravity, first.restart, mag)


def make_node() -> BaseNode:
    node = estimator_node("step_node", *PARAMETERS, *INPUT_PARAMETERS)
    OrientedInput(node)
    return node
