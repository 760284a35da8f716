"""Finds where a table's time is, and in what unit."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pdr_ros.core.base.types import Array
from pdr_ros.errors import RecordingError
from pdr_ros.recordings import units
from pdr_ros.recordings.recording import Log
from pdr_ros.recordings.text import times
from pdr_ros.recordings.text.headers import Heading
from pdr_ros.recordings.text.table import Table

# Xsens counts SampleTimeFine at 10 kHz in the MTi and MTw, and at 1 MHz in the DOT.
_XSENS_STEM, _XSENS_LONGEST_MT_STEP = "sampletimefine", 1000
_NUMBER = r"(\d{1,5}(?:[.,]\d{1,6})?)"
_RATE = re.compile(
    r"(?<![a-z])(?:(?:update|sampl(?:e|ing)|output|data|log(?:ging)?)[ _]?(?:rate|freq(?:uency)?)"
    rf"|odr|fs|(?:sampled|recorded|yyyy) at)"
    rf"(?:\W{{0,3}}hz\W{{1,5}}{_NUMBER}|\W{{0,5}}{_NUMBER}\W?hz)"
    rf"|^\W{{0,3}}(?:rate|frequency)\W{{1,5}}{_NUMBER}\W?hz",
    re.IGNORECASE | re.MULTILINE,
)
_PERIOD = re.compile(
    rf"sampl(?:e|ing)[ _]?(?:time|rate|period|interval)\W{{0,5}}{_NUMBER} ?ms", re.IGNORECASE
)


@dataclass(frozen=True)
class Timing:
    """A column of ticks, or with no column the count of rows.

    ``fraction`` is a second column, with the part of a second that the first leaves out.
    """

    column: int = -1
    per_second: float = 1.0
    is_text: bool = False
    fraction: int = -1
    fraction_per_second: float = 1e9

    def reader(self, sparse: bool) -> Callable[[Array, Array], Array]:
        """What turns the two columns into seconds, a run of rows after another."""
        rollover, unwrap = times.Rollover(sparse), times.Unwrap(self.per_second)
        count = 0

        def seconds(ticks: Array, part: Array) -> Array:
            nonlocal count
            if self.is_text:
                return rollover(ticks)
            if self.fraction >= 0:
                return np.asarray(ticks + np.nan_to_num(part) * (1 / self.fraction_per_second))
            if self.column < 0:
                count += len(ticks)
                return np.arange(count - len(ticks), count) / self.per_second
            return np.asarray(unwrap(ticks) / self.per_second)

        return seconds


def stated_rate(title: str) -> float:
    """The sampling rate in Hz that the lines above a header give; 0 if none, or several."""
    rates = {float("".join(found).replace(",", ".")) for found in _RATE.findall(title)}
    periods = {float(found.replace(",", ".")) for found in _PERIOD.findall(title)}
    rates |= {1000 / period for period in periods if period}
    return rates.pop() if len(rates) == 1 else 0.0


class ClockFinder:
    """``told`` holds the columns that the user gave for t and nanosec; ``unit`` the one for t."""

    def __init__(
        self,
        table: Table,
        headings: Sequence[Heading],
        told: dict[str, list[int]],
        unit: str,
        log: Log,
    ) -> None:
        self._table = table
        self._headings = headings
        self._told = told
        self._unit = unit
        self._log = log

    def find(self, rate_hz: float = 0.0, per_second: float = 0.0) -> Timing:
        """``rate_hz`` serves where the rows have no stamps.

        ``per_second`` is for rows too far apart for their spacing to show their unit.
        """
        named = [c for c, heading in enumerate(self._headings) if heading.kind == "t"]
        named = self._told.get("t") or sorted(named, key=lambda c: self._headings[c].rank)
        stamps = {column: t for column in named if len(t := self._sample(column))}
        if not stamps:
            return self._without_stamps(named, rate_hz)
        choices = {Timing(column): t for column, t in stamps.items()}
        if split := self._split(stamps):
            choices.pop(Timing(split[0].column))
            choices = {split[0]: split[1], **choices}
        # A spreadsheet rounds long stamps until they repeat; another column may have survived.
        steps = {clock: np.diff(t[1:]) for clock, t in choices.items()}
        rises = {
            clock: int((d > 0).sum() - (clock.fraction < 0) * 100 * (d < 0).sum())
            for clock, d in steps.items()
        }
        enough = max(0, *rises.values()) / 2
        clock = next((c for c in choices if rises[c] > enough), next(iter(choices)))
        if clock.fraction >= 0:
            return clock
        if self._table.has_clock_text(clock.column):
            return replace(clock, is_text=True)
        ticks = self._per_second(clock.column, choices[clock], rate_hz, per_second)
        return replace(clock, per_second=ticks)

    def _sample(self, column: int) -> Array:
        t = self._table.sample([column])[:, 0]
        return np.asarray(t[np.isfinite(t)])

    def _split(self, stamps: dict[int, Array]) -> tuple[Timing, Array] | None:
        """A column of whole seconds that has its fraction beside it, and their sum."""
        for column, whole in stamps.items():
            if "nanosec" in self._told:
                return self._summed(column, self._told["nanosec"][0], 1e-9)
            is_seconds = (units.factor("t", self._unit or self._headings[column].unit) or 1) == 1
            if not is_seconds or (whole % 1).any():
                continue
            for other in {column + 1, column - 1} & set(range(len(self._headings))):
                factor = units.factor("t", self._headings[other].unit) or 1.0
                part = self._sample(other) * factor if factor <= 1e-3 else np.empty(0)
                if len(part) and ((part >= 0) & (part < 1)).all() and np.ptp(whole[-20:]) < 20:
                    return self._summed(column, other, factor)
        return None

    def _summed(self, column: int, other: int, factor: float) -> tuple[Timing, Array]:
        whole, part = self._table.sample([column, other]).T
        clock = Timing(column, fraction=other, fraction_per_second=round(1 / factor))
        return clock, whole + part * factor

    def _without_stamps(self, named: list[int], rate_hz: float) -> Timing:
        table = self._table
        if rate_hz:
            return Timing(per_second=rate_hz)
        if named and not table.has_rows_of_its_width:
            return Timing(named[0])  # reading the rows will say what is wrong with them
        if rate_hz := stated_rate(table.title):
            self._note_rate(rate_hz)
            for column, heading in enumerate(self._headings):
                count = self._sample(column) if heading.kind == "counter" else np.empty(0)
                if len(count) > 1 and np.median(np.diff(count)) == 1:
                    return Timing(column, rate_hz)
            return Timing(per_second=rate_hz)
        if named:
            cell = next(iter(table.cells(named[0])), "").strip()
            fault = f"holds {cell[:40]!r}, which is no time" if cell else "is blank"
            raise RecordingError(
                f"the time column {table.name_of(named[0])!r} of {table.source.name} {fault}; "
                "give the sampling rate with --rate HZ"
            )
        raise RecordingError(
            f"{table.source.name} has no time column; name one with --columns t=NAME, "
            "or give the sampling rate with --rate HZ"
        )

    def _note_rate(self, rate_hz: float) -> None:
        message = f"it has no stamps; took the rate of {rate_hz:g} Hz from its title"
        self._log.add("nominal_rate", message, "info")

    def _per_second(self, column: int, t: Array, rate_hz: float, per_second: float) -> float:
        heading, name = self._headings[column], self._table.name_of(column)
        if factor := units.factor("t", self._unit or heading.unit):
            return float(f"{1 / factor:.15g}")  # dividing by 1000 rounds once; times 0.001, twice
        if per_second:
            return times.PER_SECOND.get(times.epoch_unit(t[-1]), per_second)
        step, stated = times.typical_step(t), stated_rate(self._table.title)
        if heading.stem == _XSENS_STEM and step >= 1:
            return 1e4 if step <= _XSENS_LONGEST_MT_STEP else 1e6
        unit = times.guess_unit(t)
        if unit and unit == times.epoch_unit(t[-1]):
            return times.PER_SECOND[unit]
        if not unit and (rate_hz or stated):
            if not rate_hz:
                self._note_rate(stated)
            return rate_hz or stated
        if not unit:
            raise RecordingError(
                f"{name!r} rises by 1 each row, so it may be a counter; give its unit with "
                "--units t=ms, or the sampling rate with --rate HZ"
            )
        ticks = times.PER_SECOND[unit]
        if stated and step > 0 and not 0.3 < stated * step / ticks < 3:
            ticks = float(f"{stated * step:.3g}")
            message = (
                f"took {name!r} to count {ticks:g} a second, from the rate of {stated:g} Hz in the "
                "title; --units t=UNIT overrides"
            )
            self._log.add("time_unit", message)
        elif unit != "s":
            message = f"took {name!r} to be in {unit}, from its spacing; --units t=UNIT overrides"
            self._log.add("time_unit", message, "info")
        return ticks
