"""What RViz draws: ``pdr/path``, and footsteps and uncertainty on ``pdr/markers``."""

import cmath
import math
from collections import deque

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from pdr_ros.core.base.types import TrackPoint
from pdr_ros.core.position import Pose
from pdr_ros.nodes.messages.encoding import set_pose
from pdr_ros.nodes.support import topics
from pdr_ros.nodes.support.base import BaseNode
from pdr_ros.settings.node_parameters import ODOM_FRAME, PATH_LENGTH

_FOOTSTEPS = 100
_FOOTSTEP_SHAPE = (0.14, -0.14 + 0.08j, -0.14 - 0.08j)  # a triangle that points along x
_CHI2_95 = 5.991
_THINNEST_M = 0.01  # RViz complains of a zero scale


class Trail:
    """The latest steps. Both topics are latched."""

    def __init__(self, node: BaseNode) -> None:
        self._node, self._frame_id = node, node.config[ODOM_FRAME]
        self._poses: deque[PoseStamped] = deque(maxlen=node.config[PATH_LENGTH])
        self._corners: deque[Point] = deque(maxlen=_FOOTSTEPS * len(_FOOTSTEP_SHAPE))
        self._path = node.create_publisher(Path, "pdr/path", topics.LATCHED)
        self._markers = node.create_publisher(MarkerArray, "pdr/markers", topics.LATCHED)

    def clear(self) -> None:
        self._poses.clear()
        self._corners.clear()

    def add(self, point: TrackPoint, when: Time) -> None:
        if not self._poses:
            self._add_pose(0.0, 0.0, point.heading, when)
        self._add_pose(point.x, point.y, point.heading, when)
        for corner in _FOOTSTEP_SHAPE:
            place = complex(point.x, point.y) + corner * cmath.rect(1.0, point.heading)
            self._corners.append(Point(x=place.real, y=place.imag))

    def publish(self, pose: Pose, frame_id: str) -> None:
        """``pose`` is the one whose uncertainty is drawn, in the frame named."""
        path = Path()
        path.header.stamp = self._node.get_clock().now().to_msg()
        path.header.frame_id = self._frame_id
        path.poses.extend(self._poses)
        self._path.publish(path)
        self._markers.publish(MarkerArray(markers=[self._footsteps(), _ellipse(pose, frame_id)]))

    def _add_pose(self, x: float, y: float, yaw: float, when: Time) -> None:
        pose = PoseStamped()
        pose.header.stamp, pose.header.frame_id = when, self._frame_id
        set_pose(pose.pose, x, y, yaw)
        self._poses.append(pose)

    def _footsteps(self) -> Marker:
        marker = _marker("footsteps", Marker.TRIANGLE_LIST, self._frame_id)
        marker.action = Marker.ADD if self._corners else Marker.DELETE
        marker.scale.x = marker.scale.y = marker.scale.z = 1.0
        marker.color = ColorRGBA(r=0.9, g=0.62, b=0.0, a=1.0)
        marker.points.extend(self._corners)
        return marker


def _marker(name: str, shape: int, frame_id: str) -> Marker:
    marker = Marker(ns=name, type=shape, frame_locked=True)
    marker.header.frame_id = frame_id
    return marker


def _ellipse(pose: Pose, frame_id: str) -> Marker:
    """The 95% region of the position."""
    variances, axes = np.linalg.eigh([[pose.var_x, pose.cov_xy], [pose.cov_xy, pose.var_y]])
    marker = _marker("uncertainty", Marker.CYLINDER, frame_id)
    set_pose(marker.pose, pose.x, pose.y, math.atan2(axes[1, 0], axes[0, 0]))
    marker.scale.x, marker.scale.y = (
        max(2.0 * math.sqrt(_CHI2_95 * max(variance, 0.0)), _THINNEST_M) for variance in variances
    )
    marker.scale.z = _THINNEST_M
    marker.color = ColorRGBA(r=0.34, g=0.71, b=0.91, a=0.3)
    return marker
