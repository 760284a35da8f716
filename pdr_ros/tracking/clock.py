"""A recording's clock, which starts at its first sample, and fixes put onto that clock."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import Aid, AttitudeBlock, GeoFix, Notice, Radio, Reading
from pdr_ros.core.orientation.orienter import Orienter
from pdr_ros.core.position.fix_delay import on_time
from pdr_ros.errors import PdrError

_PASS_GAP_S = 0.01
_MARGIN_S = 5.0  # a fix this long before or after the samples still counts


class RecordingClock:
    """Where the stamps jump back, a new pass begins and the clock carries on.

    Samples of a lead-in come before its zero.
    """

    def __init__(self, lead_in_s: float = 0.0) -> None:
        self.shifts: list[float] = []  # per pass, from its stamps to the clock
        self.starts: list[float] = []
        self.end = -_PASS_GAP_S - lead_in_s
        self.own: list[Aid] = []  # the fixes among the samples, with their own stamps
        self.heard: list[Radio] = []  # the same of radio

    def keep(self, aid: Aid) -> None:
        """It has come among the samples."""
        if isinstance(aid, Radio):
            self.heard.append(aid)
        else:
            self.own.append(aid)

    def follow(self, block: AttitudeBlock) -> None:
        if block.restart or not self.shifts:
            self.starts.append(self.end + _PASS_GAP_S)
            self.shifts.append(self.starts[-1] - float(block.t[0]))
        self.end = float(block.t[-1]) + self.shifts[-1]

    def require_samples(self, notices: Iterable[Notice]) -> None:
        if not self.shifts:
            causes = [notice.message for notice in notices if notice.level != "info"]
            raise PdrError(" ".join(["no usable accelerometer samples.", *causes]))

    def own_fixes(self, config: Config) -> list[Aid]:
        """The fixes that came among the samples, whose stamps jump back where theirs do."""
        return self._timely(on_time(fix, config) for fix in self._in_passes(self.own))

    def radio(self, given: Sequence[Radio]) -> tuple[list[Aid], bool]:
        """As ``given``, but without any sightings, those that came among the samples."""
        return self.given(given) if given else (self._timely(self._in_passes(self.heard)), True)

    def given(self, aids: Sequence[Aid]) -> tuple[list[Aid], bool]:
        """Aids timed from the first sample or by its stamps, and whether it is by the stamps.

        That is whichever fits more. A file of several recordings may fit both in two separate
        stretches, and then the stamps need to fit only half as many.
        """
        counted = self._timely(aids)
        stamped = self._timely(replace(aid, t=aid.t + self.shifts[0]) for aid in aids)
        separate = abs(self.shifts[0]) > self.end + _MARGIN_S
        if len(stamped) > len(counted) * (0.5 if separate else 1.0):
            return stamped, True
        return counted, abs(self.shifts[0]) < _MARGIN_S

    def _in_passes(self, aids: Iterable[Aid]) -> Iterator[Aid]:
        index, last_t = 0, -math.inf
        for aid in aids:
            if aid.t < last_t - _MARGIN_S:
                index = min(index + 1, len(self.shifts) - 1)
            yield replace(aid, t=aid.t + self.shifts[index])
            last_t = aid.t

    def _timely(self, fixes: Iterable[Aid]) -> list[Aid]:
        timely = [fix for fix in fixes if -_MARGIN_S <= fix.t <= self.end + _MARGIN_S]
        return sorted(timely, key=lambda fix: fix.t)


def oriented(
    readings: Iterable[Reading], orienter: Orienter, clock: RecordingClock
) -> Iterator[AttitudeBlock]:
    """The oriented samples alone, with their times on the clock."""

    def blocks() -> Iterator[AttitudeBlock]:
        for reading in readings:
            if isinstance(reading, GeoFix):
                orienter.set_place(reading.latitude, reading.longitude, reading.t)
            if isinstance(reading, Aid):
                clock.keep(reading)
            else:
                yield from orienter.update(reading)
        yield from orienter.finish()

    for block in blocks():
        clock.follow(block)
        yield replace(block, t=block.t + clock.shifts[-1])
    clock.require_samples(orienter.notices())
