"""The IMU's frame in TF: how the device is held, against the walking direction."""

import math

from pdr_ros.core.base import quaternion as qt
from pdr_ros.core.base.pace import Pace
from pdr_ros.core.base.types import Array, Notice
from pdr_ros.core.stepping.pacer import POINTING
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.messages.broadcaster import Broadcaster
from pdr_ros.nodes.messages.frames import StaticFrames, transform
from pdr_ros.nodes.messages.stamps import stamp
from pdr_ros.settings.node_parameters import BASE_FRAME, IMU_FRAME, MAP_FRAME, ODOM_FRAME

_SHARED = Notice(
    "imu_tf_shared",
    "set publish_imu_tf:=false, or give the IMU's messages a frame of their own (imu_frame)",
    "error",
)


class DeviceFrame:
    """A child of base_link at the same place, since where the device is carried is not measured."""

    def __init__(self, node: BaseNode) -> None:
        self._unnamed = node.config[IMU_FRAME]
        self._taken = [node.config[frame] for frame in (BASE_FRAME, ODOM_FRAME, MAP_FRAME)]
        self._link = transform(node.config[BASE_FRAME], self._unnamed)
        self._tf, self._static = Broadcaster(node), StaticFrames(node)
        self._ignored: list[Notice] = []

    def notices(self) -> list[Notice]:
        return self._ignored or self._tf.notices({self._link.child_frame_id: _SHARED})

    def publish(self, ns: int, frame_id: str, quat: Array, pace: Pace, frame_yaw: float) -> None:
        """``frame_yaw`` leads from the frame of the orientation to that of the pace."""
        frame_id = frame_id.lstrip("/") or self._unnamed
        if frame_id in self._taken or self._static.parent(frame_id):
            text = (
                f"publish_imu_tf is ignored, since the frame {frame_id} has a place in TF already"
            )
            self._ignored = [Notice("imu_frame_taken", text)]
            return
        attitude: qt.Quat = tuple(quat.tolist())
        east, north, _ = qt.rotate(attitude, POINTING)
        heading = pace.heading - frame_yaw if pace.anchored else math.atan2(north, east)
        link, rotation = self._link, self._link.transform.rotation
        link.header.stamp, link.child_frame_id = stamp(ns), frame_id
        rotation.w, rotation.x, rotation.y, rotation.z = qt.multiply(
            qt.from_yaw(-heading), attitude
        )
        self._tf.send([link])
