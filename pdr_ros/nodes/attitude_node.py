"""``imu/data_raw`` and ``imu/mag`` in, ``imu/data`` out."""

from collections.abc import Callable, Mapping

import numpy as np
from sensor_msgs.msg import Imu, MagneticField

from pdr_ros.core.base.parameters import USE_MAG
from pdr_ros.core.base.types import AttitudeBlock, ImuBlock, MagBlock
from pdr_ros.core.orientation.orienter import Orienter
from pdr_ros.nodes.messages import cdr
from pdr_ros.nodes.messages.encoding import attitude_rows
from pdr_ros.nodes.messages.readings import imu_block, mag_block
from pdr_ros.nodes.messages.stamps import Timeline
from pdr_ros.nodes.support import topics
from pdr_ros.nodes.support.base import BaseNode, estimator_node
from pdr_ros.nodes.support.diagnostics import Report
from pdr_ros.nodes.support.mag_calibration import MagCalibration
from pdr_ros.nodes.support.profile import offer_saving
from pdr_ros.nodes.support.samples import SampleInput, alike
from pdr_ros.settings.node_parameters import CALIBRATION_TIMEOUT, PROFILE

PARAMETERS = (PROFILE, CALIBRATION_TIMEOUT)

_IDLE_S = 3.5  # longer than a phone's drop-out, and just ahead of the steps' own flush
_COVARIANCES = (slice(cdr.GYR_COV, cdr.GYR_COV + 9), slice(cdr.ACC_COV, cdr.ACC_COV + 9))


class Attitude:
    """``downstream`` is given each published block, for the next stage in the same process."""

    def __init__(
        self,
        node: BaseNode,
        timeline: Timeline,
        downstream: Callable[[AttitudeBlock], None] | None = None,
    ) -> None:
        self._node, self._timeline, self._downstream = node, timeline, downstream
        self._orienter = Orienter(node.config)
        self._imu = SampleInput(node, Imu, topics.RAW_IMU, self._process, timeline)
        self._mag = None
        if node.config[USE_MAG]:
            self._mag = SampleInput(node, MagneticField, topics.MAG, None, timeline)
        self._publisher = node.create_publisher(Imu, topics.ORIENTED_IMU, topics.DEEP)
        self._stated = np.zeros(cdr.IMU_DOUBLES)
        self._flushed = True
        self._calibration = MagCalibration(node, self._recalibrate)
        offer_saving(
            node,
            "imu/save_profile",
            lambda: self._orienter.learned(),
            "a moment at rest for the gyro bias, or a walk with turns for the hard iron",
        )
        node.on_tick(self._flush_if_idle)
        node.diagnostics.add("attitude", self._report)

    def _process(self) -> None:
        """Both queues are emptied together, so the two sensors stay abreast in a backlog too."""
        samples = self._imu.samples()
        fields = self._mag.samples() if self._mag else None
        if fields:
            self._feed(mag_block(*fields))
        if samples:
            t, rows = samples
            self._stated, self._flushed = rows[-1], False
            for part in alike(rows[:, cdr.GYR_COV] == cdr.ABSENT):
                self._feed(imu_block(t[part], rows[part]))

    def _feed(self, reading: ImuBlock | MagBlock) -> None:
        self._publish(self._orienter.update(reading))
        self._calibration.update(reading)

    def _publish(self, blocks: list[AttitudeBlock]) -> None:
        for block in blocks:
            rows = attitude_rows(block)
            for covariance in _COVARIANCES:
                if self._stated[covariance.start] > 0.0 and rows[0, covariance.start] == 0.0:
                    rows[:, covariance] = self._stated[covariance]
            stamps = [self._timeline.nanoseconds(t) for t in block.t.tolist()]
            for data in cdr.pack(stamps, self._imu.frame_id, rows):
                self._publisher.publish(data)
            if self._downstream:
                self._downstream(block)

    def _flush_if_idle(self) -> None:
        if not self._flushed and self._imu.idle_s > _IDLE_S:
            self._process()
            if self._imu.idle_s > _IDLE_S:
                self._publish(self._orienter.finish())
                self._flushed = True

    def _recalibrate(self, values: Mapping[str, object]) -> None:
        self._publish(self._orienter.finish())
        self._node.config = self._node.config.updated(values)
        self._orienter = Orienter(self._node.config)

    def _report(self) -> Report:
        north = self._orienter.north_known
        values = {
            "north_known": north,
            "imu_samples": self._imu.count,
            "mag_samples": self._mag.count if self._mag else 0,
        }
        notices = self._imu.silence() + self._imu.notices()
        notices += self._orienter.notices() if self._imu.count else []
        summary = "north is known" if north else "north is unknown"
        return Report(summary, values, notices + self._calibration.notices())


def make_node() -> BaseNode:
    node = estimator_node("attitude_node", *PARAMETERS)
    Attitude(node, Timeline())
    return node
