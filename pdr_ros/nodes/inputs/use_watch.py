"""Notices readings that keep coming while none of them is used."""

_ENOUGH = 5
_PATIENCE_S = 8.0  # a reading waits for its step, and a first one for others to bear it out


class UseWatch:
    """``used`` is the estimator's count, which begins anew with each walk.

    ``readable`` is how many of those since the last used one held a measurement at all.
    """

    def __init__(self) -> None:
        self._used = self._offered = self.readable = 0
        self._first_s = self._last_s = 0.0

    def offer(self, now_s: float, used: int, *, readable: bool = True) -> None:
        if used != self._used or not self._offered or not 0.0 < self._first_s <= now_s:
            self._used, self._first_s = used, now_s
            self._offered = self.readable = 0
        self._offered, self._last_s = self._offered + 1, now_s
        self.readable += readable

    def unused(self, used: int) -> int:
        """How many have come since one was used, if that is too many and for too long; else 0."""
        lasting = self._offered >= _ENOUGH and self._last_s - self._first_s > _PATIENCE_S
        return self._offered if lasting and used == self._used else 0
