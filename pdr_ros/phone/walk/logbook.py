"""The present walk and the one before it, which follow the estimator's path."""

import math
import threading
from collections.abc import Callable, Sequence
from typing import TypeAlias

from pdr_ros.core.base.types import GeoFix, ImuBlock, MagBlock, TrackPoint
from pdr_ros.core.position.pose import Pose
from pdr_ros.phone.walk.readings import KeptReadings
from pdr_ros.phone.walk.track import Walk

Spot: TypeAlias = tuple[float, float, float]  # t, x, y in odom


class Logbook:
    """Hold ``lock`` to use the walks.

    A reset and its undoing are read from the path, so they count whoever has asked for them.
    """

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.readings = KeptReadings()
        self.walk = Walk(-math.inf)
        self.last: Walk | None = None

    def keep(self, reading: ImuBlock | MagBlock | GeoFix) -> None:
        self.readings.add(reading)
        self.walk.has_fixes |= isinstance(reading, GeoFix)

    def follow(
        self, path: Sequence[Spot], step_at: Callable[[int], tuple[TrackPoint, Pose | None]]
    ) -> None:
        """``path`` holds the latest steps. While it is whole, the origin comes before them.

        ``step_at`` gives what ``Walk.add`` takes, for an index of the path.
        """
        whole = len(path) > 1 and path[0] == (path[1][0], 0.0, 0.0)
        with self.lock:
            newest = self.walk.newest
            if not newest or (newest.t, newest.x, newest.y) not in path:
                if self._is_undone(path):
                    self._reopen()
                elif newest and (whole or not path or path[-1][0] < newest.t):
                    self.begin_anew()
            for index in range(whole, len(path)):
                if not self.walk.newest or path[index][0] > self.walk.newest.t:
                    self.walk.add(*step_at(index))

    def begin_anew(self) -> None:
        """A walk without steps does not displace the one before it."""
        with self.lock:
            if self.walk.newest:
                self.last = self.walk
                self.last.end = self.readings.newest
            self.walk = Walk(self.readings.newest)

    def _is_undone(self, path: Sequence[Spot]) -> bool:
        """Whether the path holds the last walk's end, or this walk's in another place."""
        if not self.last:
            return False
        ends = {walk.newest.t for walk in (self.last, self.walk) if walk.newest}
        return any(t in ends for t, _, _ in path)

    def _reopen(self) -> None:
        if walk := self.last:
            walk.end, walk.has_fixes = math.inf, walk.has_fixes or self.walk.has_fixes
            self.walk, self.last = walk, None
