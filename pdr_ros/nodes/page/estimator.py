"""The estimator as the bridge reaches it: its services, its settings, and whether it is new."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from std_srvs.srv import Trigger

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import Placing
from pdr_ros.core.stepping.length.learned import OF_THE_WALKER
from pdr_ros.errors import PdrError
from pdr_ros.nodes import STAGES
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.base.parameters import core_parameters
from pdr_ros.nodes.messages.encoding import set_pose
from pdr_ros.nodes.messages.stamps import NS_PER_S, stamp
from pdr_ros.phone.guide import Answer
from pdr_ros.recordings.page_walk import portable
from pdr_ros.settings.node_parameters import MAP_FRAME

PATH = "pdr/path"
NO_ESTIMATOR = "The estimator is not running."
_LONG_AGO_S = 1.0  # a stamp for the walk's start, since zero would mean now


class _Service:
    """A Trigger whose outcome, or absence, is reported to an Answer."""

    def __init__(self, node: BaseNode, name: str) -> None:
        self._client = node.create_client(Trigger, name)

    @property
    def ready(self) -> bool:
        return bool(self._client.service_is_ready())

    def __call__(self, answer: Answer) -> None:
        def answered(future: Any) -> None:
            answer(None if future.result().success else future.result().message)

        if self.ready:
            self._client.call_async(Trigger.Request()).add_done_callback(answered)
        else:
            answer(NO_ESTIMATOR)


class Estimator:
    """``parameters`` are those that it was started with, or the bridge's own until it has said."""

    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self.reset, self.undo_reset = _Service(node, "pdr/reset"), _Service(node, "pdr/undo_reset")
        self.undo_pose = _Service(node, "pdr/undo_set_pose")
        self.save_profile = _Service(node, "pdr/save_profile")
        self._poses = node.create_publisher(PoseWithCovarianceStamped, topics.SET_POSE, 10)
        self._path = node.resolve_topic_name(PATH)
        self._seen: set[bytes] = set()
        self._names = [parameter.name for parameter in core_parameters()]
        self._stages = [
            node.create_client(GetParameters, f"{name}/get_parameters")
            for name in (*STAGES, "pdr_node")
        ]
        self._unasked: list[Any] = []
        self._answers: dict[str, object] = {}
        self.parameters = portable(node.config, self._names)
        self.on_new: Callable[[], None] = lambda: None
        node.on_tick(self._ask)

    @property
    def ready(self) -> bool:
        """Whether every stage is there."""
        steps = self._node.count_publishers(self._node.resolve_topic_name(topics.STEP))
        return bool(steps and self.reset.ready and self._poses.get_subscription_count())

    def is_new(self) -> bool:
        """Whether one has started since the last call. One that was killed lingers in the graph."""
        found = {bytes(p.endpoint_gid) for p in self._node.get_publishers_info_by_topic(self._path)}
        if found <= self._seen:
            return False
        if self._seen:
            self.on_new()
        self._seen |= found
        self._unasked, self._answers = list(self._stages), {}
        return True

    def place(self, placing: Placing) -> None:
        message = PoseWithCovarianceStamped()
        message.header.frame_id = self._node.config[MAP_FRAME]
        message.header.stamp = stamp(round(Fraction(placing.t or _LONG_AGO_S) * NS_PER_S))
        set_pose(message.pose.pose, placing.x, placing.y, placing.yaw)
        message.pose.covariance[[0, 7, 35]] = [
            sigma**2 for sigma in (placing.sigma_m, placing.sigma_m, placing.yaw_sigma)
        ]
        self._poses.publish(message)

    def _ask(self) -> None:
        for client in [each for each in self._unasked if each.service_is_ready()]:
            self._unasked.remove(client)
            asked = client.call_async(GetParameters.Request(names=self._names))
            asked.add_done_callback(partial(self._take, self._answers.update))

    def _take(self, keep: Callable[[dict[str, object]], None], future: Any) -> None:
        """Each stage has every parameter, though it may have been given only its own."""
        values = [parameter_value_to_python(value) for value in future.result().values]
        with suppress(PdrError, ValueError):  # it is of another release
            said = dict(zip(self._names, values, strict=True))
            keep(portable(Config(said), self._names))
            # A scale that is stated means something even at its default.
            keep({name: said[name] for name in OF_THE_WALKER if name in self._node.given})
            self.parameters = dict(self._answers)
