"""The text of every notice about a stream, and the tally of those that apply."""

from typing import Literal

from pdr_ros.core.types import Notice

# "info": repaired or harmless. "warning": the track may suffer. "error": expect no usable track.
CATALOGUE: dict[str, tuple[Literal["info", "warning", "error"], str]] = {
    "stamps_repeated": ("info", "Samples that shared a stamp were spread evenly: {count}."),
    "stamps_stray": (
        "info",
        "Samples stamped out of order were dropped, or restamped if they fitted a hole: {count}.",
    ),
    "stamps_missing": (
        "warning",
        "The stamps do not advance, so samples are counted at {rate:.4g} Hz. If that is not the "
        "sensor's rate, the track is wrong: set input.rate_hz.",
    ),
    "time_jumped_back": (
        "info",
        "Time jumped back, as when a bag loops, and tracking started afresh. Jumps: {count}.",
    ),
    "time_jumped_ahead": (
        "warning",
        "Time jumped ahead by {largest:.3g} hours, as when a clock is set. Tracking went on from "
        "the same place.",
    ),
    "gaps": (
        "warning",
        "Gaps in the samples: {count}, the longest {largest:.2f} s. Steps and turns within them "
        "are lost.",
    ),
    "rate_too_low": (
        "error",
        "The sample rate of {rate:.2g} Hz is too slow for steps. Record at 50 Hz or more; 20 Hz "
        "is the least that works.",
    ),
    "samples_invalid": (
        "info",
        "Samples with a NaN, infinite or impossible acceleration were dropped: {count}.",
    ),
    "orientation_invalid": (
        "warning",
        "Samples without a valid orientation, acceleration or rate were dropped: {count}. The "
        "input must come from an attitude filter, not straight from the sensor.",
    ),
    "orientation_unnormalised": ("info", "Quaternions not of unit length were scaled: {count}."),
    "orientation_disagrees": (
        "error",
        "Turned by the orientation, the acceleration averages {up:.1f} m/s² upward, not 9.8. The "
        "attitude filter must use an east-north-up world and leave gravity in, in m/s².",
    ),
}


class Report:
    """What has happened to a stream so far."""

    def __init__(self) -> None:
        self._facts: dict[str, dict[str, object]] = {}
        self._tallies: dict[str, tuple[int, float]] = {}

    def count(self, code: str, times: int = 1, size: float = 0.0) -> None:
        """Add events. Their text may name the ``count`` and the ``largest`` size."""
        if times:
            count, largest = self._tallies.get(code, (0, 0.0))
            count, largest = self._tallies[code] = count + times, max(largest, size)
            self.state(code, count=count, largest=largest)

    def state(self, code: str, **facts: object) -> None:
        """Record a condition, which holds until it is withdrawn."""
        self._facts[code] = facts

    def withdraw(self, *codes: str) -> None:
        for code in codes:
            self._facts.pop(code, None)

    def notices(self) -> list[Notice]:
        return [
            Notice(code, text.format(**self._facts[code]), level)
            for code, (level, text) in CATALOGUE.items()
            if code in self._facts
        ]
