"""``fix``, ``pose``, ``range`` and ``landmark``: all that measures where the walker is."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from sensor_msgs.msg import NavSatFix, Range
from std_msgs.msg import String

from pdr_ros.core.base.types import Aid, Notice, Visit
from pdr_ros.core.position import DeadReckoner, LivePose
from pdr_ros.errors import PdrError
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.inputs.clock_watch import StampOffset
from pdr_ros.nodes.inputs.use_watch import UseWatch
from pdr_ros.nodes.messages.aids import anchor_range, pose_fix
from pdr_ros.nodes.messages.readings import geo_fix
from pdr_ros.nodes.messages.stamps import NS_PER_S, nanoseconds
from pdr_ros.settings.node_parameters import MAP_FRAME

_LATEST_POSE_S, _LATEST_RANGE_S = 10.0, 2.0
_OUT_OF_LIMITS = "They are not finite, or lie outside their min_range and max_range."
_REFUSAL_LASTS_S = 2.0  # so that a good publisher does not hide a bad one


class AidInput:
    """``tell`` is given each change to the odometer.

    Ranges come too often to wake the node, so the owner calls ``deliver`` now and then, and before
    each step.
    """

    def __init__(
        self,
        node: BaseNode,
        reckoner: Callable[[], DeadReckoner],
        tell: Callable[[Callable[[LivePose], None]], None],
    ) -> None:
        self._node, self._reckoner, self._tell = node, reckoner, tell
        self._fixes = topics.Input(node, NavSatFix, topics.FIX, self.deliver)
        self._poses = topics.Input(node, PoseWithCovarianceStamped, topics.POSE, self.deliver)
        self._landmarks = topics.Input(node, String, topics.LANDMARK, self.deliver)
        self._ranges = topics.Input(node, Range, topics.RANGE, None)
        self._pose_fix = partial(pose_fix, map_frame=node.config[MAP_FRAME])
        self._batch: list[Callable[[LivePose], None]] = []
        self._out_of_limits = 0
        self.start_again()

    def start_again(self) -> None:
        """Forget the faults, which were those of another walk."""
        self._fix_use, self._range_use = UseWatch(), UseWatch()
        self._pose_stamps, self._range_stamps = StampOffset(), StampOffset()
        self._refusal: Notice | None = None
        self._refused_at, self._mended = -math.inf, False

    def deliver(self) -> None:
        now_s = self._node.now_ns() / NS_PER_S
        for message in self._fixes.take():
            if self._add(message, geo_fix, now_s):
                self._fix_use.offer(now_s, self._reckoner().fixes_used)
        for message in self._poses.take():
            self._add_pose(message, now_s)
        for message in self._ranges.take():
            readable = self._add(message, anchor_range, now_s)
            self._out_of_limits += not readable
            self._range_use.offer(now_s, self._ranges_used, readable=readable)
            _compare(self._range_stamps, message, now_s, _LATEST_RANGE_S)
        for message in self._landmarks.take():
            visit = Visit(now_s, message.data.strip())
            self._batch.append(partial(LivePose.add_unstamped, reading=visit))
        if self._batch:
            batch, self._batch = self._batch, []
            self._tell(partial(_apply, batch))

    def counts(self) -> dict[str, int]:
        """Poses and landmarks are fixes too, as they are to the estimator."""
        return {
            "fixes_received": self._fixes.count + self._poses.count + self._landmarks.count,
            "fixes_used": self._reckoner().fixes_used,
            "poses_received": self._poses.count,
            "landmarks_received": self._landmarks.count,
            "ranges_received": self._ranges.count,
            "ranges_used": self._ranges_used,
            "ranges_out_of_limits": self._out_of_limits,
        }

    def notices(self, *, clocks_agree: bool) -> list[Notice]:
        """Stamps are judged by the node's clock, and so only while the IMU's agrees with that."""
        inputs = self._fixes, self._poses, self._landmarks, self._ranges
        notices = [notice for each in inputs for notice in each.wrong_type()]
        if self._refusal and (
            not self._mended or time.monotonic() - self._refused_at < _REFUSAL_LASTS_S
        ):
            notices.append(self._refusal)
        for source, stamps in (self._poses, self._pose_stamps), (self._ranges, self._range_stamps):
            if stamps.off_s and clocks_agree:
                text = (
                    f"{source.name} is stamped {stamps} the IMU's clock, so it is not matched with "
                    "the right steps; synchronise the clocks, or leave the stamps at zero"
                )
                notices.append(Notice("aid_stamps_off", text))
        return notices + self._unused()

    @property
    def _ranges_used(self) -> int:
        return self._reckoner().locator.arbiter.used["ranges"]

    def _add(self, message: Any, read: Callable[[float, Any], Aid | None], now_s: float) -> bool:
        """Say whether the message holds a reading. A stamp of zero means now."""
        ns = nanoseconds(message.header.stamp)
        if reading := read(ns / NS_PER_S if ns else now_s, message):
            add = LivePose.add_aid if ns else LivePose.add_unstamped
            self._batch.append(partial(add, reading=reading))
        return reading is not None

    def _add_pose(self, message: PoseWithCovarianceStamped, now_s: float) -> None:
        try:
            self._mended = self._add(message, self._pose_fix, now_s)
        except PdrError as error:
            text = f"the pose on {self._poses.name} is not used: {error}"
            self._refusal = Notice("pose_refused", text)
            self._refused_at, self._mended = time.monotonic(), False
            return
        self._fix_use.offer(now_s, self._reckoner().fixes_used)
        _compare(self._pose_stamps, message, now_s, _LATEST_POSE_S)

    def _unused(self) -> list[Notice]:
        """Counted here, since some never reach the estimator, or wait there for ever."""
        reckoner, notices = self._reckoner(), []
        faults, why = reckoner.locator.frame.faults, reckoner.locator.tally.why_unused
        if (count := self._fix_use.unused(reckoner.fixes_used)) and "earth" not in faults:
            text = f"none of the last {count} fixes or poses was used. {why('fixes')}"
            notices.append(Notice("fixes_unused", text))
        if (count := self._range_use.unused(self._ranges_used)) and "anchor" not in faults:
            cause = why("ranges") if self._range_use.readable else _OUT_OF_LIMITS
            text = f"none of the last {count} ranges on {self._ranges.name} was used. {cause}"
            notices.append(Notice("ranges_unused", text))
        return notices


def _apply(changes: list[Callable[[LivePose], None]], odometer: LivePose) -> None:
    for change in changes:
        change(odometer)


def _compare(offset: StampOffset, message: Any, now_s: float, latest_s: float) -> None:
    if now_s:
        offset.add((nanoseconds(message.header.stamp) / NS_PER_S or now_s) - now_s, latest_s)
