"""GPS fixes for the declination, which may overtake a backlog of the IMU's samples."""

import time

from pdr_ros.core.base.types import Array, GeoFix

_LONGEST_WAIT_S = 2.0  # a fix that the samples have not reached by then is from another clock


class PlaceQueue:
    """Holds a fix until the samples reach its stamp. ``latest`` is the last that was heard."""

    def __init__(self) -> None:
        self.latest: GeoFix | None = None
        self._waiting: GeoFix | None = None
        self._heard = 0.0

    def add(self, fix: GeoFix) -> None:
        self.latest = fix
        if not self._waiting:
            self._waiting, self._heard = fix, time.monotonic()

    def take(self, t: Array, origin_s: float) -> tuple[int, list[GeoFix]]:
        """How many of these samples come first, and the fixes that hold from the next one on."""
        if not (self._waiting and self.latest):
            return len(t), []
        overdue = time.monotonic() - self._heard > _LONGEST_WAIT_S
        count = 0 if overdue else int(t.searchsorted(self._waiting.t - origin_s))
        if count == len(t):
            return count, []
        due, self._waiting = [self._waiting, self.latest], None
        return count, due
