"""How hard and how regularly the device has just been moving up and down."""

import math
from collections import deque
from itertools import islice

from pdr_ros.core.base.pace import PACE_S

_OFFSET_S = 2.0  # over which the accelerometer's own offset is averaged
_SWING = 0.3  # m/s²: the least that counts as up or down
_SHORTEST_S, _LONGEST_S = 0.25, 1.3  # of a step, or of a shoe's stride
_UNEVEN = 1.3  # the largest ratio between successive periods, and then between their sizes
_UNEQUAL = 2.5
_BEATS = 5


class Bounce:
    """Takes the upward acceleration, less gravity, once every ``PACE_S``."""

    def __init__(self, kept: int) -> None:
        self._lifts: deque[float] = deque(maxlen=kept)
        self._offset = self._last = self._side = 0.0
        self._count = 0
        self._beats: deque[int] = deque(maxlen=_BEATS)  # when it changed between up and down

    def add(self, lift: float) -> None:
        self._count += 1
        self._offset += PACE_S / _OFFSET_S * (lift - self._offset)
        lift, self._last = 0.5 * (lift + self._last) - self._offset, lift
        self._lifts.append(lift)
        if abs(lift) > _SWING and lift * self._side <= 0.0:
            self._side = lift
            self._beats.append(self._count)

    def size(self, span_s: float, ago_s: float = 0.0) -> float:
        """The standard deviation over a span that ended some time ago."""
        skip, count = max(round(ago_s / PACE_S), 0), round(span_s / PACE_S)
        lifts = list(islice(reversed(self._lifts), skip, skip + count))
        mean, square = sum(lifts) / count, sum([lift * lift for lift in lifts]) / count
        return math.sqrt(max(square - mean * mean, 0.0))

    def period_s(self) -> float:
        """Of the cycle that has just ended; infinite if none has."""
        beats = self._beats
        ended = len(beats) > 2 and beats[-1] == self._count
        return (beats[-1] - beats[-3]) * PACE_S if ended else math.inf

    def rhythmic(self) -> bool:
        """Whether the last two periods, which have just ended, are as alike as steps are."""
        beats = list(self._beats)
        if len(beats) < _BEATS or beats[-1] != self._count:
            return False
        periods = [(b - a) * PACE_S for a, b in zip(beats, beats[2:], strict=False)]
        if (
            not _SHORTEST_S
            <= min(periods)
            <= max(periods)
            <= min(_UNEVEN * min(periods), _LONGEST_S)
        ):
            return False
        sizes = self.size(periods[-1]), self.size(periods[-1], periods[-1])
        return max(sizes) <= _UNEQUAL * min(sizes)
