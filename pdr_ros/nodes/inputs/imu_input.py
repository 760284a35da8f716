"""Whole samples of one IMU, from a topic that may carry halves of them, or several IMUs."""

import math
import time
from collections import deque
from collections.abc import Callable

import numpy as np
from sensor_msgs.msg import Imu

from pdr_ros.core.base.types import Array, Notice
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.inputs.merging import Merger
from pdr_ros.nodes.inputs.samples import SampleInput
from pdr_ros.nodes.inputs.sources import REMEMBERED_S, zigzags
from pdr_ros.nodes.messages import cdr
from pdr_ros.nodes.messages.stamps import Timeline

_ACC, _GYR = 0, 1
_RECENT = 64
_ACC_JUMP, _ATTITUDE_JUMP = 1.0, 0.1


class ImuInput(SampleInput):
    """``frame_id`` is the accelerometer's."""

    def __init__(
        self,
        node: BaseNode,
        topic: str,
        on_arrival: Callable[[], None] | None,
        timeline: Timeline,
        advice: str,
    ) -> None:
        super().__init__(node, Imu, topic, on_arrival, timeline, advice)
        self._merger = Merger()
        self._recent: deque[Array] = deque(maxlen=_RECENT)
        self._zigzag_at = -math.inf

    @property
    def gyro_frame_id(self) -> str:
        return self._source.frame(_GYR)

    def samples(self) -> "tuple[Array, Array] | None":
        samples = super().samples()
        samples = self._merger.merged(*samples) if samples else None
        if samples:
            self._recent.append(samples[1][-_RECENT:])
        return samples

    def notices(self) -> list[Notice]:
        notices = super().notices()
        if self._merger.lacks_acc:
            text = (
                f"{self.name} marks its acceleration as absent (linear_acceleration_covariance[0] "
                "is -1), so there are no steps; enable the accelerometer in the driver, or have it "
                "send 0 for an unknown covariance"
            )
            notices.append(Notice("acc_absent", text, "error"))
        return notices

    def _fields(self, row: Array) -> tuple[int, ...]:
        if row[cdr.ACC_COV] == cdr.ABSENT:
            return () if row[cdr.GYR_COV] == cdr.ABSENT else (_GYR,)
        return (_ACC,) if row[cdr.GYR_COV] == cdr.ABSENT else (_ACC, _GYR)

    def _mixing(self) -> str:
        """A relay can hide two sensors behind one publisher and one frame."""
        if self._recent:
            rows = np.concatenate(self._recent)[-_RECENT:]
            self._recent.clear()
            with np.errstate(all="ignore"):
                quat = rows[:, cdr.QUATERNION_XYZW]
                attitude = (quat[:, :, None] * quat[:, None]).reshape(-1, 16)  # the same for -quat
                if zigzags(rows[:, cdr.ACC], _ACC_JUMP) or zigzags(attitude, _ATTITUDE_JUMP):
                    self._zigzag_at = time.monotonic()
        if time.monotonic() - self._zigzag_at < REMEMBERED_S:
            return "alternates between two sources, so the track is wrong"
        return super()._mixing()

    def _publishers_needed(self) -> int:
        return 2 if self._merger.split else 1
