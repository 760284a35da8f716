"""Simulated walks, and a sensor that sends them with rclpy's own messages."""

import math
from functools import cache

import numpy as np
from geometry_msgs.msg import Quaternion, Vector3
from sensor_msgs.msg import Imu, MagneticField

from pdr_ros.core.base.types import ImuBlock
from pdr_ros.core.presets import make_config
from pdr_ros.nodes.messages.stamps import stamp
from pdr_ros.simulation import Scenario, simulate
from pdr_ros.tracking.replay import Replay

EPOCH_NS = 1_700_000_000_123_456_789


@cache
def corner_walk():
    """About 20 s at 50 Hz: 10 m, a left turn, 10 m. It ends in mid-stride."""
    return simulate(Scenario(rate_hz=50).stand(2).walk(10).turn(math.pi / 2).walk(10))


def offline_steps(readings):
    return Replay(readings, make_config()).logs[0].steps


def vector(values):
    return Vector3(**dict(zip("xyz", map(float, values), strict=True)))


def stamped(message, t, frame_id="wrist"):
    message.header.stamp = stamp(EPOCH_NS + round(t * 1e9))
    message.header.frame_id = frame_id
    return message


def imu_messages(imu, quat=None):
    messages = []
    for i, t in enumerate(imu.t):
        message = Imu(linear_acceleration=vector(imu.acc[i]), angular_velocity=vector(imu.gyr[i]))
        if quat is not None:
            message.orientation = Quaternion(**dict(zip("wxyz", quat[i].tolist(), strict=True)))
        messages.append(stamped(message, t))
    return messages


class Sensor:
    """Publishes ``imu/data_raw`` and ``imu/mag`` in step."""

    def __init__(self, rig, qos=5000, namespace="", mag_frame="wrist"):
        self._rig, self._mag_frame = rig, mag_frame
        self.imu = rig.node.create_publisher(Imu, f"{namespace}/imu/data_raw", qos)
        self.mag = rig.node.create_publisher(MagneticField, f"{namespace}/imu/mag", qos)

    def wait(self):
        self._rig.until(
            lambda: self.imu.get_subscription_count() and self.mag.get_subscription_count(),
            "the sensor's subscribers",
        )

    def send(self, walk, part=slice(None)):
        imu, rows = walk.imu, range(len(walk.imu.t))[part]
        messages = imu_messages(ImuBlock(imu.t[part], imu.acc[part], imu.gyr[part]))
        ends = np.searchsorted(walk.mag.t, walk.imu.t, "right")
        for i, message in zip(rows, messages, strict=True):
            for j in range(ends[i - 1] if i else 0, ends[i]):
                field = MagneticField(magnetic_field=vector(walk.mag.field[j] * 1e-6))
                self.mag.publish(stamped(field, walk.mag.t[j], self._mag_frame))
            self.imu.publish(message)
