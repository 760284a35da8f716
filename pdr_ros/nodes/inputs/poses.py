"""``pose``, and as much of TF as it takes to put each into the map."""

import math
import time
from collections.abc import Callable, Iterator

from geometry_msgs.msg import PoseWithCovarianceStamped
from tf2_msgs.msg import TFMessage

from pdr_ros.core.base.types import Fix, Notice
from pdr_ros.errors import PdrError
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.recordings.aids.poses import PoseQueue
from pdr_ros.recordings.aids.transforms import TooLateError, Transforms, stamp_of
from pdr_ros.settings import node_parameters as names

_REFUSAL_LASTS_S = 2.0  # so that a good publisher does not hide a bad one
_CATCHING_UP_S = 5.0  # after subscribing, late poses are older than all that /tf has brought


class PoseInput:
    """Each message on /tf costs as much as an IMU sample, so that is read once a pose needs it."""

    def __init__(self, node: BaseNode, on_arrival: Callable[[], None]) -> None:
        config, self._node = node.config, node
        self.topic = topics.Input(node, PoseWithCovarianceStamped, topics.POSE, on_arrival)
        own = (names.ODOM_FRAME, names.PUBLISH_MAP_TF), (names.BASE_FRAME, names.PUBLISH_ODOM_TF)
        self._transforms = Transforms(
            [config[frame] for frame, switch in own if config[names.PUBLISH_TF] and config[switch]]
        )
        self._queue = PoseQueue(self._transforms, config[names.MAP_FRAME])
        node.create_subscription(TFMessage, "/tf_static", self._add_static, topics.STATIC)
        self._moving: topics.Input | None = None
        self._subscribed_at = -math.inf
        self.refused = 0
        self.start_again()

    def start_again(self) -> None:
        self._refusal: Notice | None = None
        self._refused_at, self._mended = -math.inf, False

    def take(self, now_s: float) -> Iterator[tuple[PoseWithCovarianceStamped, Fix]]:
        """The poses that are ready. A stamp of zero means ``now_s``."""
        wall_s = time.monotonic()
        for message in self._moving.take() if self._moving else ():
            self._transforms.add(message, static=False)
        for message in self.topic.take():
            self._queue.add(message, stamp_of(message) or now_s, wall_s)
        for message, fix in self._queue.take(wall_s):
            if isinstance(fix, Fix):
                self._mended = True
                yield message, fix
            else:
                self._refuse(fix, wall_s)
        if self._queue and not self._moving:
            self._moving = topics.Input(self._node, TFMessage, "/tf", None)
            self._subscribed_at = wall_s

    def notices(self) -> list[Notice]:
        lasts = not self._mended or time.monotonic() - self._refused_at < _REFUSAL_LASTS_S
        return [self._refusal] if self._refusal and lasts else []

    def _add_static(self, message: TFMessage) -> None:
        self._transforms.add(message, static=True)

    def _refuse(self, error: PdrError, wall_s: float) -> None:
        self.refused += 1
        if not (isinstance(error, TooLateError) and wall_s < self._subscribed_at + _CATCHING_UP_S):
            text = f"the pose on {self.topic.name} is not used: {error}"
            self._refusal = Notice("pose_refused", text)
            self._refused_at, self._mended = wall_s, False
