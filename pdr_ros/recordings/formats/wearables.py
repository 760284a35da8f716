"""Sensor Logger's WristMotion and Headphone: Core Motion's values from a watch or earbuds."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial

from pdr_ros.core.base.types import GRAVITY, Array
from pdr_ros.recordings.formats import sensor_files, single_table
from pdr_ros.recordings.formats.acceleration import unit_by_size
from pdr_ros.recordings.formats.signs import acceleration_sign
from pdr_ros.recordings.merge import without_stray_start
from pdr_ros.recordings.options import ReadingOptions
from pdr_ros.recordings.recording import Contents, Log
from pdr_ros.recordings.text.layout import Layout
from pdr_ros.recordings.text.table import Table

NAMES = ("wristmotion", "headphone")
FIELDS = [f"{name}{axis}" for name in ("acceleration", "gravity", "rotationrate") for axis in "xyz"]
_STANDARDISED_FROM = (1, 63)


def is_header(row: list[str]) -> bool:
    return {"time", *FIELDS} <= {name.strip().lower() for name in row}


def is_standardised(metadata: Mapping[str, str], log: Log) -> bool:
    """Whether these streams follow Android, in sign and in m/s²."""
    if metadata.get("platform", "").strip().lower() == "android":
        return True
    if metadata.get("standardisation", "").lower() != "true":
        return False
    version = tuple(map(int, re.findall(r"\d{1,4}", metadata.get("appversion", ""))))
    if version < _STANDARDISED_FROM:
        message = (
            "Sensor Logger before 1.63 does not always standardise a watch or headphones; "
            "if the track is mirrored, give --platform android"
        )
        log.add("platform_guessed", message)
    return version >= _STANDARDISED_FROM


def read(table: Table, options: ReadingOptions, log: Log) -> Contents | None:
    """One of these files without the rest of its export."""
    is_own = is_header(table.header) and "seconds_elapsed" in table.header
    return contents(table, {}, options, log) if is_own else None


def contents(
    table: Table, metadata: Mapping[str, str], options: ReadingOptions, log: Log
) -> Contents:
    """Unless standardised, acceleration is in g; so is a watch's gravity, but not headphones'."""
    names = set(map(str.lower, table.header))
    layout = Layout(table, options, log)
    standardised = is_standardised(metadata, log)
    if "acc" in layout.columns and layout.stem("acc") == "acceleration":
        layout.rename("acc", "linear")
        if "gravity" in layout.columns and not metadata:
            in_si = unit_by_size(layout.raw_sample("gravity")) == "m/s²"
            is_watch = "devicelocation" not in names and table.source.key != "headphone"
            standardised = in_si and is_watch
        layout.assume_unit("linear", "m/s²" if standardised else "g")
    platform = options.platform or ("android" if standardised else "ios")
    return single_table.contents("Sensor Logger", layout, platform, log)


def from_rows(
    name: str,
    chunks: Callable[[], Iterator[Array]],
    metadata: Mapping[str, str],
    options: ReadingOptions,
    log: Log,
) -> Contents:
    """A recording of the JSON export's rows of t and FIELDS."""
    standardised = is_standardised(metadata, log)
    in_g = {"linear": not standardised, "gravity": unit_by_size(next(chunks())[:, 4:7]) == "g"}

    def rows(first: int, scale: float) -> Iterator[Array]:
        picked = (chunk[:, [0, first, first + 1, first + 2]] for chunk in chunks())
        return without_stray_start((part * [1, *[scale] * 3] for part in picked), name, log)

    sensors: dict[str, sensor_files.Sensor] = {
        kind: (
            f"{name} {FIELDS[first][:-1]}",
            partial(rows, first, GRAVITY if in_g.get(kind) else 1),
        )
        for kind, first in (("linear", 1), ("gravity", 4), ("gyr", 7))
    }
    sign = acceleration_sign(options.platform or ("android" if standardised else "ios"), log)
    return sensor_files.contents("Sensor Logger", sensors, sign, log)
