"""The little of TF that the nodes need. It is the messages that tf2_ros sends and reads."""

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import TransformStamped
from tf2_msgs.msg import TFMessage

from pdr_ros.core.base.quaternion import matrices
from pdr_ros.core.base.types import Array
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.messages.encoding import set_yaw

_MOST_FRAMES = 10_000


def transform(frame_id: str, child: str) -> TransformStamped:
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id = frame_id
    return message


def placed(
    message: TransformStamped, when: Time, x: float, y: float, yaw: float, z: float = 0.0
) -> TransformStamped:
    message.header.stamp = when
    translation = message.transform.translation
    translation.x, translation.y, translation.z = float(x), float(y), float(z)
    set_yaw(message.transform.rotation, yaw)
    return message


class StaticFrames:
    """The rotations on ``/tf_static``."""

    def __init__(self, node: BaseNode) -> None:
        self._parents: dict[str, tuple[str, Array]] = {}
        self._found: dict[tuple[str, str], Array | None] = {}
        node.create_subscription(TFMessage, "/tf_static", self._add, topics.STATIC)

    def parent(self, frame: str) -> str | None:
        return self._parents[frame][0] if frame in self._parents else None

    def rotation(self, source: str, target: str) -> "Array | None":
        """The matrix that takes vectors from one frame to another, if the two are joined."""
        if (source, target) not in self._found:
            (root, up), (other, down) = self._to_root(source), self._to_root(target)
            if len(self._found) > _MOST_FRAMES:
                self._found.clear()
            self._found[source, target] = down.T @ up if root == other else None
        return self._found[source, target]

    def _to_root(self, frame: str) -> tuple[str, Array]:
        frame, matrix, seen = frame.lstrip("/"), np.eye(3), set()
        while frame in self._parents and frame not in seen:
            seen.add(frame)
            frame, turn = self._parents[frame]
            matrix = turn @ matrix
        return frame, matrix

    def _add(self, message: TFMessage) -> None:
        self._found.clear()
        for link in message.transforms:
            q = link.transform.rotation
            quat = np.array([q.w, q.x, q.y, q.z])
            if 0.5 < (size := np.linalg.norm(quat)) < 2.0 and len(self._parents) < _MOST_FRAMES:
                parent = link.header.frame_id.lstrip("/")
                self._parents[link.child_frame_id.lstrip("/")] = parent, matrices(quat / size)
