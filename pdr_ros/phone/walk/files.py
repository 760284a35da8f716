"""A kept walk as the files that ``pdr`` reads and writes."""

import json
import math
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from pdr_ros.core.base.parameters import INITIAL_HEADING
from pdr_ros.core.base.types import Array, GeoFix, TrackPoint
from pdr_ros.core.position.maps.geodesy import LocalFrame
from pdr_ros.errors import PdrError
from pdr_ros.phone.walk.entry import Entry
from pdr_ros.phone.walk.logbook import Logbook
from pdr_ros.recordings.excerpt import Excerpt
from pdr_ros.recordings.lead_in import LEAD_IN, LeadIn
from pdr_ros.recordings.page_walk import NOTES
from pdr_ros.recordings.radio import radio_lines
from pdr_ros.recordings.writers import write_recording, write_track


class NothingToExportError(PdrError):
    """The walk lacks what the file is made of. The message is for the walker."""


@dataclass(frozen=True)
class _Copy:
    entry: Entry
    readings: Excerpt
    points: list[TrackPoint]
    fixes: list[GeoFix]
    lead_in: Callable[[], Excerpt]


def write_file(path: Path, logbook: Logbook, entry: Entry) -> None:
    """Write the file of this name. It takes seconds for a long walk, and may run on any thread."""
    points, lead_in = logbook.points(entry), partial(logbook.lead_in, entry)
    readings = logbook.readings(entry)
    WRITERS[path.name](
        path, _Copy(entry, readings, points, logbook.fixes(entry, readings), lead_in)
    )


def files_of(entry: Entry) -> list[str]:
    """Those that can be downloaded."""
    available = {
        "walk.zip": entry.began,
        "recording.csv": entry.began,
        "fixes.csv": entry.began and entry.has_fixes,
        "track.csv": entry.steps,
        "track.gpx": entry.steps and entry.earth,
    }
    return [name for name, there in available.items() if there]


def _whole(path: Path, walk: _Copy) -> None:
    entry, readings = walk.entry, walk.readings
    if not len(readings.imu):
        raise NothingToExportError("The phone has sent no readings for this walk.")
    rest, tables = _apart(readings) if entry.has_field else (readings, {})
    if readings.radio:
        tables["radio.csv"] = "".join(radio_lines(readings.radio))
    write_recording(recording := path.with_name("recording.csv"), rest.readings())
    parameters = dict(entry.notes.parameters)
    if INITIAL_HEADING.name in parameters and entry.first_heading is not None:
        parameters[INITIAL_HEADING.name] = entry.first_heading
    first, last = readings.imu[[0, -1], 0].tolist()
    marks = [replace(mark, t=min(max(mark.t, first), last)) for mark in entry.notes.marks]
    drawn = [(round(p.t, 3), round(p.x, 2), round(p.y, 2)) for p in walk.points]
    notes = replace(entry.notes, parameters=parameters, marks=marks, drawn=drawn, fixes=walk.fixes)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        archive.write(recording, recording.name)
        for name, text in tables.items():
            archive.writestr(name, text)
        if len((before := walk.lead_in()).imu):
            set_out = entry.start if entry.set_out is None else entry.set_out
            first_fix = before.fixes[:, 0].min(initial=math.inf)
            archive.writestr(LEAD_IN, LeadIn(before, first, set_out, first_fix).as_bytes())
        archive.writestr(NOTES, json.dumps(notes.as_fields(), indent=1))


def _apart(readings: Excerpt) -> tuple[Excerpt, dict[str, str]]:
    """The IMU alone, and a table for each other sensor.

    One table would put the field onto the IMU's instants, which moves the track.
    """
    field, air = readings.mag, readings.pressure / [1.0, 100.0]
    found = {"magnetometer.csv": ("t,mx,my,mz", field), "barometer.csv": ("t,p", air)}
    tables = {name: _table(header, rows) for name, (header, rows) in found.items() if len(rows)}
    return replace(readings, mag=field[:0], pressure=air[:0]), tables


def _recording(path: Path, walk: _Copy) -> None:
    if not len(walk.readings.imu):
        raise NothingToExportError("The phone has sent no readings for this walk.")
    write_recording(path, walk.readings.readings())


def _fixes(path: Path, walk: _Copy) -> None:
    if not len(walk.readings.fixes):
        raise NothingToExportError("The phone has sent no GPS positions for this walk.")
    path.write_text(_table("t,lat,lon,sigma", walk.readings.fixes), encoding="utf-8")


def _table(header: str, rows: Array) -> str:
    return "\n".join([header, *(",".join(map(repr, row)) for row in rows.tolist()), ""])


def _track(path: Path, walk: _Copy) -> None:
    if not walk.points:
        raise NothingToExportError("This walk has no steps yet.")
    if path.suffix == ".gpx" and not walk.entry.earth:
        raise NothingToExportError(
            "GPX needs the walk's place on Earth. Walk with GPS on, or download the track as CSV. "
            "A floor plan also needs a site that says where it lies."
        )
    start_s = min([*walk.readings.imu[:1, 0].tolist(), walk.points[0].t])
    points = [replace(point, t=point.t - start_s) for point in walk.points]
    if points[-1].floor is not None:  # the first steps may precede the barometer's first word
        points = [replace(p, z=p.z or 0.0, floor=p.floor or 0) for p in points]
    to_geo = LocalFrame(*walk.entry.earth).to_geodetic if walk.entry.earth else None
    on_site = points[-1].located is not None
    write_track(path, points, path.suffix[1:], start_s=start_s, to_geo=to_geo, on_site=on_site)


WRITERS: dict[str, Callable[[Path, _Copy], None]] = {
    "walk.zip": _whole,
    "recording.csv": _recording,
    "fixes.csv": _fixes,
    "track.csv": _track,
    "track.gpx": _track,
}
