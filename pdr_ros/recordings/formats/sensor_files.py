"""What exports with one table per sensor have in common."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

from pdr_ros.core.base.types import Array
from pdr_ros.errors import RecordingError
from pdr_ros.recordings.merge import merged
from pdr_ros.recordings.options import ReadingOptions
from pdr_ros.recordings.recording import Contents, Log
from pdr_ros.recordings.sources import Source
from pdr_ros.recordings.text.layout import Layout, has_time
from pdr_ros.recordings.text.table import Table

# Where a sensor's rows come from, for the user, and what starts a pass over them.
Sensor = tuple[str, Callable[[], Iterator[Array]]]


def layout_of(table: Table, options: ReadingOptions, log: Log) -> Layout:
    """One map of columns cannot fit every file, nor one rate sensors that have their stamps."""
    rate_hz = 0.0 if has_time(table.header) else options.rate_hz
    return Layout(table, replace(options, columns="", rate_hz=rate_hz), log)


def sensor_in(layout: Layout, kind: str) -> Sensor:
    rows = layout.pressure_rows if kind == "pressure" else partial(layout.rows, kind)
    return f"{layout.table.source.name}: {layout.describe(kind)}", rows


def check_one_folder(sources: Iterable[Source]) -> None:
    """Refuses to mix the sensors of several exports."""
    folders = sorted({str(PurePosixPath(source.name).parent) for source in sources})
    if len(folders) > 1:
        raise RecordingError(
            f"it holds several recordings ({', '.join(folders[:4])}); name each by itself"
        )


def contents(format_name: str, found: Mapping[str, Sensor], sign: float, log: Log) -> Contents:
    """A recording of the sensors, keyed by acc, linear, gravity, gyr, mag, pressure and fix.

    The acceleration is acc if there is one, else linear plus gravity, times ``sign``.
    """
    chosen = {kind: sensor for kind, sensor in found.items() if kind != "linear"}
    if "acc" in found:
        chosen.pop("gravity", None)
    elif "linear" in found:
        chosen["acc"] = found["linear"]
    else:
        raise RecordingError(
            f"this {format_name} export has no accelerometer samples; "
            "switch that sensor on and record again"
        )
    sensors = {kind: origin for kind, (origin, _) in chosen.items() if kind != "gravity"}
    if "gravity" in chosen:
        sensors["acc"] += f" plus {chosen['gravity'][0]}"

    def rows(kind: str) -> Iterator[Array]:
        for chunk in chosen[kind][1]():
            chunk[:, 1:] *= sign if kind in ("acc", "gravity") else 1.0
            yield chunk

    return Contents(format_name, sensors, lambda: merged({k: rows(k) for k in chosen}, log))
