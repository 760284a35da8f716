"""A finished track, which can be summarised, saved and plotted."""

from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import Fix, Notice, TrackPoint
from pdr_ros.core.position.fixes.geodesy import LocalFrame
from pdr_ros.errors import PdrError, how_to_install


@dataclass
class Track:
    """A recording's track. Times count from the first sample, whose stamp is ``start``.

    ``north_from`` is the time of the first step with north known; north came late if it was found
    but the track could no longer turn to it. ``origin`` is the latitude and longitude of (0, 0).
    ``loop_gap_m`` is what closing the loop took out.
    """

    config: Config = field(repr=False)
    start: float
    duration_s: float
    notices: list[Notice]
    name: str = "walk"
    points: list[TrackPoint] = field(default_factory=list, repr=False)
    learned: dict[str, object] = field(default_factory=dict)
    has_heading: bool = True
    north_from: float | None = None
    north_guessed: bool = False
    north_came_late: bool = False
    origin: tuple[float, float] | None = None
    fixes: list[Fix] = field(default_factory=list, repr=False)
    fixes_used: int = 0
    loop_gap_m: float | None = None

    @property
    def distance_m(self) -> float:
        return sum(point.length for point in self.points)

    def summary(self) -> str:
        """What ``pdr track`` prints."""
        from pdr_ros.tracking.summary import describe

        return describe(self)

    def save(self, path: str | Path, format: str | None = None) -> None:
        """Write csv, tum, gpx, geojson or a bag. Unless given, the name's suffix says which."""
        from pdr_ros.recordings.writers import TRACK_SUFFIXES, write_track

        formats = {suffix: name for name, suffix in TRACK_SUFFIXES.items()}
        format = format or formats.get(Path(path).suffix.lower())
        if format not in TRACK_SUFFIXES:
            raise PdrError(
                f"cannot write {path}: give a format, one of {', '.join(TRACK_SUFFIXES)}"
            )
        write_track(
            path,
            self.points,
            format,
            start_s=self.start,
            to_geo=LocalFrame(*self.origin).to_geodetic if self.origin else None,
            frame="map" if self.fixes_used else "odom",
        )

    def plot(self, path: str | Path) -> None:
        """Draw the track, its steps and its heading into a PNG file."""
        require_plotting()
        from pdr_ros.tracking.plot import draw_track

        draw_track(path, self)


def require_plotting() -> None:
    if not find_spec("matplotlib"):
        raise PdrError(f"a plot needs matplotlib: {how_to_install('matplotlib')}")
