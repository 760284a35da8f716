"""Publishes the oriented samples, and keeps off an ``imu/data`` that belongs to a driver."""

from rclpy.publisher import Publisher
from sensor_msgs.msg import Imu

from pdr_ros.core.base.types import Notice
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.settings.node_parameters import ATTITUDE_TOPIC

ADVICE = (
    "start the nodes with a launch file, or give attitude_node and step_node "
    "-p attitude_topic:=pdr/attitude; to use a driver's attitude, run no attitude_node "
    "(use_driver_attitude:=true)"
)


class AttitudeOutput:
    """``attitude_topic`` is ``needed`` if step_node is another process. ``imu/data`` is a copy."""

    def __init__(self, node: BaseNode, raw_topic: str, *, needed: bool) -> None:
        self._node, self._raw_topic = node, raw_topic
        wanted = (node.config[ATTITUDE_TOPIC], topics.ORIENTED_IMU)
        self._topics = {node.resolve_topic_name(topic): topic for topic in reversed(wanted)}
        self._link = node.resolve_topic_name(wanted[0]) if needed else None
        self._publishers: dict[str, Publisher] = {}
        self._notices: list[Notice] = []
        self._review()
        node.on_tick(self._review)

    def listened(self) -> list[Publisher]:
        return [p for p in self._publishers.values() if p.get_subscription_count()]

    def notices(self) -> list[Notice]:
        return self._notices

    def _review(self) -> None:
        self._notices = []
        for name, topic in self._topics.items():
            clash = self._clash(name)
            wanted = not clash or (name == self._link and name != self._raw_topic)
            if wanted and name not in self._publishers:
                self._publishers[name] = self._node.create_publisher(Imu, topic, topics.DEEP)
            elif not wanted and name in self._publishers:
                self._node.destroy_publisher(self._publishers.pop(name))
            if clash and name == self._link:
                self._notices.append(Notice("imu_data_shared", f"{clash}: {ADVICE}", "error"))
            elif clash:
                text = f"{clash}, so the attitude is not published there"
                self._notices.append(Notice("imu_data_left", text, "info"))

    def _clash(self, name: str) -> str:
        node = self._node
        if name == self._raw_topic:
            return f"{name} is this node's own input"
        if node.count_publishers(name) <= (name in self._publishers):
            return ""
        names = topics.other_publishers(node, name)
        return f"{name} is also published by {', '.join(names)}" if names else ""
