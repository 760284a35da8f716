"""Carries out on the estimator what the user of the phone page asks for."""

import math
import time
from collections.abc import Callable

from pdr_ros.core.position import Pose
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.page.estimator import NO_ESTIMATOR, Estimator
from pdr_ros.nodes.page.feed import PageFeed
from pdr_ros.phone.commands import Calibrate, Command, Touch
from pdr_ros.phone.guide import Guide
from pdr_ros.phone.view import View
from pdr_ros.phone.walk.placement import Tie, mark_of, placing_of, touched_pose

_LONGEST_WAIT_S = 2.0
_DRAINING_S, _DELIVERY_S = 0.25, 0.15  # for readings to become steps, and for a pose to arrive


class PageCommands:
    """``newest`` gives the stamp, in seconds, of the phone's newest reading."""

    def __init__(
        self,
        node: BaseNode,
        view: View,
        estimator: Estimator,
        feed: PageFeed,
        guide: Guide,
        newest: Callable[[], float],
    ) -> None:
        self._view, self._estimator, self._feed = view, estimator, feed
        self._guide, self._newest = guide, newest
        self._due: float | None = None
        self._touch: tuple[Touch, Pose | None, float] | None = None  # with odom, and when it came
        self._placed_at = -math.inf
        node.on_tick(self._tick)

    def holds_readings(self) -> bool:
        """Whether a placing is under way. It must fall between two steps, to be repeatable."""
        self._place_if_due()
        return bool(self._touch) or time.monotonic() < self._placed_at + _DELIVERY_S

    def _tick(self) -> None:
        """A command is about the present, so it waits for the readings that came before it."""
        view, logbook = self._view, self._view.logbook
        self._place_if_due()
        if view.commands and self._due is None:
            self._due = logbook.received
        if self._due is not None and (logbook.published >= self._due or not self._estimator.ready):
            self._due = None
            while view.commands and not self._touch:
                self._carry_out(view.commands.popleft())
        self._guide.tick()
        view.calibration = self._guide.shown

    def _carry_out(self, command: Command) -> None:
        view, estimator = self._view, self._estimator
        if isinstance(command, Calibrate):
            self._guide.obey(command, self._newest())
        elif not estimator.ready:
            view.say(NO_ESTIMATOR, ok=False)
        elif view.logbook.restoring is not None:
            view.say("That was not done, because the walk is being restored.", ok=False)
        elif isinstance(command, Touch):
            self._touch = command, self._feed.in_odom, time.monotonic()
        elif command == "reset":
            estimator.reset(self._on_reset)
        elif command == "undo_pose":
            estimator.undo_pose(self._on_pose_undone)
        else:
            estimator.undo_reset(lambda fault: view.say(fault or "The walk is back.", ok=not fault))

    def _on_reset(self, fault: str | None) -> None:
        logbook = self._view.logbook
        if fault is not None:
            self._view.say(fault, ok=False)
        elif not logbook.walk.newest:  # the path shows no reset of a walk without steps
            logbook.begin_anew()

    def _on_pose_undone(self, fault: str | None) -> None:
        self._view.say(fault or "The track is as it was before “I am here”.", ok=fault is None)
        if fault is None:
            self._view.logbook.undo_placing()
            self._feed.follow_again()

    def _place_if_due(self) -> None:
        if not self._touch:
            return
        touch, in_odom, since = self._touch
        if time.monotonic() > since + (_LONGEST_WAIT_S if self._feed.lags else _DRAINING_S):
            self._place(touch, in_odom)
            self._touch, self._placed_at = None, time.monotonic()

    def _place(self, touch: Touch, in_odom: Pose | None) -> None:
        view = self._view
        walk = view.logbook.walk
        tie = Tie(touch, in_odom.point if in_odom else 0j, walk.entry.distance_m)
        believed = view.present if walk.settled and view.search != "lost" else None
        pose = touched_pose(tie, in_odom.yaw if in_odom else 0.0, walk.last_touch, believed)
        placing = placing_of(pose, in_odom, walk.newest)
        self._estimator.place(placing)
        view.logbook.place(placing, mark_of(touch, view.floor))
        walk.last_touch = tie
