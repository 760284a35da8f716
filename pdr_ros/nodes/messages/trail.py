"""What RViz draws: the paths, and footsteps and uncertainty on ``pdr/markers``."""

import cmath
import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from pdr_ros.core.position import Pose
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.messages.encoding import set_pose
from pdr_ros.nodes.messages.stamps import stamp
from pdr_ros.nodes.walks.walk import Footfall, Walk
from pdr_ros.settings.node_parameters import MAP_FRAME, ODOM_FRAME

_FOOTSTEP_SHAPE = (0.14, -0.14 + 0.08j, -0.14 - 0.08j)  # a triangle that points along x
_CHI2_95 = 5.991
_THINNEST_M = 0.01  # RViz complains of a zero scale
_QUIET_S, _STALEST_S = 2.0, 30.0


class Drawing:
    """A latched topic that is costly to build.

    Without subscribers it is brought up to date only once changes pause, or now and then.
    """

    def __init__(self, node: BaseNode, kind: type, topic: str, build: Callable[[], Any]) -> None:
        self._publisher, self._build = node.create_publisher(kind, topic, topics.LATCHED), build
        self._changed_at = self._stale_since = -math.inf
        node.on_tick(self._draw)

    def change(self) -> None:
        self._changed_at = time.monotonic()
        self._stale_since = min(self._stale_since, self._changed_at)

    def _draw(self) -> None:
        if self._stale_since == math.inf:
            return
        now = time.monotonic()
        due = now - self._changed_at > _QUIET_S or now - self._stale_since > _STALEST_S
        if due or self._publisher.get_subscription_count():
            self._stale_since = math.inf
            self._publisher.publish(self._build())


class Trail:
    """Draws whichever walk ``walk`` gives."""

    def __init__(self, node: BaseNode, walk: Callable[[], Walk]) -> None:
        self._node, self._walk = node, walk
        self._odom, self._map = node.config[ODOM_FRAME], node.config[MAP_FRAME]
        self._paths = [
            Drawing(node, Path, "pdr/path", lambda: self._path(walk().in_odom, self._odom)),
            Drawing(node, Path, "pdr/path_map", lambda: self._path(walk().in_map, self._map)),
        ]
        self._markers = Drawing(node, MarkerArray, "pdr/markers", self._marker_array)

    def change(self, *, steps: bool = True) -> None:
        """Without ``steps``, only the uncertainty has changed."""
        for drawing in (self._markers, *(self._paths if steps else ())):
            drawing.change()

    def _path(self, footfalls: Sequence[Footfall], frame_id: str) -> Path:
        path = Path()
        path.header.stamp, path.header.frame_id = stamp(self._node.now_ns()), frame_id
        for footfall in footfalls:
            if footfall.drawn is None:
                pose = footfall.drawn = PoseStamped()
                pose.header.stamp, pose.header.frame_id = stamp(footfall.stamp_ns), frame_id
                point = footfall.point
                set_pose(pose.pose, point.x, point.y, point.heading, point.z or 0.0)
            path.poses.append(footfall.drawn)
        return path

    def _marker_array(self) -> MarkerArray:
        reckoner = self._walk().reckoner
        in_map = reckoner.map_pose
        ellipse = _ellipse(in_map or reckoner.pose, self._map if in_map else self._odom)
        if footfalls := self._walk().footsteps:
            ellipse.pose.position.z = float(footfalls[-1].point.z or 0.0)
        return MarkerArray(markers=[self._footsteps(), ellipse])

    def _footsteps(self) -> Marker:
        marker = _marker("footsteps", Marker.TRIANGLE_LIST, self._odom)
        marker.scale.x = marker.scale.y = marker.scale.z = 1.0
        marker.color = ColorRGBA(r=0.9, g=0.62, b=0.0, a=1.0)
        for footfall in self._walk().footsteps:
            point = footfall.point
            if footfall.corners is None:
                rotor, z = cmath.rect(1.0, point.heading), float(point.z or 0.0)
                places = [complex(point.x, point.y) + corner * rotor for corner in _FOOTSTEP_SHAPE]
                footfall.corners = [Point(x=place.real, y=place.imag, z=z) for place in places]
            marker.points.extend(footfall.corners)
        marker.action = Marker.ADD if marker.points else Marker.DELETE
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
