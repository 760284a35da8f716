"""The bag of ``record:=DIR``. A full disk ends the recording, never the walk."""

import contextlib
import itertools
import os
import time
from dataclasses import replace
from pathlib import Path

from pdr_ros.core.types import GeoFix, ImuBlock, MagBlock, Notice
from pdr_ros.errors import RecordingError
from pdr_ros.recordings.writers import BagRecorder


class Record:
    """Readings are timed from ``origin_s``, and saved with the stamps they were published with."""

    def __init__(self, folder: str, origin_s: float) -> None:
        path = _unused_path(Path(folder).expanduser())
        self._origin_s = origin_s
        self._recorder: BagRecorder | None = BagRecorder(path)
        self.notice = Notice("record", f"Recording to {path}.", "info")

    def write(self, reading: ImuBlock | MagBlock | GeoFix) -> None:
        if self._recorder is None:
            return
        try:
            self._recorder.write(replace(reading, t=reading.t + self._origin_s))  # type: ignore[arg-type]
        except RecordingError as error:
            self.notice = Notice("record", f"Recording has stopped: {error}.", "error")
            with contextlib.suppress(RecordingError):
                self.close()

    def close(self) -> None:
        recorder, self._recorder = self._recorder, None
        if recorder is not None:
            recorder.close()


def _unused_path(folder: Path) -> Path:
    """The folder itself if it is new, a dated one inside it, or a numbered one beside a bag."""
    if os.path.isdir(folder) and not any(folder.glob("*.db3")) and not any(folder.glob("*.mcap")):
        folder = folder / time.strftime("phone-%Y%m%d-%H%M%S")
    numbered = (Path(f"{os.path.abspath(folder)}-{number}") for number in itertools.count(2))
    return next(path for path in itertools.chain([folder], numbered) if not os.path.lexists(path))
