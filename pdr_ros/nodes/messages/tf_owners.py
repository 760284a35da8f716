"""Notices when something else in TF gives one of our frames a parent.

tf2 keeps one parent for each child frame, so with two owners its lookups jump between them, and
nothing says so. A message does not tell who sent it on every ROS, so our own are known by their
content. Each is expected back once, since a second walker of ours may send the very same.
"""

import math
import time
from collections import Counter, deque
from dataclasses import dataclass, field
from typing import Any, ClassVar

from geometry_msgs.msg import TransformStamped
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import SubscriptionEventCallbacks
from tf2_msgs.msg import TFMessage

from pdr_ros.nodes.base import topics
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.messages.tf_cdr import content_of, links

TF, TF_STATIC = "/tf", "/tf_static"

_DEPTH = 100  # also the most messages that one look reads; the middleware drops the others
_LOOK_S = 0.309  # in step with no round rate, so a slow owner cannot always fall between looks
_LASTING_S = 1.5  # the last words of a process that is being replaced are over sooner
_REMEMBERED_S = 10.0
_MOST_NAMED = 4
_MOST_STATIC = 10_000

_SAMPLED = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)


@dataclass
class _Claim:
    """A child frame that this process broadcasts, and what has been heard of another owner."""

    owners: dict[object, float] = field(default_factory=dict)  # and when each last sent it
    unheard: deque[bytes] = field(default_factory=lambda: deque(maxlen=2 * _DEPTH))
    rivals_parent: str = ""
    rival_since: float = -math.inf
    rival_at: float = -math.inf

    def hear(self, parent: str, content: bytes, now: float) -> None:
        if content in self.unheard:
            self.unheard.remove(content)
            return
        if now - self.rival_at > _REMEMBERED_S:
            self.rival_since = now
        self.rivals_parent, self.rival_at = parent, now

    def contested(self, now: float) -> bool:
        lasting = self.rival_at - self.rival_since >= _LASTING_S
        return lasting and now - self.rival_at < _REMEMBERED_S


class OwnerWatch:
    """One for a process, however many walkers it serves. It subscribes only if others publish."""

    _of_context: ClassVar[dict[object, "OwnerWatch"]] = {}

    @classmethod
    def joined_by(cls, node: BaseNode) -> "OwnerWatch":
        """Call once for each publisher on /tf."""
        if node.context not in cls._of_context:
            cls._of_context[node.context] = cls(node)
        watch = cls._of_context[node.context]
        watch._own[node.get_fully_qualified_name()] += 1
        return watch

    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._own: Counter[str] = Counter()
        self._claims: dict[str, _Claim] = {}
        self._moving, self._fixed = _Tap(node, TF, _SAMPLED), _Tap(node, TF_STATIC, topics.STATIC)
        self._static_parents: dict[str, str] = {}
        self._static_publishers = 0
        self._timer: Any = None
        node.on_tick(self._tick)

    def expect(self, owner: object, transforms: list[TransformStamped]) -> None:
        now = time.monotonic()
        for link in transforms:
            if (claim := self._claims.get(link.child_frame_id)) is None:
                claim = self._claims[link.child_frame_id] = _Claim()
            claim.owners[owner] = now
            if self._timer:
                claim.unheard.append(content_of(link))

    def rival(self, owner: object, child: str) -> str:
        """Who else gives the child a parent; empty if nobody does, or if ``owner`` does not."""
        claim = self._claims.get(child)
        if claim is None or owner not in claim.owners:
            return ""
        if len(claim.owners) > 1:
            return "another walker of this process sends it too"
        if parent := self._static_parents.get(child):
            return f"{self._suspects(self._fixed)} sends {parent} -> {child} too"
        if claim.contested(time.monotonic()):
            return f"{self._suspects(self._moving)} sends {claim.rivals_parent} -> {child} too"
        return ""

    def _suspects(self, tap: "_Tap") -> str:
        """Any other publisher may be the one. A second walker's node may have our own name."""
        publishers = self._node.get_publishers_info_by_topic(tap.name)
        nodes = Counter(f"{p.node_namespace.rstrip('/')}/{p.node_name}" for p in publishers)
        names = sorted(name for name in nodes - self._own if "UNKNOWN" not in name)
        listed = " or ".join(names) if 0 < len(names) <= _MOST_NAMED else "another node"
        return f"on {tap.name}, {listed}"

    def _tick(self) -> None:
        shared = self._moving.publishers() > self._own.total()
        if shared and not self._timer:
            self._moving.open()
            self._timer = self._node.every(_LOOK_S, self._look)
        elif self._timer and not shared:
            self._moving.close()
            self._node.destroy_timer(self._timer)
            self._timer = None
            self._claims = {child: _Claim(claim.owners) for child, claim in self._claims.items()}
        self._read_static()
        self._drop_lapsed_claims()

    def _drop_lapsed_claims(self) -> None:
        """A reset, for one, ends the transform from map to odom."""
        oldest = time.monotonic() - _REMEMBERED_S
        for claim in self._claims.values():
            claim.owners = {owner: at for owner, at in claim.owners.items() if at > oldest}
        self._claims = {child: claim for child, claim in self._claims.items() if claim.owners}

    def _look(self) -> None:
        now = time.monotonic()
        names = [child.encode() + b"\0" for child in self._claims]
        for data in self._moving.take():
            if any(name in data for name in names):
                for parent, child, content in links(data):
                    if child in self._claims:
                        self._claims[child].hear(parent, content, now)

    def _read_static(self) -> None:
        """When a publisher leaves, a new subscription hears what the others still state."""
        before, self._static_publishers = self._static_publishers, self._fixed.publishers()
        if self._static_publishers < before:
            self._fixed.close()
            self._static_parents.clear()
        if self._static_publishers:
            self._fixed.open()
        for data in self._fixed.take():
            if len(self._static_parents) < _MOST_STATIC:
                self._static_parents |= {child: parent for parent, child, _ in links(data)}


class _Tap:
    """A subscription that never wakes the executor, and whose messages stay serialised."""

    def __init__(self, node: BaseNode, topic: str, qos: QoSProfile) -> None:
        self._node, self._topic, self._qos = node, topic, qos
        self._subscription: Any = None
        self.name: str = node.resolve_topic_name(topic)

    def publishers(self) -> int:
        return int(self._node.count_publishers(self.name))

    def open(self) -> None:
        if self._subscription is None:
            quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
            self._subscription = self._node.create_subscription(
                TFMessage, self._topic, lambda _: None, self._qos, event_callbacks=quiet, raw=True
            )
            self._node.show_to_executor(self._subscription, shown=False)

    def close(self) -> None:
        if self._subscription is not None:
            self._node.show_to_executor(self._subscription, shown=True)
            self._node.destroy_subscription(self._subscription)
            self._subscription = None

    def take(self) -> list[bytes]:
        messages: list[bytes] = []
        if self._subscription is not None:
            with (handle := self._subscription.handle):
                while len(messages) < _DEPTH and (taken := handle.take_message(TFMessage, True)):
                    messages.append(taken[0])
        return messages
