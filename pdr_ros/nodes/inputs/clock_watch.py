"""Notices a clock that is silent, has stopped, or is not the one of the input's stamps."""

import math
import time

from pdr_ros.core.base.types import Notice
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.messages.stamps import NS_PER_S

_GRACE_TICKS = 12
_STOPPED_TICKS = 6  # counted, not timed, so that a stall of this process is no stop of the clock
_AHEAD_S = 0.5
_LASTING_S = 3.0
_SURELY_OTHER_S = 60.0


class StampOffset:
    """``off_s`` is how far stamps are ahead of a clock, once that has lasted; else 0."""

    def __init__(self) -> None:
        self._off_since = math.inf
        self.off_s = self._first_off_s = 0.0

    def __str__(self) -> str:
        return f"{abs(self.off_s):,.1f} s {'ahead of' if self.off_s > 0.0 else 'behind'}"

    def add(self, off_s: float, latest_s: float) -> None:
        """A stamp that has just arrived is this far ahead, and should be at most so late."""
        if -latest_s <= off_s <= _AHEAD_S:
            self._off_since, self.off_s = math.inf, 0.0
            return
        now = time.monotonic()
        catching_up = self._first_off_s + latest_s < off_s < 0.0  # as a backlog does
        if self._off_since == math.inf or catching_up:
            self._off_since, self._first_off_s, self.off_s = now, off_s, 0.0
        if now - self._off_since > _LASTING_S or abs(off_s) > _SURELY_OTHER_S:
            self.off_s = off_s


class ClockWatch:
    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._ticks = self._still_ticks = self._last_ns = 0
        self._moved_at = time.monotonic()
        self._offset = StampOffset()
        node.on_tick(self._tick)

    @property
    def stopped_s(self) -> float:
        """The wall time for which a clock that had run has stood still; 0 while it runs."""
        stopped = self._last_ns and self._still_ticks >= _STOPPED_TICKS
        return time.monotonic() - self._moved_at if stopped else 0.0

    def compare(self, stamp_s: float, latest_s: float) -> None:
        """Something with this stamp has just arrived, which should be at most so late."""
        now_ns = self._node.now_ns()
        if not now_ns or self.stopped_s:
            return
        self._offset.add(stamp_s - now_ns / NS_PER_S, latest_s)

    def notices(self) -> list[Notice]:
        if self._ticks > _GRACE_TICKS and not self._last_ns:
            text = "no odometry: use_sim_time is set but /clock is silent; play with --clock"
            return [Notice("no_clock", text)]
        if self.stopped_s:
            text = "/clock has stopped; the odometry's covariance grows until it runs again"
            return [Notice("clock_stopped", text)]
        if self._offset.off_s:
            text = (
                f"the input is stamped {self._offset} this node's clock, so TF lookups "
                "at its stamps fail; for a recording set use_sim_time:=true and play it with "
                "--clock, and for a live sensor synchronise the clocks"
            )
            return [Notice("stamps_off_clock", text)]
        return []

    def _tick(self) -> None:
        self._ticks, now_ns = self._ticks + 1, self._node.now_ns()
        if now_ns == self._last_ns:
            self._still_ticks += 1
        else:
            self._last_ns, self._still_ticks, self._moved_at = now_ns, 0, time.monotonic()
