"""Chooses a table's time and sensor columns, and streams them in the core's units."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pdr_ros.core.base.config import suggestion
from pdr_ros.core.base.types import Array
from pdr_ros.errors import RecordingError
from pdr_ros.recordings import barometer, units
from pdr_ros.recordings.merge import forward, without_stray_start
from pdr_ros.recordings.options import ROLES, ReadingOptions
from pdr_ros.recordings.recording import Log
from pdr_ros.recordings.text import times
from pdr_ros.recordings.text.headers import QUANTITY, Heading, understand
from pdr_ros.recordings.text.table import Table


def has_axes(header: list[str]) -> bool:
    """Whether three of the names are the x, y and z of one thing."""
    return bool(_triples([understand(name) for name in header]))


def has_time(header: list[str]) -> bool:
    return any(understand(name).kind == "t" for name in header)


def _triples(headings: list[Heading]) -> list[list[int]]:
    groups: dict[tuple[str, str], list[int]] = {}
    for column, heading in enumerate(headings):
        if heading.axis:
            groups.setdefault((heading.kind, heading.stem), []).append(column)
    whole = [g for g in groups.values() if len({headings[column].axis for column in g}) == 3]
    return [sorted(group, key=lambda column: headings[column].axis) for group in whole]


@dataclass(frozen=True)
class _Clock:
    """A column of ticks, or with no column the count of rows. ROS adds a column of ``nanosec``."""

    column: int | None
    per_second: float
    is_text: bool = False
    nanosec: int = -1


class Layout:
    """``columns`` maps each kind that the table has to its columns; a nameless x, y, z is ""."""

    def __init__(self, table: Table, options: ReadingOptions, log: Log) -> None:
        self.table = table
        self._options = options
        self._log = log
        self._headings = [understand(name) for name in table.header]
        for column, cell in enumerate(table.second_row[: len(table.header)]):
            if cell.strip() and not self._headings[column].unit:
                name = f"{table.header[column]} ({cell.strip('()[] ')})"
                self._headings[column] = understand(name)
        self.columns: dict[str, list[int]] = {}
        self._rivals: dict[str, list[int]] = {}
        self._choose_by_name()
        self._choose_as_told(options.column_map())

    def stem(self, kind: str) -> str:
        """The name that the kind's three columns share."""
        return self._headings[self.columns[kind][0]].stem

    def rename(self, old: str, new: str) -> None:
        """Takes the columns of one kind as another, for a reader that knows better."""
        self.columns[new] = self.columns.pop(old)

    def prefer(self, kind: str, stem: str) -> None:
        """Of several sensors of one kind, takes the one with this stem."""
        for triple in _triples(self._headings):
            if self._headings[triple[0]].stem == stem and len(triple) == 3:
                self.columns[kind] = triple
                self._rivals.pop(kind, None)

    def assume_android_units(self) -> None:
        for kind in set(QUANTITY) & set(self.columns):
            self.assume_unit(kind, units.USUAL[QUANTITY[kind]])

    def assume_unit(self, kind: str, unit: str) -> None:
        for column in self.columns[kind]:
            heading = self._headings[column]
            self._headings[column] = replace(heading, unit=heading.unit or unit)

    def describe(self, kind: str) -> str:
        """Where a kind comes from and in what unit, for the user."""
        columns = self.columns[kind]
        names = ", ".join(self.table.header[c] or f"column {c + 1}" for c in columns if c >= 0)
        if kind not in QUANTITY:
            return names
        unit = self._unit(QUANTITY[kind], columns[0])
        if not unit:
            return f"{names}; no unit declared"
        return names if f"({unit})" in names or f"[{unit}]" in names else f"{names}; in {unit}"

    def sample(self, kind: str) -> Array:
        """The kind's first few hundred rows."""
        return np.asarray(self.table.sample(self.columns[kind]) * self._factors(kind))

    def rows(self, *kinds: str) -> Iterator[Array]:
        """Arrays of t in seconds, then each kind's columns: x, y, z, or a fix's four."""
        if self.table.is_empty:
            return iter(())
        clock = self._clock(sparse=kinds == ("fix",), slow=kinds == ("pressure",))
        chunks = self._rows(clock, kinds)
        if kinds == ("fix",):
            return chunks
        return without_stray_start(chunks, self.table.source.name, self._log)

    def pressure_source(self) -> tuple[str, str]:
        """The barometer's column by name, and its declared unit."""
        return self.describe("pressure"), self._unit("pressure", self.columns["pressure"][0])

    def pressure_rows(self) -> Iterator[Array]:
        """Arrays of t and pascals, for a barometer that has rows of its own."""

        def chunks() -> Iterator[Array]:
            yield from forward(self.rows("pressure"), "barometer", self._log)

        return barometer.in_pascal(chunks(), *self.pressure_source(), self._log)

    def _rows(self, clock: _Clock, kinds: tuple[str, ...]) -> Iterator[Array]:
        wanted = [-1 if clock.column is None else clock.column]
        wanted += [column for kind in kinds for column in self.columns[kind]]
        factors = np.array([1.0, *(factor for kind in kinds for factor in self._factors(kind))])
        if clock.nanosec >= 0:
            wanted, factors = [*wanted, clock.nanosec], np.append(factors, 1e-9)
        present = [index for index, column in enumerate(wanted) if column >= 0]
        rollover, count = times.Rollover(sparse=kinds == ("fix",)), 0
        for read in self.table.rows([wanted[i] for i in present], self._log, wanted[0] >= 0):
            block = read
            if len(present) < len(wanted):
                block = np.full((len(read), len(wanted)), math.nan)
                block[:, present] = read
            if clock.column is None:
                block[:, 0] = np.arange(count, count + len(block))
            count += len(block)
            with np.errstate(over="ignore"):
                block *= factors
                block[:, 0] /= clock.per_second
            if clock.nanosec >= 0:
                block[:, 0] += np.nan_to_num(block[:, -1])
                block = block[:, :-1]
            if clock.is_text:
                block[:, 0] = rollover(block[:, 0])
            yield block

    def _choose_by_name(self) -> None:
        headings = self._headings
        for triple in sorted(_triples(headings), key=lambda t: headings[t[0]].rank):
            kind = headings[triple[0]].kind
            if len(triple) > 3:
                self._rivals.setdefault(kind, [triple[1]])
                triple = [next(c for c in triple if headings[c].axis == axis) for axis in "xyz"]
            best = self.columns.setdefault(kind, triple)
            if best != triple and headings[best[0]].rank == headings[triple[0]].rank:
                self._rivals.setdefault(kind, triple)
        for heading in headings:
            if heading.axis and heading.kind and heading.kind not in self.columns:
                message = f"ignored the columns {heading.stem}: they lack one of x, y and z"
                self._log.add("missing_axis", message, key=heading.kind)
        gauges = [c for c, heading in enumerate(headings) if heading.kind == "pressure"]
        for column in sorted(gauges, key=lambda c: headings[c].rank):
            if self._may_be_air(column):
                self.columns.setdefault("pressure", [column])
        place = [self._first(kind) for kind in ("lat", "lon", "sigma", "alt")]
        if min(place[:2]) >= 0:
            self.columns["fix"] = place

    def _may_be_air(self, column: int) -> bool:
        values = self.table.sample([column])[:, 0]
        readings = values[barometer.measured(values)]
        if not len(readings):
            return bool(len(values)) and not (values < 0).any()
        return bool(barometer.unit_of(readings, self._unit("pressure", column)))

    def _first(self, kind: str) -> int:
        return next((c for c, heading in enumerate(self._headings) if heading.kind == kind), -1)

    def _choose_as_told(self, mapped: dict[str, str]) -> None:
        told = {role: self._column(role, name) for role, name in mapped.items()}
        if len(set(told.values())) < len(told):
            raise RecordingError("--columns gives one column two roles; give each its own")
        for kind, columns in list(self.columns.items()):
            replaced = "ax" in told and QUANTITY.get(kind) == "acc"
            if replaced or set(columns) & set(told.values()):
                del self.columns[kind]
        for kind, roles in ROLES.items():
            if roles[0] in told:
                self.columns[kind] = [told[role] for role in roles]
                self._rivals.pop(kind, None)
        if "lat" in told:
            self.columns["fix"] += [told.get("sigma", self._first("sigma")), self._first("alt")]

    def _column(self, role: str, name: str) -> int:
        names = [text.lower() for text in self.table.header]
        bare = [re.sub(r"\s*[(\[].*", "", text) for text in names]
        for known in (names, bare):
            if name and name.lower() in known:
                return known.index(name.lower())
        if name.isdecimal() and 1 <= int(name[:9]) <= len(names):
            return int(name) - 1
        raise RecordingError(
            f"--columns takes {role} from column {name!r}, which is not among its "
            f"{len(names)} columns{suggestion(name, filter(None, names))}"
        )

    def _unit(self, quantity: str, column: int) -> str:
        return self._options.unit_map().get(quantity, self._headings[column].unit)

    def _factors(self, kind: str) -> list[float]:
        columns = self.columns[kind]
        if kind not in QUANTITY:
            return [1.0] * len(columns)
        header, quantity = self.table.header, QUANTITY[kind]
        if kind in self._rivals:
            message = (
                f"read {header[columns[0]]!r} (column {columns[0] + 1}), not "
                f"{header[self._rivals[kind][0]]!r}; --columns chooses another sensor"
            )
            self._log.add("several_sensors", message, key=kind)
        declared = [self._unit(quantity, column) for column in columns]
        factors = []
        for unit in declared:
            unit = unit or max(declared, key=len)
            factor = units.factor(quantity, unit)
            if unit and factor is None:
                message = f"the unit in {header[columns[0]]!r} is unknown; give it with --units"
                self._log.add("unknown_unit", message, key=kind)
            factors.append(factor or 1.0)
        return factors

    def _clock(self, sparse: bool, slow: bool) -> _Clock:
        if self._options.rate_hz and not sparse:
            return _Clock(None, self._options.rate_hz)
        found = [c for c, heading in enumerate(self._headings) if heading.kind == "t"]
        found = self.columns.get("t") or sorted(found, key=lambda c: self._headings[c].rank)
        samples = {column: self.table.sample([column])[:, 0] for column in found}
        samples = {column: t[np.isfinite(t)] for column, t in samples.items()}
        if not found:
            raise RecordingError(
                f"{self.table.source.name} has no time column; name one with --columns t=NAME, "
                "or give the sampling rate with --rate HZ"
            )
        if re.search("stampsecs?$", self._headings[found[0]].stem):
            return _Clock(found[0], 1.0, nanosec=self._first("nanosec"))
        # A spreadsheet rounds long stamps until they repeat; another column may have survived.
        steps = {column: np.diff(t[1:]) for column, t in samples.items()}
        rises = {c: int((d > 0).sum() - 100 * (d < 0).sum()) for c, d in steps.items()}
        column = next((c for c in found if rises[c] > max(0, max(rises.values())) / 2), found[0])
        t, name = samples[column], self.table.header[column] or f"column {column + 1}"
        if self.table.has_clock_text(column):
            return _Clock(column, 1.0, True)
        factor = units.factor("t", self._unit("t", column))
        if factor or not len(t):  # dividing by exactly 1000 rounds once; times 0.001, twice
            return _Clock(column, float(f"{1 / (factor or 1.0):.15g}"))
        unit = (times.epoch_unit(t[-1]) or "s") if sparse else times.guess_unit(t)
        if slow and not times.epoch_unit(t[-1]) and times.typical_step(t) < 5:
            unit = "s"
        if not unit:
            raise RecordingError(
                f"{name!r} rises by 1 each row, so it may be a counter; give its unit with "
                "--units t=ms, or the sampling rate with --rate HZ"
            )
        if unit != "s" and unit != times.epoch_unit(t[-1]):
            message = f"took {name!r} to be in {unit}, from its spacing; --units t=UNIT overrides"
            self._log.add("time_unit", message, "info")
        return _Clock(column, times.PER_SECOND[unit])
