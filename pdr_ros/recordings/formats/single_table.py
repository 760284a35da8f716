"""One table with all the sensors: the plain CSV, and any other with recognisable headers."""

from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from pdr_ros.core.base.types import GRAVITY, Array, ImuBlock, MagBlock
from pdr_ros.errors import RecordingError
from pdr_ros.recordings.barometer import Barometer, Repeats, pressure_block
from pdr_ros.recordings.formats.signs import acceleration_sign
from pdr_ros.recordings.merge import merged, stretches
from pdr_ros.recordings.options import PLAIN_HEADER, ReadingOptions
from pdr_ros.recordings.recording import Contents, Log, Sample, geo_fixes
from pdr_ros.recordings.sources import Source
from pdr_ros.recordings.text.layout import Layout, has_axes
from pdr_ros.recordings.text.table import Table, find_numbers, find_table

_CORE_MOTION = ("useracceleration", "accelerometeracceleration")
_TURN_EVERY_ROWS = 50


def table_in(source: Source, options: ReadingOptions) -> Table | None:
    """The source's table of sensor readings, if it has one."""
    mapped = options.column_map()
    names = {name.lower() for name in mapped.values() if not name.isdecimal()}
    table = None
    if names:
        table = find_table(source, lambda row: names <= {cell.strip().lower() for cell in row})
    table = table or find_table(source, has_axes)
    return table or (find_numbers(source) if mapped else None)


def has_acceleration(table: Table, options: ReadingOptions) -> bool:
    return bool({"acc", "linear"} & set(Layout(table, options, Log()).columns))


def read(table: Table, options: ReadingOptions, log: Log) -> Contents:
    layout = Layout(table, options, log)
    names = [name.lower() for name in table.header]
    plain = names[: -1 if names[-1] == "p" else None] in [PLAIN_HEADER[:n] for n in (4, 7, 10)]
    if set(layout.columns) - {"pressure"} == {""} and _is_about_one_g(layout.sample("")):
        layout.rename("", "acc")
        log.add("sensor_guessed", "took x, y and z for an accelerometer's, as they come to 1 g")
    platform = options.platform
    for kind in ("acc", "linear"):
        if kind in layout.columns and layout.stem(kind).endswith(_CORE_MOTION):
            platform = platform or "ios"
            for other in {"acc", "linear", "gravity"} & set(layout.columns):
                layout.assume_unit(other, "g")
    return contents("plain CSV" if plain else "CSV", layout, acceleration_sign(platform, log), log)


def _is_about_one_g(rows: Array) -> bool:
    rows = rows[(np.abs(rows) < 20 * GRAVITY).all(axis=1)]
    return bool(len(rows) and abs(np.median(np.linalg.norm(rows, axis=1)) / GRAVITY - 1) < 0.2)


def contents(format_name: str, layout: Layout, sign: float, log: Log) -> Contents:
    """A layout's sensors as a recording; ``sign`` multiplies the acceleration."""
    columns = layout.columns
    if "acc" in columns:
        parts = ["acc"]
    elif "linear" in columns:
        parts = [kind for kind in ("linear", "gravity") if kind in columns]
    else:
        raise RecordingError(
            f"no acceleration is among its columns ({', '.join(layout.table.header)[:200]}); "
            "give the whole export, not one sensor's file, or map them with "
            "--columns ax=NAME,ay=NAME,az=NAME"
        )
    if layout.table.is_empty:
        raise RecordingError("it has a header but no samples; record or export it again")
    others: list[str] = [kind for kind in ("gyr", "mag", "pressure", "fix") if kind in columns]
    sensors = {"acc": " plus ".join(map(layout.describe, parts))}
    sensors |= {kind: layout.describe(kind) for kind in others}
    layout.rows(*parts)  # refuses a table without a usable time now, not at the first reading

    def sensor_rows(kind: str) -> Iterator[Array]:
        for rows in layout.rows(kind):
            rows[:, 1:] *= sign if kind in parts else 1.0
            if len(rows := rows[~np.isnan(rows[:, 1:]).all(axis=1)]):
                yield rows

    def read_apart() -> Iterator[Sample]:
        streams = {kind: sensor_rows(kind) for kind in (*parts, *others)}
        if "pressure" in streams:
            streams["pressure"] = layout.pressure_rows()
        streams["acc"] = streams.pop(parts[0])
        return merged(streams, log)

    if _take_turns(layout, [kind for kind in (*parts, *others) if kind != "fix"]):
        return Contents(format_name, sensors, read_apart)
    return Contents(format_name, sensors, lambda: _row_by_row(layout, parts, others, sign, log))


def _take_turns(layout: Layout, kinds: list[str]) -> bool:
    """Whether rows hold only the sensor that fired, and leave the inertial ones blank otherwise."""
    columns = [layout.columns[kind][0] for kind in kinds]
    blank = np.isnan(layout.table.sample(columns))
    inertial = [
        i
        for i, kind in enumerate(kinds)
        if kind not in ("mag", "pressure") and not blank[:, i].all()
    ]
    alone: Array = np.asarray(blank[:, inertial].any(axis=1) & ~blank.all(axis=1))
    turns = np.count_nonzero(np.diff(alone))
    return bool(turns > max(2, len(alone) // _TURN_EVERY_ROWS) or (len(alone) and alone.all()))


def _row_by_row(
    layout: Layout, parts: list[str], others: list[str], sign: float, log: Log
) -> Iterator[Sample]:
    kinds = (*parts, *others)
    starts = accumulate((len(layout.columns[kind]) for kind in kinds), initial=1)
    at = dict(zip(kinds, starts, strict=False))
    barometer = Barometer(*layout.pressure_source(), log) if "pressure" in at else None
    repeats = Repeats()
    has_gyro = False
    last_place = np.full((1, 2), np.nan)
    for rows in stretches(layout.rows(*at)):
        t = rows[:, 0]
        values = {kind: rows[:, start : start + 3] for kind, start in at.items()}
        if "fix" in at:  # a position is repeated in every row until the next one comes
            placed = rows[:, [0, *range(at["fix"], at["fix"] + 4)]]
            placed = placed[~np.isnan(placed[:, 1])]
            places = np.concatenate([last_place, placed[:, 1:3]])
            yield from geo_fixes(placed[(places[1:] != places[:-1]).any(axis=1)])
            last_place = places[-1:]
        if "mag" in at and (sampled := ~np.isnan(values["mag"]).all(axis=1)).any():
            yield MagBlock(t[sampled], values["mag"][sampled])
        has_gyro = has_gyro or ("gyr" in at and not np.isnan(values["gyr"]).all())
        acc = values[parts[0]] + values["gravity"] if len(parts) > 1 else values[parts[0]]
        air = barometer(repeats(rows[:, [0, at["pressure"]]])) if barometer else rows[:0]
        gyr = values["gyr"] if has_gyro else None
        yield ImuBlock(t, sign * acc, gyr, pressure=pressure_block(air))
