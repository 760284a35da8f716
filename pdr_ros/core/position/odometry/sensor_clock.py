"""Relates the sensor's stamps to the clock by which the odometry is sampled."""

import math

LATEST_S = 1.0  # stamps that arrive later than this are from another clock, or from a backlog


class SensorClock:
    """Both are taken for one clock while stamps arrive on time. Otherwise arrivals tie them."""

    def __init__(self) -> None:
        self._arrived: float | None = None
        self._now = -math.inf
        self._lead = -math.inf

    def hear(self, stamp: float) -> None:
        """Something with this stamp has arrived since the last ``read``."""
        self._arrived = stamp

    def at(self, now: float) -> float:
        """What ``read`` would give, but for any time, and without tying the clocks anew."""
        return now + (self._lead if self._arrived is None else _lead(self._arrived, now))

    def read(self, now: float) -> float:
        """The sensor's time, which is minus infinity until something has been heard."""
        if self._arrived is not None:
            self._lead, self._arrived = _lead(self._arrived, now), None
        elif now < self._now:
            self._lead += self._now - now
        self._now = now
        return now + self._lead


def _lead(stamp: float, now: float) -> float:
    return 0.0 if -LATEST_S < stamp - now <= 0.0 else stamp - now
