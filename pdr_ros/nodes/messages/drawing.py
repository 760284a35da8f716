"""What the topics for RViz share: when to draw, and the frame to look from."""

import math
import time
from collections.abc import Callable
from typing import Any

from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from tf2_msgs.msg import TFMessage

from pdr_ros.core.position import DeadReckoner
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.messages import frames
from pdr_ros.nodes.messages.stamps import stamp
from pdr_ros.nodes.view import view_frame
from pdr_ros.settings.node_parameters import MAP_FRAME, ODOM_FRAME, PUBLISH_TF

_QUIET_S, _STALEST_S = 2.0, 30.0
_TICKS_TO_MOVE = 3  # or RViz drops what is still on its way, stamped before there was a map
_RESET_S = 1.0  # for RViz to hear of the jump too


class Rewind:
    """Calls back soon after the clock has jumped back, which makes RViz forget all it has."""

    def __init__(self, node: BaseNode, callback: Callable[[], None]) -> None:
        self._callback, self._due = callback, math.inf
        back = JumpThreshold(min_forward=None, min_backward=Duration(nanoseconds=-1))
        self._handle = node.get_clock().create_jump_callback(back, post_callback=self._jumped)
        node.on_tick(self._tick)
        node.on_close(self._handle.unregister)

    def _jumped(self, _jump: object) -> None:
        self._due = min(self._due, time.monotonic() + _RESET_S)

    def _tick(self) -> None:
        if time.monotonic() >= self._due:
            self._due = math.inf
            self._callback()


class Drawing:
    """A latched topic that is costly to build. ``build`` gives None if there is nothing to say.

    Without subscribers it is brought up to date only once changes pause, or now and then.
    """

    def __init__(self, node: BaseNode, kind: type, topic: str, build: Callable[[], Any]) -> None:
        self._publisher, self._build = node.create_publisher(kind, topic, topics.LATCHED), build
        self._changed_at = self._stale_since = -math.inf
        node.on_tick(self._draw)

    @property
    def watched(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def change(self) -> None:
        self._changed_at = time.monotonic()
        self._stale_since = min(self._stale_since, self._changed_at)

    def _draw(self) -> None:
        if self._stale_since == math.inf:
            return
        now = time.monotonic()
        if (
            now - self._changed_at > _QUIET_S
            or now - self._stale_since > _STALEST_S
            or self.watched
        ):
            self._stale_since = math.inf
            if message := self._build():
                self._publisher.publish(message)


def drawn_in_map(reckoner: DeadReckoner) -> bool:
    """A walker who has yet to be placed on a site is not drawn, and any other is drawn in odom."""
    return bool(reckoner.site or reckoner.locator.estimate)


class ViewFrame:
    """Broadcasts a frame that lies on whichever the walk is drawn in, as RViz's fixed frame."""

    def __init__(self, node: BaseNode, reckoner: Callable[[], DeadReckoner]) -> None:
        self._node, self._reckoner, self._parent, self._waited = node, reckoner, "", 0
        self.name = view_frame(node.config[ODOM_FRAME])
        if node.config[PUBLISH_TF]:
            self._publisher = node.create_publisher(TFMessage, "/tf_static", topics.LATCHED)
            node.on_tick(self._tick)

    def _tick(self) -> None:
        node = self._node
        in_map = drawn_in_map(self._reckoner())
        parent = node.config[MAP_FRAME if in_map else ODOM_FRAME]
        self._waited = self._waited + 1 if parent != self._parent else 0
        patience = _TICKS_TO_MOVE if in_map and self._parent else 0  # a reset cuts odom off the map
        if self._waited > patience:
            self._parent, link = parent, frames.transform(parent, self.name)
            frames.placed(link, stamp(node.now_ns()), 0.0, 0.0, 0.0)
            self._publisher.publish(TFMessage(transforms=[link]))
