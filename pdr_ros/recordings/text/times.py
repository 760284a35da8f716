"""Time columns: numbers in a unit that the header may not give, or clock text."""

import math
import re
from datetime import date
from functools import lru_cache

import numpy as np

from pdr_ros.core.base.types import Array
from pdr_ros.recordings.stamps import is_epoch

_DAY_S, _HOUR_S = 86400.0, 3600.0
_LONGEST_TEXT = 80
_WRAP_WITHIN_S = 2.0
PER_SECOND = {"s": 1.0, "ms": 1e3, "µs": 1e6, "ns": 1e9, "days": 1 / _DAY_S}
_CLOCK = re.compile(
    r"(?:(?P<date>[^:]{6,40}?)[\sT_,]+)??"
    r"(?:(?P<h>\d{1,2}):)?(?P<m>\d{1,2}):(?P<s>\d{1,2})(?:(?P<mark>[.,:_])(?P<part>\d+))?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*"
    r"(?:Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<zone_h>\d\d):?(?P<zone_m>\d\d)?|[A-Z]{3,4})?",
    re.IGNORECASE,
)


def clock_seconds(text: str) -> float:
    """Unix time for a date with the year first, else the time of day; a ValueError for other text.

    Other dates are left out, so that the order of day and month never has to be guessed.
    """
    found = _CLOCK.fullmatch(text.strip().strip("'")[:_LONGEST_TEXT])
    if not found:
        raise ValueError(text)
    hour, part = int(found["h"] or 0), found["part"] or "0"
    minute, second = int(found["m"]), int(found["s"])
    if found["half"]:
        hour = hour % 12 + (12 if found["half"].lower() == "p" else 0)
    if not found["h"] and (found["date"] or found["half"]):
        raise ValueError(text)
    if found["mark"] == ":":  # whole milliseconds, which some apps do not pad
        part = part.zfill(3)
    seconds = hour * _HOUR_S + minute * 60 + second + _midnight(found["date"] or "")
    if found["sign"]:
        zone = int(found["zone_h"]) * _HOUR_S + int(found["zone_m"] or 0) * 60
        seconds -= zone if found["sign"] == "+" else -zone
    return seconds + float(f"0.{part}")


def is_clock_text(text: str) -> bool:
    try:
        return math.isfinite(clock_seconds(text))
    except ValueError:
        return False


@lru_cache(maxsize=8)
def _midnight(text: str) -> float:
    found = re.fullmatch(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})", text)
    if not found:
        return 0.0
    return (date(*map(int, found.groups())) - date(1970, 1, 1)).days * _DAY_S


class Rollover:
    """Removes the whole hours by which clock text jumps at midnight, at 1 o'clock or in spring.

    Rows that are ``sparse`` may truly be an hour apart, so only midnight counts there.
    """

    def __init__(self, sparse: bool) -> None:
        self._tolerance_s = 0.0 if sparse else 5.0
        self._last = math.nan
        self._shift = 0.0

    def __call__(self, t: Array) -> Array:
        step = np.diff(t, prepend=self._last)
        hours = np.rint(step / _HOUR_S) * _HOUR_S
        rolled = (np.abs(step - hours) < self._tolerance_s) & (np.abs(hours) <= _DAY_S)
        midnight = (step < -0.75 * _DAY_S) & (step > -_DAY_S)
        jumps = np.where(rolled, hours, np.where(midnight, -_DAY_S, 0.0))
        shift = self._shift + np.cumsum(jumps)
        self._last, self._shift = t[-1], shift[-1]
        unwrapped: Array = t - shift
        return unwrapped


class Unwrap:
    """Lets a counter run on where it has overflowed 16, 24 or 32 bits, or passed midnight."""

    def __init__(self, per_second: float) -> None:
        self._periods = (2.0**16, 2.0**24, 2.0**32, _DAY_S * per_second)
        self._tolerance = _WRAP_WITHIN_S * per_second
        self._last = math.nan
        self._shift = 0.0

    def __call__(self, ticks: Array) -> Array:
        step = np.diff(ticks, prepend=self._last)
        self._last = ticks[-1]
        far = np.flatnonzero(np.abs(step) > self._tolerance)
        jumps = np.zeros(len(ticks))
        for period in self._periods if len(far) else ():
            wrapped = far[np.abs(np.abs(step[far]) - period) < min(self._tolerance, period / 20)]
            # A leap ahead by a period undoes a wrap only for a row that came out of order.
            back = wrapped[step[wrapped] < 0]
            jumps[back], jumps[np.intersect1d(wrapped, back + 1)] = period, -period
        shift = self._shift + np.cumsum(jumps)
        self._shift = shift[-1]
        return np.asarray(ticks + shift)


def typical_step(t: Array) -> float:
    """The usual step between stamps, unmoved by gaps, strays and stamps that come in groups."""
    if len(t) < 2:
        return 0.0
    span = max(1, len(t) // 4)
    return float(np.median(t[span:] - t[:-span])) / span


def epoch_unit(stamp: float) -> str:
    """The unit in which the stamp is a Unix time, if any."""
    return next((u for u in ("s", "ms", "µs", "ns") if is_epoch(stamp / PER_SECOND[u])), "")


def guess_unit(t: Array) -> str:
    """The unit that makes these stamps an IMU's; empty if they only count the rows."""
    step, middle = typical_step(t), float(np.median(t))
    unit = epoch_unit(middle)
    if unit and (step <= 0 or 1e-4 < step / PER_SECOND[unit] < 5):
        return unit
    if len(t) > 2 and (np.diff(t) == 1).all():
        return ""
    if 0 < step < 2e-5 and 36526 < middle < 73050:  # a spreadsheet's days since 1900
        return "days"
    return "s" if step < 0.9 else "ms" if step < 900 else "µs" if step < 9e5 else "ns"
