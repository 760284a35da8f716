"""``fix``, ``pose``, ``range``, ``landmark`` and ``radio``: all that says where the walker is."""

from collections.abc import Callable
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import NavSatFix, Range
from std_msgs.msg import String

from pdr_ros.core.base.types import Aid, Notice
from pdr_ros.core.position import DeadReckoner, LivePose
from pdr_ros.core.position.fix_delay import DELAY
from pdr_ros.core.position.observations.radio import HEARD_S
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.inputs.clock_watch import StampOffset
from pdr_ros.nodes.inputs.poses import PoseInput
from pdr_ros.nodes.inputs.use_watch import UseWatch
from pdr_ros.nodes.messages.stamps import NS_PER_S
from pdr_ros.recordings.aids.radio import Sifter, radio_of
from pdr_ros.recordings.aids.readings import (
    LATEST_POSE_S,
    LATEST_RANGE_S,
    anchor_range,
    geo_fix,
    visit,
)
from pdr_ros.recordings.aids.transforms import stamp_of

_LATEST_RADIO_S = HEARD_S + 2.0  # the last step that could use it has been placed by then
_OUT_OF_LIMITS = "They are not finite, or lie outside their min_range and max_range."


class AidInput:
    """``tell`` is given each change to the odometer, and ``on_fix`` the stamp of each GPS fix.

    Ranges and radio come too often to wake the node, so the owner calls ``deliver`` now and then,
    and before each step.
    """

    def __init__(
        self,
        node: BaseNode,
        reckoner: Callable[[], DeadReckoner],
        tell: Callable[[Callable[[LivePose], None]], None],
        on_fix: Callable[[float], None],
    ) -> None:
        self._node, self._reckoner, self._tell, self._on_fix = node, reckoner, tell, on_fix
        self._fixes = topics.Input(node, NavSatFix, topics.FIX, self.deliver)
        self._located = PoseInput(node, self.deliver)
        self._poses = self._located.topic
        self._landmarks = topics.Input(node, String, topics.LANDMARK, self.deliver)
        self._ranges = topics.Input(node, Range, topics.RANGE, None)
        self._radio = topics.Input(node, DiagnosticArray, topics.RADIO, None)
        self._inputs = self._fixes, self._poses, self._landmarks, self._ranges, self._radio
        self._sifter = Sifter()
        self._batch: list[Callable[[LivePose], None]] = []
        self._out_of_limits = 0
        self.start_again()

    def start_again(self) -> None:
        """Forget the faults, which were those of another walk."""
        self._fix_use, self._range_use = UseWatch(), UseWatch()
        self._pose_stamps, self._range_stamps = StampOffset(), StampOffset()
        self._radio_stamps = StampOffset()
        self._located.start_again()

    def deliver(self) -> None:
        now_s = self._node.now_ns() / NS_PER_S
        for message in self._fixes.take():
            if self._add(message, geo_fix, now_s):
                self._on_fix(stamp_of(message))
                self._fix_use.offer(now_s, self._reckoner().fixes_used)
        for message, fix in self._located.take(now_s):
            self._queue(message, fix)
            self._fix_use.offer(now_s, self._reckoner().fixes_used)
            _compare(self._pose_stamps, message, now_s, LATEST_POSE_S, self._node.config[DELAY])
        for message in self._ranges.take():
            readable = self._add(message, anchor_range, now_s)
            self._out_of_limits += not readable
            self._range_use.offer(now_s, self._ranges_used, readable=readable)
            _compare(self._range_stamps, message, now_s, LATEST_RANGE_S)
        for message in self._radio.take():
            if (survey := self._reckoner().site.survey) and survey.radio:
                self._add(message, partial(radio_of, sifter=self._sifter), now_s)
                _compare(self._radio_stamps, message, now_s, _LATEST_RADIO_S)
        for message in self._landmarks.take():
            self._batch.append(partial(LivePose.add_unstamped, reading=visit(now_s, message)))
        if self._batch:
            batch, self._batch = self._batch, []
            self._tell(partial(_apply, batch))

    @property
    def any_received(self) -> bool:
        return any(each.count for each in self._inputs)

    def counts(self) -> dict[str, int]:
        """Poses and landmarks are fixes too, as they are to the estimator."""
        return {
            "fixes_received": self._fixes.count + self._poses.count + self._landmarks.count,
            "fixes_used": self._reckoner().fixes_used,
            "poses_received": self._poses.count,
            "poses_refused": self._located.refused,
            "landmarks_received": self._landmarks.count,
            "ranges_received": self._ranges.count,
            "ranges_used": self._ranges_used,
            "ranges_out_of_limits": self._out_of_limits,
            "radio_received": self._radio.count,
            "radio_sightings": self._sifter.kept,
        }

    def notices(self, *, clocks_agree: bool) -> list[Notice]:
        """Stamps are judged by the node's clock, and so only while the IMU's agrees with that."""
        notices = [notice for each in self._inputs for notice in each.wrong_type()]
        notices += self._located.notices() + self._sifter.notices()
        if not clocks_agree:  # the next scan, which would clear it, may be a minute away
            self._radio_stamps = StampOffset()
        for source, stamps in (
            (self._poses, self._pose_stamps),
            (self._ranges, self._range_stamps),
            (self._radio, self._radio_stamps),
        ):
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
        if reading := read(stamp_of(message) or now_s, message):
            self._queue(message, reading)
        return reading is not None

    def _queue(self, message: Any, reading: Aid) -> None:
        add = LivePose.add_aid if stamp_of(message) else LivePose.add_unstamped
        self._batch.append(partial(add, reading=reading))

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


def _compare(
    offset: StampOffset, message: Any, now_s: float, latest_s: float, delay_s: float = 0.0
) -> None:
    if now_s:
        offset.add((stamp_of(message) or now_s) - delay_s - now_s, latest_s)
