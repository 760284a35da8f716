"""Subscriptions at the sensor's rate, which deliver arrays."""

from collections.abc import Callable
from itertools import groupby

import numpy as np
from sensor_msgs.msg import FluidPressure, Imu, MagneticField

from pdr_ros.core.base.types import Array, Notice
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.base.topics import Input
from pdr_ros.nodes.inputs.sources import OneSource, Sample
from pdr_ros.nodes.messages import cdr
from pdr_ros.nodes.messages.stamps import Timeline

_DOUBLES = {
    Imu: cdr.IMU_DOUBLES,
    MagneticField: cdr.MAG_DOUBLES,
    FluidPressure: cdr.PRESSURE_DOUBLES,
}
_ONE_SENSOR = "give each sensor a topic of its own"


class SampleInput(Input):
    """One sensor's messages as times and rows of doubles. ``advice`` is for a shared topic.

    Zero stamps become the time of arrival. A lone zero does not: a recording may start at 0.
    """

    def __init__(
        self,
        node: BaseNode,
        message_type: type,
        topic: str,
        on_arrival: Callable[[], None] | None,
        timeline: Timeline,
        advice: str = _ONE_SENSOR,
    ) -> None:
        super().__init__(node, message_type, topic, on_arrival, raw=True)
        self._timeline, self._advice = timeline, advice
        self._source = OneSource()
        self._undecided: list[Sample] = []
        self._zeros = self._restamped = self._anonymous = False

    @property
    def frame_id(self) -> str:
        return self._source.frame(0) or self._source.frame(1)

    def samples(self) -> "tuple[Array, Array] | None":
        """What has arrived since the last call."""
        messages, senders = self.take_with_senders()
        new: list[Sample] = []
        if messages:
            self._anonymous = senders[-1] is None
            stamps, names, rows = cdr.unpack_each(messages, _DOUBLES[self._type])
            sources = zip(senders, names, strict=True)
            new = list(map(Sample, stamps, rows, sources, map(self._fields, rows)))
        samples, self._undecided = self._undecided + self._source.select(new), []
        stamps = [sample.ns for sample in samples]
        if not all(stamps):
            stamps = self._replace_zeros(stamps)
            samples, self._undecided = samples[: len(stamps)], samples[len(stamps) :]
        elif stamps:
            self._zeros = False
        if not samples:
            return None
        times = [self._timeline.seconds(ns) for ns in stamps]
        return np.array(times), np.array([sample.row for sample in samples])

    def notices(self) -> list[Notice]:
        notices = []
        if self._restamped:
            text = (
                f"{self._topic} has zero stamps, so its samples are timed as they arrive; "
                "for a better track, stamp them in the driver or set input.rate_hz"
            )
            notices.append(Notice("stamps_zero", text))
        if fault := self._mixing():
            notices.append(Notice("mixed_sources", f"{self.name} {fault}: {self._advice}", "error"))
        return notices

    def _fields(self, _row: Array) -> tuple[int, ...]:
        """Which of the sensor's parts this message measures."""
        return (0,)

    def _publishers_needed(self) -> int:
        return 1

    def _mixing(self) -> str:
        if rival := self._source.rival():
            return f"has two sources, in frames {self.frame_id!r} and {rival!r}; the first is used"
        if self._anonymous and self.shared:
            publishers = self._node.get_publishers_info_by_topic(self.name)
            names = sorted({publisher.node_name for publisher in publishers})
            if len(names) > self._publishers_needed():
                return f"has several publishers ({', '.join(names)}), whose samples may be mixed"
        return ""

    def _replace_zeros(self, stamps: list[int]) -> list[int]:
        """Leaves out a last zero that the next message has yet to explain."""
        now, replaced = self._node.now_ns(), []
        for i, ns in enumerate(stamps):
            if ns == 0 and not self._zeros and i + 1 == len(stamps):
                break
            self._zeros = ns == 0 and (self._zeros or stamps[i + 1] == 0)
            self._restamped |= self._zeros
            replaced.append(now if self._zeros else ns)
        return replaced


def alike(kinds: Array) -> list[slice]:
    """The stretches of equal neighbours."""
    parts, start = [], 0
    for _, run in groupby(kinds.tolist()):
        parts.append(slice(start, start := start + len(list(run))))
    return parts
