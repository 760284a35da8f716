"""``pdr track``: recordings in; summaries, tracks and plots out."""

import argparse
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from pdr_ros.cli.batch import add_batch_options, run_batch
from pdr_ros.cli.options import add_config_options, config_from
from pdr_ros.cli.reading_options import add_reading_options, reading_options_from
from pdr_ros.errors import PdrError

if TYPE_CHECKING:
    from pdr_ros.core.config import Config
    from pdr_ros.core.offline import Track
    from pdr_ros.core.types import Fix, GeoFix
    from pdr_ros.recordings import ReadingOptions, Recording

_AUTO = "auto"
_ON_EARTH = ("gpx", "geojson")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_batch_options(parser, "write each track to DIR/<name>.csv", required=False)
    output = parser.add_argument_group("output", "Without --output-dir these write to this folder.")
    output.add_argument(
        "--format",
        choices=("csv", "tum", *_ON_EARTH, "bag"),
        type=str.lower,
        help="the track's format (default csv); gpx and geojson need --origin or --fixes",
    )
    output.add_argument("--plot", action="store_true", help="also draw <name>.png")
    place = parser.add_argument_group("absolute position")
    place.add_argument(
        "--fixes",
        metavar="FILE",
        help="a CSV of t,x,y,sigma or t,lat,lon,sigma; or 'auto' for the recording's own GPS",
    )
    place.add_argument(
        "--origin",
        metavar="LAT,LON",
        help="where (0, 0) is on Earth, in degrees; write --origin=-33.9,18.4 for the south",
    )
    place.add_argument(
        "--smooth",
        action="store_true",
        help="use the whole recording for every step: final north, calibration and later fixes",
    )
    place.add_argument(
        "--closed-loop", action="store_true", help="the walk ended where it began; implies --smooth"
    )
    place.add_argument(
        "--save-profile",
        metavar="FILE",
        help="save what was learned (gyro bias, hard iron, length scales) for --config",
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
        keep = [path for path in (*args.config, args.fixes, args.save_profile) if path]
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

    @staticmethod
    def from_arguments(args: argparse.Namespace) -> "_Job":
        """Refuses, before any work is done, what would fail for every recording."""
        from pdr_ros.core.position.fixes import MapFrame
        from pdr_ros.core.types import GeoFix

        config = config_from(args).updated(_origin(args.origin))
        fixes = None if args.fixes == _AUTO else _read_fixes(args.fixes)
        on_earth = MapFrame(config).origin or fixes is None
        if args.format in _ON_EARTH and not (on_earth or (fixes and isinstance(fixes[0], GeoFix))):
            raise PdrError(
                f"{args.format} needs the track's place on Earth; give --origin LAT,LON for its "
                "start, or --fixes with latitude and longitude"
            )
        if args.plot and not find_spec("matplotlib"):
            raise PdrError("--plot needs matplotlib; install it with `pip install matplotlib`")
        if args.save_profile and len(args.recordings) > 1:
            raise PdrError("--save-profile takes one recording, since a profile is one walker's")
        how = (args.smooth or args.closed_loop, args.closed_loop, args.format or "csv", args.plot)
        return _Job(config, reading_options_from(args), fixes, *how, args.save_profile)

    def __call__(self, path: str, stem: Path | None) -> str:
        from pdr_ros.cli.summary import headline, paragraph, track_lines
        from pdr_ros.recordings import open_recording

        recording = open_recording(path, self.options)
        track = self._track(recording)
        track.notices[:0] = recording.notices
        lines = track_lines(track, self.config)
        if stem:
            lines += self._write(track, stem)
        if self.profile:
            lines.append(self._save(track, self.profile))
        return paragraph(f"{recording.name}: {headline(track)}", lines)

    def _track(self, recording: "Recording") -> "Track":
        from pdr_ros.core import offline

        if self.smooth:
            walked = offline.find_steps_twice(recording.readings, self.config)
        else:
            walked = offline.find_steps(recording.readings(), self.config)
        if self.fixes is None:
            fixes = offline.own_fixes(walked.replay)
        else:
            fixes = offline.on_clock(self.fixes, walked.replay)
        return offline.locate(walked, self.config, fixes, self.smooth, self.closed_loop)

    def _write(self, track: "Track", stem: Path) -> list[tuple[str, str]]:
        from pdr_ros.core.position.geodesy import LocalFrame
        from pdr_ros.recordings.writers import TRACK_SUFFIXES, write_track

        lines, outputs = [], [f"{stem}{TRACK_SUFFIXES[self.format]}"]
        write_track(
            outputs[0],
            track.points,
            self.format,
            start_s=track.start,
            to_geo=LocalFrame(*track.origin).to_geodetic if track.origin else None,
            frame="map" if track.fixes_used else "odom",
        )
        if self.format in _ON_EARTH and track.north_from is None and track.fixes_used < 2:
            lines.append(("warning", "Without north or fixes the track may point the wrong way."))
        if self.plot:
            from pdr_ros.cli.track_plot import draw_track

            outputs.append(f"{stem}.png")
            draw_track(outputs[1], stem.name, track)
        return [*lines, ("wrote", ", ".join(outputs))]

    @staticmethod
    def _save(track: "Track", profile: str) -> tuple[str, str]:
        from pdr_ros.settings.files import write_profile

        if not track.learned:
            return (
                "warning",
                f"Nothing was learned well enough to save, so {profile} is not written.",
            )
        write_profile(profile, track.learned)
        return "saved", f"{', '.join(track.learned)} to {profile}"


def _origin(text: str | None) -> dict[str, object]:
    from pdr_ros.core.position.fixes import ORIGIN_LATITUDE, ORIGIN_LONGITUDE
    from pdr_ros.settings.values import parse_parameter

    if text is None:
        return {}
    parts = text.split(";" if ";" in text else ",")
    if len(parts) != 2 or not all(part.strip() for part in parts):
        raise PdrError(f"--origin takes LAT,LON in degrees, as in 48.8584,2.2945, not {text!r}")
    return dict(map(parse_parameter, (ORIGIN_LATITUDE.name, ORIGIN_LONGITUDE.name), parts))


def _read_fixes(path: str | None) -> "list[Fix | GeoFix]":
    if path is None:
        return []
    from pdr_ros.core.types import Notice
    from pdr_ros.recordings.fixes import read_fixes

    notices: list[Notice] = []
    fixes = read_fixes(path, notices)
    for notice in notices:
        print(f"pdr: {notice.level}: {path}: {notice.message}", file=sys.stderr)
    return fixes
