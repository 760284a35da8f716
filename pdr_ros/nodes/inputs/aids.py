"""``fix``, ``pose``, ``range`` and ``landmark``: all that measures where the walker is."""

from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from sensor_msgs.msg import NavSatFix, Range
from std_msgs.msg import String

from pdr_ros.core.base.types import Aid, Notice, Visit
from pdr_ros.core.position import LivePose
from pdr_ros.errors import PdrError
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.messages.aids import anchor_range, pose_fix
from pdr_ros.nodes.messages.readings import geo_fix
from pdr_ros.nodes.messages.stamps import NS_PER_S, nanoseconds
from pdr_ros.settings.node_parameters import MAP_FRAME


class AidInput:
    """``tell`` is given each change to the odometer.

    Ranges come too often to wake the node, so the owner calls ``deliver`` now and then, and before
    each step.
    """

    def __init__(self, node: BaseNode, tell: Callable[[Callable[[LivePose], None]], None]) -> None:
        self._node, self._tell = node, tell
        self._fixes = topics.Input(node, NavSatFix, topics.FIX, self.deliver)
        self._poses = topics.Input(node, PoseWithCovarianceStamped, topics.POSE, self.deliver)
        self._landmarks = topics.Input(node, String, topics.LANDMARK, self.deliver)
        self._ranges = topics.Input(node, Range, topics.RANGE, None)
        self._out_of_limits = 0
        self.notices: list[Notice] = []

    def deliver(self) -> None:
        for message in self._fixes.take():
            self._hand_over(message, geo_fix)
        for message in self._poses.take():
            try:
                self._hand_over(message, partial(pose_fix, map_frame=self._node.config[MAP_FRAME]))
                self.notices = []
            except PdrError as error:
                text = f"the pose on {self._poses.name} is not used: {error}"
                self.notices = [Notice("pose_refused", text)]
        for message in self._ranges.take():
            self._out_of_limits += not self._hand_over(message, anchor_range)
        for message in self._landmarks.take():
            visit = Visit(self._node.now_ns() / NS_PER_S, message.data.strip())
            self._tell(partial(LivePose.add_unstamped, reading=visit))

    def counts(self) -> dict[str, int]:
        """Poses and landmarks are fixes too, as they are to the estimator."""
        return {
            "fixes_received": self._fixes.count + self._poses.count + self._landmarks.count,
            "poses_received": self._poses.count,
            "landmarks_received": self._landmarks.count,
            "ranges_received": self._ranges.count,
            "ranges_out_of_limits": self._out_of_limits,
        }

    def _hand_over(self, message: Any, read: Callable[[float, Any], Aid | None]) -> bool:
        """Say whether the message holds a reading. A stamp of zero means now."""
        ns = nanoseconds(message.header.stamp)
        if reading := read((ns or self._node.now_ns()) / NS_PER_S, message):
            self._tell(partial(LivePose.add_aid if ns else LivePose.add_unstamped, reading=reading))
        return reading is not None
