"""Subscriptions at the sensor's rate, which deliver arrays."""

from collections.abc import Callable
from itertools import groupby

import numpy as np
from sensor_msgs.msg import Imu

from pdr_ros.core.base.types import Array, Notice
from pdr_ros.nodes.messages import cdr
from pdr_ros.nodes.messages.stamps import Timeline
from pdr_ros.nodes.support.base import BaseNode
from pdr_ros.nodes.support.topics import Input


class SampleInput(Input):
    """Imu or MagneticField messages as times and rows of doubles.

    Zero stamps become the time of arrival. A lone zero does not: a recording may start at 0.
    """

    def __init__(
        self,
        node: BaseNode,
        message_type: type,
        topic: str,
        on_arrival: Callable[[], None] | None,
        timeline: Timeline,
    ) -> None:
        super().__init__(node, message_type, topic, on_arrival, raw=True)
        self._doubles = cdr.IMU_DOUBLES if message_type is Imu else cdr.MAG_DOUBLES
        self._timeline = timeline
        self._undecided: list[bytes] = []
        self._zeros = self._restamped = False
        self.frame_id = ""

    def samples(self) -> "tuple[Array, Array] | None":
        """What has arrived since the last call."""
        messages, self._undecided = self._undecided + self.take(), []
        if not messages:
            return None
        stamps, self.frame_id, rows = cdr.unpack(messages, self._doubles)
        if not all(stamps):
            stamps = self._replace_zeros(stamps)
            self._undecided, rows = messages[len(stamps) :], rows[: len(stamps)]
        else:
            self._zeros = False
        return (np.array([self._timeline.seconds(ns) for ns in stamps]), rows) if stamps else None

    def notices(self) -> list[Notice]:
        if not self._restamped:
            return []
        text = (
            f"{self._topic} has zero stamps, so its samples are timed as they arrive; "
            "for a better track, stamp them in the driver or set input.rate_hz"
        )
        return [Notice("stamps_zero", text)]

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
