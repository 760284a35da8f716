"""Reads recordings in any supported format, told by their content."""

from pathlib import Path

from pdr_ros.errors import RecordingError
from pdr_ros.recordings import limits
from pdr_ros.recordings.formats import detect
from pdr_ros.recordings.options import ReadingOptions
from pdr_ros.recordings.recording import Log, Recording
from pdr_ros.recordings.sources import NothingFoundError, blaming, sources_at, too_deep

__all__ = ["ReadingOptions", "Recording", "open_recording"]


def open_recording(path: str | Path, options: ReadingOptions | None = None) -> Recording:
    """The recording in a file, folder or zip; a PdrError that says why if there is none."""
    path, log = Path(path), Log()
    with blaming(path):
        try:
            return Recording(path, detect(sources_at(path), options or ReadingOptions(), log), log)
        except NothingFoundError as error:
            if deeper := too_deep(path):
                raise RecordingError(
                    f"no recording is within {limits.FOLDER_DEPTH} levels of nested folders, "
                    f"which is the limit; name one further down, such as {deeper[0]}"
                ) from error
            raise
