"""``imu/data`` in; ``pdr/step``, ``pdr/carry`` and ``pdr/motion`` out."""

import time
from collections.abc import Callable

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from sensor_msgs.msg import Imu
from std_msgs.msg import String

from pdr_ros.core.base.types import AttitudeBlock, Step
from pdr_ros.core.orientation.conditioning import OrientedGuard
from pdr_ros.nodes.messages.encoding import attitude_blocks, step_message
from pdr_ros.nodes.messages.stamps import Timeline, stamp
from pdr_ros.nodes.support import topics
from pdr_ros.nodes.support.base import BaseNode, estimator_node
from pdr_ros.nodes.support.diagnostics import Report
from pdr_ros.nodes.support.pausable import PausableTracker
from pdr_ros.nodes.support.samples import SampleInput
from pdr_ros.settings.node_parameters import IMU_NORTH, ODOM_FRAME

PARAMETERS = (ODOM_FRAME,)
INPUT_PARAMETERS = (IMU_NORTH,)

_BATCH_S = 0.05  # the core's cost is mostly per call; this much delay still keeps a step in time
_IDLE_S = 4.0  # a phone's bursts and drop-outs are shorter
_GUARD_IDLE_S = 3.5


class Steps:
    """``downstream`` is given each published step, for the next stage in the same process."""

    def __init__(
        self,
        node: BaseNode,
        timeline: Timeline,
        downstream: Callable[[PoseWithCovarianceStamped], None] | None = None,
    ) -> None:
        self._timeline, self._downstream = timeline, downstream
        self._frame_id = node.config[ODOM_FRAME]
        self._tracker = PausableTracker(node.config)
        self._batch: list[AttitudeBlock] = []
        self._last_input: float | None = None
        self._samples = self._steps = 0
        self._publisher = node.create_publisher(PoseWithCovarianceStamped, topics.STEP, topics.DEEP)
        self._labels = {"carry": "", "motion": ""}
        self._label_publishers = {
            name: node.create_publisher(String, f"pdr/{name}", topics.LATCHED)
            for name in self._labels
        }
        self._publish_label("carry", "unknown")
        node.on_tick(self._tick)

    def add(self, block: AttitudeBlock) -> None:
        """Take sound samples with increasing stamps."""
        if self._batch and (block.restart or _sensors(block) != _sensors(self._batch[0])):
            self.process()
        self._batch.append(block)
        self._samples += len(block.t)
        self._last_input = time.monotonic()
        if block.t[-1] - self._batch[0].t[0] >= _BATCH_S:
            self.process()

    def report(self) -> Report:
        values = {"samples": self._samples, "steps": self._steps, **self._labels}
        return Report(f"{self._steps} steps", values)

    def process(self) -> None:
        """Run the core on the samples taken so far."""
        batch, self._batch = self._batch, []
        if batch:
            self._publish(self._tracker.update(_joined(batch)))

    def _tick(self) -> None:
        self.process()
        if self._last_input is not None and time.monotonic() - self._last_input > _IDLE_S:
            self._last_input = None
            self._publish(self._tracker.pause())

    def _publish(self, steps: list[Step]) -> None:
        for step in steps:
            message = step_message(step)
            message.header.stamp = stamp(self._timeline.nanoseconds(step.t))
            message.header.frame_id = self._frame_id
            self._publish_label("carry", step.carry)
            self._publish_label("motion", step.motion)
            self._publisher.publish(message)
            self._steps += 1
            if self._downstream:
                self._downstream(message)

    def _publish_label(self, name: str, value: str) -> None:
        if value != self._labels[name]:
            self._labels[name] = value
            self._label_publishers[name].publish(String(data=value))


class OrientedInput:
    """Feeds the steps from ``imu/data``, whichever filter publishes it."""

    def __init__(self, node: BaseNode) -> None:
        timeline = Timeline()
        self._north = node.config[IMU_NORTH]
        self._guard = OrientedGuard(node.config)
        self._input = SampleInput(node, Imu, topics.ORIENTED_IMU, None, timeline)
        node.every(_BATCH_S, self._poll)
        node.on_tick(self._poll)  # so that a stall of this process is not taken for idle input
        self._steps = Steps(node, timeline)
        node.diagnostics.add("steps", self._report)

    def _poll(self) -> None:
        samples = self._input.samples()
        blocks = attitude_blocks(*samples, self._north) if samples else []
        sound = [checked for block in blocks for checked in self._guard.update(block)]
        if self._input.idle_s > _GUARD_IDLE_S:
            sound += self._guard.finish()
        for block in sound:
            self._steps.add(block)
        self._steps.process()

    def _report(self) -> Report:
        notices = self._input.silence() + self._input.notices() + self._guard.notices()
        report = self._steps.report()
        return Report(report.summary, report.values, notices)


def _sensors(block: AttitudeBlock) -> tuple[bool, bool]:
    return block.gyr is not None, block.has_gravity


def _joined(blocks: list[AttitudeBlock]) -> AttitudeBlock:
    first = blocks[0]
    if len(blocks) == 1:
        return first
    t, acc, quat, yaw_var = (
        np.concatenate([getattr(block, name) for block in blocks])
        for name in ("t", "acc", "quat", "yaw_var")
    )
    rates = [block.gyr for block in blocks if block.gyr is not None]
    gyr = np.concatenate(rates) if rates else None
    return AttitudeBlock(t, acc, gyr, quat, yaw_var, first.has_gravity, first.restart)


def make_node() -> BaseNode:
    node = estimator_node("step_node", *PARAMETERS, *INPUT_PARAMETERS)
    OrientedInput(node)
    return node
