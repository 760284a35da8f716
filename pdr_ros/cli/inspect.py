"""``pdr inspect``: what a recording holds, and what would harm tracking."""

import argparse
import textwrap
from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timezone
from pathlib import Path
from typing import TYPE_CHECKING

from pdr_ros.cli.options import add_config_options, config_from
from pdr_ros.cli.reading_options import add_reading_options, reading_options_from
from pdr_ros.errors import ConfigError, PdrError, printable

if TYPE_CHECKING:
    from pdr_ros.core.base.config import Config
    from pdr_ros.core.base.types import Notice
    from pdr_ros.recordings import ReadingOptions
    from pdr_ros.recordings.survey import Survey

_SENSORS = {
    "acc": ("accelerometer", "m/s²"),
    "gyr": ("gyroscope", "rad/s"),
    "mag": ("magnetometer", "µT"),
    "pressure": ("barometer", "hPa"),
    "fix": ("GPS", "m"),
    "pose": ("poses", "m"),
    "range": ("ranges", "m"),
    "landmark": ("landmarks", ""),
}
_OCCASIONAL = ("pose", "range", "landmark")
_LEVELS = ("error", "warning", "info")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", metavar="RECORDING", type=Path, help="a file, folder or zip")
    add_reading_options(parser)
    add_config_options(parser)


def run(args: argparse.Namespace) -> int:
    from pdr_ros.core.base.types import Radio
    from pdr_ros.recordings import open_recording
    from pdr_ros.recordings.lead_in import LEAD_IN
    from pdr_ros.recordings.page_walk import NOTES, read_notes
    from pdr_ros.recordings.stamps import is_epoch
    from pdr_ros.recordings.survey import Survey, add_reading, harm_in

    config, options = config_from(args), reading_options_from(args)
    recording = open_recording(args.recording, options)
    surveys = {kind: Survey() for kind in _SENSORS}
    heard: Counter[str] = Counter()
    for reading in recording.readings(radio=True):
        if isinstance(reading, Radio):
            heard.update(reading.signals.keys())
        else:
            add_reading(surveys, reading)
    origins = dict(recording.sensors)
    if (notes := read_notes(args.recording)) and notes.fixes:
        origins["fix"] = NOTES
        for fix in notes.fixes:
            add_reading(surveys, fix)
    found, tracked = _tracked(args.recording, config, options)

    print(printable(f"{args.recording}: {recording.format}, {surveys['acc'].duration_s:.1f} s"))
    if is_epoch(start := surveys["acc"].start_s):
        print(f"starts {datetime.fromtimestamp(start, timezone.utc):%Y-%m-%d %H:%M:%S} UTC")
    for kind, (name, unit) in _SENSORS.items():
        if kind == "pressure" and not surveys[kind].count:
            continue
        if kind in _OCCASIONAL and kind not in recording.sensors:
            continue
        lines = _describe(surveys[kind], origins.get(kind, ""), unit, kind)
        for index, line in enumerate(lines):
            print(f"{'' if index else name:15}{printable(line)}")
    if origin := recording.sensors.get("radio"):
        print(f"{'radio':15}{heard.total()} sightings of {len(heard)} transmitters")
        print(f"{'':15}from {printable(origin)}")
    if unused := [name for name in recording.unused if not name.endswith((NOTES, LEAD_IN))]:
        for index, line in enumerate(textwrap.wrap(printable("; ".join(unused)), 85)):
            print(f"{'' if index else 'not used':15}{line}")
    print(f"{'track':15}{found}")
    notices = list(dict.fromkeys(recording.notices + tracked))
    notices += harm_in(surveys, {notice.code for notice in notices})
    for notice in sorted(notices, key=lambda notice: _LEVELS.index(notice.level)):
        print(f"{notice.level}: {printable(notice.message)}")
    if all(notice.level == "info" for notice in notices):
        print("Nothing found that would harm tracking.")
    return 0


def _tracked(path: Path, config: "Config", options: "ReadingOptions") -> tuple[str, list["Notice"]]:
    """What ``pdr track`` finds, and all that it says. Its refusal is one more notice."""
    from pdr_ros.core.base.types import Notice
    from pdr_ros.tracking.api import track
    from pdr_ros.tracking.summary import headline

    try:
        result = track(path, config, reading=options)
    except ConfigError:
        raise
    except PdrError as error:
        return "none", [Notice("no_steps", f"It cannot be tracked: {error}", "error")]
    text = "No steps were found. If it holds a walk, check the columns, units and rate above."
    return headline(result), result.notices + [Notice("no_steps", text)] * (not result.points)


def _describe(survey: "Survey", origin: str, unit: str, kind: str) -> Iterator[str]:
    if not survey.count:
        yield "none"
        return
    if kind in _OCCASIONAL:
        yield f"{survey.count} readings from {origin}"
        return
    rate = f" at {survey.rate_hz:.4g} Hz" if survey.rate_hz else ""
    what = "sigma" if kind == "fix" else "magnitude"
    mean = f"{survey.mean_size:.1f}" if unit == "hPa" else f"{what} {survey.mean_size:.3g}"
    yield f"{survey.count} samples{rate}; mean {mean} {unit}"
    yield f"from {origin}"
    if survey.gaps:
        yield (
            f"gaps: {survey.gaps}, {survey.gaps_s:.2f} s in all; the longest is "
            f"{survey.longest_gap_s:.2f} s, at {survey.longest_gap_at_s:.1f} s"
        )
    if survey.not_finite:
        yield f"{survey.not_finite} samples are NaN or infinite"
    if survey.out_of_order:
        yield f"{survey.out_of_order} stamps are no later than the one before"
