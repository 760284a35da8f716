"""``pdr track``: recordings in; summaries, tracks and plots out."""

import argparse
import math
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from pdr_ros.cli.batch import add_batch_options, run_batch
from pdr_ros.cli.options import add_config_options, config_from
from pdr_ros.cli.reading_options import add_reading_options, reading_options_from
from pdr_ros.errors import PdrError

if TYPE_CHECKING:
    from pdr_ros.core.base.config import Config
    from pdr_ros.core.base.types import Fix, GeoFix
    from pdr_ros.recordings import ReadingOptions
    from pdr_ros.tracking.result import Track

_AUTO = "auto"
_ON_EARTH = ("gpx", "geojson")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_batch_options(parser, "write each track to DIR/<name>.csv", required=False)
    output = parser.add_argument_group("output", "Without --output-dir these write to this folder.")
    output.add_argument(
        "--format",
        choices=("csv", "tum", *_ON_EARTH, "bag", "mcap"),
        type=str.lower,
        help="the track's format (default csv); gpx and geojson need --origin or --fixes",
    )
    output.add_argument("--plot", action="store_true", help="also draw <name>.png")
    place = parser.add_argument_group("absolute position")
    place.add_argument(
        "--fixes",
        metavar="FILE",
        help="GPX, a CSV of t,x,y,sigma or t,lat,lon,sigma, or auto for the recording's own GPS",
    )
    place.add_argument(
        "--fix-sigma", metavar="METRES", type=float, help="the error of fixes that state none"
    )
    place.add_argument(
        "--origin",
        metavar="LAT,LON",
        help="where (0, 0) is on Earth, in degrees; also gives the declination",
    )
    place.add_argument(
        "--map",
        metavar="FILE.yaml",
        action="append",
        default=[],
        help="a map_server floor plan; repeat it as FLOOR=FILE.yaml for other floors",
    )
    place.add_argument(
        "--start",
        metavar="X,Y[,YAW]",
        help="where the walk starts on the plan, in metres, and its first direction in radians",
    )
    place.add_argument(
        "--smooth",
        action="store_true",
        help="use the whole recording for every step: final north, calibration and later fixes",
    )
    place.add_argument(
        "--closed-loop", action="store_true", help="the walk ended where it began; implies --smooth"
    )
    learning = parser.add_argument_group("learning the walker")
    learning.add_argument(
        "--profile",
        metavar="FILE",
        help="use this profile if it exists, and add to it what fixes, the recording's GPS or a "
        "floor plan measure of the steps",
    )
    learning.add_argument(
        "--save-profile",
        metavar="FILE",
        help="add the same to a profile without using it, with the gyro's bias and the hard iron",
    )
    add_config_options(parser)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    from pdr_ros.cli.output_names import output_stems
    from pdr_ros.recordings.writers import TRACK_SUFFIXES

    job = _Job.from_arguments(args)
    stems: list[Path | None] = [None] * len(args.recordings)
    if args.output_dir or args.format or args.plot:
        suffixes = [TRACK_SUFFIXES[job.format], *[".png"] * job.plot]
        keep = [
            path for path in (*args.config, args.fixes, args.profile, args.save_profile) if path
        ]
        stems[:] = output_stems(args.recordings, args.output_dir or Path(), suffixes, keep)
    return run_batch(job, args.recordings, stems, args.jobs)


@dataclass(frozen=True)
class _Job:
    """What is done to each recording. ``fixes`` is None for the recording's own."""

    config: "Config"
    options: "ReadingOptions"
    fixes: "list[Fix | GeoFix] | None"
    smooth: bool
    closed_loop: bool
    format: str
    plot: bool
    profile: str | None
    save_profile: str | None

    @staticmethod
    def from_arguments(args: argparse.Namespace) -> "_Job":
        """Refuses, before any work is done, what would fail for every recording."""
        from pdr_ros.core.base.types import GeoFix
        from pdr_ros.core.position.maps.map_frame import MapFrame
        from pdr_ros.tracking.api import place_parameters
        from pdr_ros.tracking.result import require_plotting

        if args.profile and Path(args.profile).expanduser().exists():
            args.config = [*args.config, args.profile]
        origin = _numbers("--origin", args.origin, "LAT,LON in degrees, as in 48.8584,2.2945", 2)
        start = _numbers("--start", args.start, "X,Y or X,Y,YAW, as in 12.5,3 or 12.5,3,1.57", 2, 3)
        config = config_from(args).updated(place_parameters(origin, ",".join(args.map), start))
        fixes = None if args.fixes == _AUTO else _read_fixes(args.fixes, args.fix_sigma)
        on_earth = MapFrame(config).earth or fixes is None
        if args.format in _ON_EARTH and not (on_earth or (fixes and isinstance(fixes[0], GeoFix))):
            raise PdrError(
                f"{args.format} needs the track's place on Earth; give --origin LAT,LON for its "
                "start, or --fixes with latitude and longitude"
            )
        if args.plot:
            require_plotting()
        if args.save_profile and len(args.recordings) > 1:
            raise PdrError("--save-profile takes one recording, since it saves one sensor's values")
        how = (args.smooth or args.closed_loop, args.closed_loop, args.format or "csv", args.plot)
        return _Job(
            config, reading_options_from(args), fixes, *how, args.profile, args.save_profile
        )

    def __call__(self, path: str, stem: Path | None) -> str:
        from pdr_ros.tracking.api import track
        from pdr_ros.tracking.summary import describe

        result = track(
            path,
            self.config,
            self.smooth,
            fixes=_AUTO if self.fixes is None else self.fixes,
            closed_loop=self.closed_loop,
            reading=self.options,
        )
        lines = self._write(result, stem) if stem else []
        if self.profile:
            result.teach(self.profile)
        if self.save_profile:
            result.teach(self.save_profile, sensor_too=True)
        return describe(result, lines)

    def _write(self, track: "Track", stem: Path) -> list[tuple[str, str]]:
        from pdr_ros.recordings.writers import TRACK_SUFFIXES

        lines, outputs = [], [f"{stem}{TRACK_SUFFIXES[self.format]}"]
        track.save(outputs[0], self.format)
        if self.format in _ON_EARTH and not track.north_known and track.fixes_used < 2:
            lines.append(("warning", "Without north or fixes the track may point the wrong way."))
        if self.plot:
            outputs.append(f"{stem}.png")
            track.plot(outputs[1])
        return [*lines, ("wrote", ", ".join(outputs))]


def _numbers(option: str, text: str | None, form: str, *counts: int) -> list[float] | None:
    if text is None:
        return None
    parts = text.replace("−", "-").replace("°", "").split(";" if ";" in text else ",")
    with suppress(ValueError):
        numbers = [float(part.replace(",", ".")) for part in parts]
        if len(numbers) in counts and all(map(math.isfinite, numbers)):
            return numbers
    raise PdrError(f"{option} takes {form}, not {text!r}")


def _read_fixes(path: str | None, sigma_m: float | None) -> "list[Fix | GeoFix]":
    if path is None:
        return []
    from pdr_ros.core.base.types import Notice
    from pdr_ros.recordings.fixes import read_fixes

    notices: list[Notice] = []
    fixes = read_fixes(path, notices, sigma_m)
    for notice in notices:
        print(f"pdr: {notice.level}: {path}: {notice.message}", file=sys.stderr)
    return fixes
