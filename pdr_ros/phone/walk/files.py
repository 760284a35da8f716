"""A kept walk as the files that ``pdr`` reads and writes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from pdr_ros.core.base.types import TrackPoint
from pdr_ros.core.position.maps.geodesy import LocalFrame
from pdr_ros.errors import PdrError
from pdr_ros.phone.walk.logbook import Logbook
from pdr_ros.phone.walk.readings import Excerpt
from pdr_ros.recordings.writers import write_recording, write_track


class NothingToExportError(PdrError):
    """The walk lacks what the file is made of. The message is for the walker."""


@dataclass(frozen=True)
class _Copy:
    readings: Excerpt
    points: list[TrackPoint]
    earth: LocalFrame | None


def write_file(path: Path, logbook: Logbook, before_reset: bool) -> None:
    """Write the file of this name. It takes seconds for a long walk, and may run on any thread."""
    with logbook.lock:
        walk = logbook.last if before_reset else logbook.walk
        if walk is None:
            raise NothingToExportError("No walk from before a reset is kept.")
        points = walk.points()
    WRITERS[path.name](
        path, _Copy(logbook.readings.between(walk.start, walk.end), points, walk.earth)
    )


def _recording(path: Path, walk: _Copy) -> None:
    if not len(walk.readings.imu):
        raise NothingToExportError("The phone has sent no readings for this walk.")
    write_recording(path, walk.readings.readings())


def _fixes(path: Path, walk: _Copy) -> None:
    if not len(walk.readings.fixes):
        raise NothingToExportError("The phone has sent no GPS positions for this walk.")
    rows = (",".join(map(repr, row)) for row in walk.readings.fixes.tolist())
    path.write_text("\n".join(["t,lat,lon,sigma", *rows, ""]), encoding="utf-8")


def _track(path: Path, walk: _Copy) -> None:
    if not walk.points:
        raise NothingToExportError("This walk has no steps yet.")
    if path.suffix == ".gpx" and not walk.earth:
        raise NothingToExportError(
            "GPX needs the walk's place on Earth. Walk with GPS on, or download the track as CSV. "
            "A floor plan also needs a site that says where it lies."
        )
    start_s = min([*walk.readings.imu[:1, 0].tolist(), walk.points[0].t])
    points = [replace(point, t=point.t - start_s) for point in walk.points]
    if points[-1].floor is not None:  # the first steps may precede the barometer's first word
        points = [replace(p, z=p.z or 0.0, floor=p.floor or 0) for p in points]
    to_geo = walk.earth.to_geodetic if walk.earth else None
    write_track(path, points, path.suffix[1:], start_s=start_s, to_geo=to_geo)


WRITERS: dict[str, Callable[[Path, _Copy], None]] = {
    "recording.csv": _recording,
    "fixes.csv": _fixes,
    "track.csv": _track,
    "track.gpx": _track,
}
