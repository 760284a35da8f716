"""``imu/data_raw``, ``imu/mag`` and ``fix`` in, ``imu/data`` and ``pdr/mag`` out."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from sensor_msgs.msg import MagneticField, NavSatFix

from pdr_ros.core.base.parameters import USE_MAG
from pdr_ros.core.base.types import Array, AttitudeBlock, ImuBlock, MagBlock
from pdr_ros.core.orientation.orienter import Orienter
from pdr_ros.core.position.maps.map_frame import SITE, site_origin
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.base.diagnostics import Report
from pdr_ros.nodes.base.node import BaseNode, estimator_node
from pdr_ros.nodes.calibration.magnetometer import MagCalibration
from pdr_ros.nodes.calibration.profile import nothing_learned, offer, save_profile
from pdr_ros.nodes.inputs.abreast import Abreast
from pdr_ros.nodes.inputs.alignment import Alignment
from pdr_ros.nodes.inputs.imu_input import ImuInput
from pdr_ros.nodes.inputs.place import PlaceQueue
from pdr_ros.nodes.inputs.samples import SampleInput, alike
from pdr_ros.nodes.messages import cdr
from pdr_ros.nodes.messages.attitude_output import AttitudeOutput
from pdr_ros.nodes.messages.encoding import attitude_rows, mag_rows
from pdr_ros.nodes.messages.readings import imu_block, mag_block
from pdr_ros.nodes.messages.stamps import NS_PER_S, Timeline, nanoseconds
from pdr_ros.nodes.step_node import BATCH_S, Steps
from pdr_ros.recordings.aids.readings import geo_fix
from pdr_ros.recordings.site_file import read_site_origin
from pdr_ros.settings.node_parameters import ATTITUDE_TOPIC, CALIBRATION_TIMEOUT, PROFILE

PARAMETERS = (PROFILE, CALIBRATION_TIMEOUT, ATTITUDE_TOPIC)

_IDLE_S = 3.5  # longer than a phone's drop-out, and just ahead of the steps' own flush
_COVARIANCES = (slice(cdr.GYR_COV, cdr.GYR_COV + 9), slice(cdr.ACC_COV, cdr.ACC_COV + 9))
_ONE_IMU = "give each IMU a topic and a namespace of its own"


class Attitude:
    """``steps`` is the next stage, if that is in the same process.

    Each sample is passed on as it comes while someone subscribes to the attitude. Otherwise the
    samples are fetched in blocks, which costs a fraction of that.
    """

    def __init__(
        self,
        node: BaseNode,
        timeline: Timeline,
        steps: Steps | None = None,
    ) -> None:
        self._node, self._timeline, self._steps = node, timeline, steps
        on_a_site = node.config[USE_MAG] and node.config[SITE].strip()
        origin = read_site_origin(node.config[SITE]) if on_a_site else None
        self._origin = site_origin(node.config, origin)
        self._orienter = Orienter(node.config.updated(self._origin))
        self._imu = ImuInput(node, topics.RAW_IMU, self._process, timeline, _ONE_IMU)
        self._mag = self._fixes = None
        if node.config[USE_MAG]:
            self._mag = SampleInput(node, MagneticField, topics.MAG, None, timeline)
            self._fixes = topics.Input(node, NavSatFix, topics.FIX, self._locate)
        self._places = PlaceQueue()
        self._alignment, self._abreast = Alignment(node, self._imu), Abreast()
        self._field = node.create_publisher(MagneticField, topics.CALIBRATED_MAG, topics.DEEP)
        self._field_wanted, self._field_listened = bool(on_a_site), False
        self._output = AttitudeOutput(node, self._imu.name, needed=steps is None)
        self._stated = np.zeros(cdr.IMU_DOUBLES)
        self._flushed = True
        self._calibration = MagCalibration(node, self._recalibrate)
        offer(node, "imu/save_profile", self._save)
        node.every(BATCH_S, self._poll)
        node.on_tick(self._flush_if_idle)
        node.diagnostics.add("attitude", self._report)

    def _poll(self) -> None:
        self._imu.watch(wanted=bool(self._output.listened()) and self._imu.sender_evident)
        self._field_listened = bool(self._mag and self._field.get_subscription_count())
        self._field_wanted |= self._field_listened
        self._process()
        if self._steps:
            self._steps.process()

    def _process(self) -> None:
        """Both queues are emptied together, so the two sensors stay abreast in a backlog too."""
        samples = self._imu.samples()
        if self._mag and self._imu.count and (fields := self._mag.samples()):
            t, rows = fields
            self._abreast.hear(t)
            if self._alignment.turn("magnetometer", self._mag.frame_id, rows[:, cdr.FIELD]):
                self._feed(mag_block(t, rows))
        if samples := self._abreast.ready(samples) if self._field_wanted else samples:
            t, rows = samples
            self._alignment.turn("gyro", self._imu.gyro_frame_id, rows[:, cdr.GYR])
            self._stated, self._flushed = rows[-1], False
            count, fixes = self._places.take(t, self._origin_s)
            self._feed_imu(t[:count], rows[:count])
            for fix in fixes:
                self._orienter.set_place(fix.latitude, fix.longitude, fix.t)
            self._feed_imu(t[count:], rows[count:])

    @property
    def _origin_s(self) -> float:
        return self._timeline.nanoseconds(0.0) / NS_PER_S

    def _feed_imu(self, t: Array, rows: Array) -> None:
        for part in alike(rows[:, cdr.GYR_COV] == cdr.ABSENT) if len(t) else ():
            self._feed(imu_block(t[part], rows[part]))

    def _locate(self) -> None:
        """A fix says which declination holds."""
        for message in self._fixes.take() if self._fixes else ():
            if fix := geo_fix(nanoseconds(message.header.stamp) / NS_PER_S, message):
                self._places.add(fix)

    def _feed(self, reading: ImuBlock | MagBlock) -> None:
        self._orienter.origin_s = self._origin_s
        self._publish(self._orienter.update(reading))
        self._calibration.update(reading)

    def _publish(self, blocks: list[AttitudeBlock]) -> None:
        for block in blocks:
            frame_id = self._imu.frame_id
            if block.mag and self._field_listened:
                for data in cdr.pack(self._stamps(block.mag), frame_id, mag_rows(block.mag)):
                    self._field.publish(data)
            if publishers := self._output.listened():
                rows = attitude_rows(block)
                for covariance in _COVARIANCES:
                    if self._stated[covariance.start] > 0.0 and rows[0, covariance.start] == 0.0:
                        rows[:, covariance] = self._stated[covariance]
                for data in cdr.pack(self._stamps(block), frame_id, rows):
                    for publisher in publishers:
                        publisher.publish(data)
            if self._steps:
                self._steps.add(block if self._field_wanted else replace(block, mag=None), frame_id)

    def _stamps(self, block: AttitudeBlock | MagBlock) -> list[int]:
        return [self._timeline.nanoseconds(t) for t in block.t.tolist()]

    def _flush_if_idle(self) -> None:
        if not self._flushed and self._imu.idle_s > _IDLE_S:
            self._process()
            if self._imu.idle_s > _IDLE_S:
                self._publish(self._orienter.finish())
                self._flushed = True

    def _recalibrate(self, values: Mapping[str, object]) -> None:
        self._publish(self._orienter.finish())
        self._node.config = self._node.config.updated(values)
        self._orienter = Orienter(self._node.config.updated(self._origin))
        if fix := self._places.latest:
            self._orienter.set_place(fix.latitude, fix.longitude, fix.t)

    def _save(self) -> str:
        if values := self._orienter.learned():
            return save_profile(self._node, values)
        raise nothing_learned(
            "a moment at rest for the gyro bias, or a walk with turns for the hard iron"
        )

    def _report(self) -> Report:
        north = self._orienter.north_known
        values = {
            "north_known": north,
            "imu_samples": self._imu.count,
            "mag_samples": self._mag.count if self._mag else 0,
        }
        notices = self._output.notices() + self._imu.silence() + self._imu.notices()
        if self._mag:
            notices += [replace(n, code=f"mag_{n.code}") for n in self._mag.notices()]
        notices += self._alignment.notices()
        notices += self._orienter.notices() if self._imu.count else []
        summary = "north is known" if north else "north is unknown"
        return Report(summary, values, notices + self._calibration.notices())


def make_node() -> BaseNode:
    node = estimator_node("attitude_node", *PARAMETERS)
    Attitude(node, Timeline())
    return node
