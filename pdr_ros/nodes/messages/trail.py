"""The paths of the walk, in odom and in the map."""

from collections.abc import Callable, Sequence

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.messages.drawing import Drawing, drawn_in_map
from pdr_ros.nodes.messages.encoding import set_pose
from pdr_ros.nodes.messages.stamps import stamp
from pdr_ros.nodes.walks.walk import Footfall, Walk
from pdr_ros.settings.node_parameters import MAP_FRAME, ODOM_FRAME


class Trail:
    """Draws whichever walk ``walk`` gives."""

    def __init__(self, node: BaseNode, walk: Callable[[], Walk]) -> None:
        self._node, self._walk = node, walk
        self._odom, self._map = node.config[ODOM_FRAME], node.config[MAP_FRAME]
        self._shown_in_map = False
        self._paths = [
            Drawing(node, Path, "pdr/path", lambda: self._path(walk().in_odom, self._odom)),
            Drawing(node, Path, "pdr/path_map", self._in_map),
        ]

    def change(self) -> None:
        for drawing in self._paths:
            drawing.change()

    def _in_map(self) -> Path | None:
        """An empty one is sent only to wipe out the last, in a frame that RViz can reach."""
        walk, shown = self._walk(), self._shown_in_map
        self._shown_in_map = bool(walk.in_map)
        if not (walk.in_map or shown):
            return None
        return self._path(walk.in_map, self._map if drawn_in_map(walk.reckoner) else self._odom)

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
