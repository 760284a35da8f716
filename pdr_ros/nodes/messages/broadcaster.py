"""Publishes transforms on ``/tf``, and says which of them have a second owner."""

from collections.abc import Mapping
from dataclasses import replace

from geometry_msgs.msg import TransformStamped
from tf2_msgs.msg import TFMessage

from pdr_ros.core.base.types import Notice
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.messages.tf_owners import TF, OwnerWatch

_DEPTH = 100


class Broadcaster:
    def __init__(self, node: BaseNode) -> None:
        self._publisher = node.create_publisher(TFMessage, TF, _DEPTH)
        self._watch = OwnerWatch.joined_by(node)

    def send(self, transforms: list[TransformStamped]) -> None:
        if transforms:
            self._watch.expect(self, transforms)
            self._publisher.publish(TFMessage(transforms=transforms))

    def notices(self, remedies: Mapping[str, Notice]) -> list[Notice]:
        """The remedy of each child frame that has a second owner, with the cause put first."""
        return [
            replace(remedy, message=f"{child} has two owners in TF: {rival}; {remedy.message}")
            for child, remedy in remedies.items()
            if (rival := self._watch.rival(self, child))
        ]
