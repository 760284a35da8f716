"""What the three calibrations share: reading a recording, and naming it in what they report."""

import argparse
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pdr_ros.cli.reading_options import reading_options_from
from pdr_ros.core.base.types import ImuBlock, MagBlock, Notice
from pdr_ros.errors import CalibrationError
from pdr_ros.recordings import open_recording


def warn(path: Path, notices: Iterable[Notice]) -> None:
    for notice in notices:
        if notice.level != "info":
            print(f"{path}: {notice.level}: {notice.message}", file=sys.stderr)


def samples(path: Path, args: argparse.Namespace) -> Iterator[ImuBlock | MagBlock]:
    recording = open_recording(path, reading_options_from(args))
    yield from (r for r in recording.readings() if isinstance(r, (ImuBlock, MagBlock)))
    warn(path, recording.notices)


@contextmanager
def about(*paths: Path) -> Iterator[None]:
    """Puts the recordings' names before a refusal."""
    try:
        yield
    except CalibrationError as error:
        raise CalibrationError(f"{', '.join(map(str, paths))}: {error}") from error
