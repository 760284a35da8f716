"""``pdr_ros.track``: all that ``pdr track`` does to one recording."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.parameters import ORIGIN_LATITUDE, ORIGIN_LONGITUDE
from pdr_ros.core.base.types import Fix, GeoFix, Notice
from pdr_ros.recordings import ReadingOptions, open_recording
from pdr_ros.recordings.fixes import read_fixes
from pdr_ros.settings.files import load_config
from pdr_ros.tracking.finishing import Fixes, track_readings
from pdr_ros.tracking.result import Track


def track(
    path: str | Path,
    config: Config | Mapping[str, object] | str | Path | None = None,
    smooth: bool = False,
    *,
    fixes: Sequence[Fix | GeoFix] | str | Path | None = None,
    origin: tuple[float, float] | None = None,
    closed_loop: bool = False,
    reading: ReadingOptions | None = None,
) -> Track:
    """Track the walk in a recording.

    ``config`` is a Config, parameters by name, or a file. ``fixes`` is a file, a list, or "auto"
    for the recording's own GPS. ``origin`` is the latitude and longitude of (0, 0).
    """
    config = _as_config(config)
    if origin is not None:
        config = config.updated({ORIGIN_LATITUDE.name: origin[0], ORIGIN_LONGITUDE.name: origin[1]})
    notices: list[Notice] = []
    given = _as_fixes(fixes, notices)
    recording = open_recording(path, reading)
    result = track_readings(recording.readings, config, given, smooth, closed_loop)
    result.name = recording.name
    result.notices[:0] = recording.notices + notices
    return result


def _as_config(config: Config | Mapping[str, object] | str | Path | None) -> Config:
    if isinstance(config, Config):
        return config
    return load_config(config) if isinstance(config, (str, Path)) else load_config(overrides=config)


def _as_fixes(fixes: Sequence[Fix | GeoFix] | str | Path | None, notices: list[Notice]) -> Fixes:
    if fixes == "auto":
        return "auto"
    return read_fixes(fixes, notices) if isinstance(fixes, (str, Path)) else list(fixes or ())
