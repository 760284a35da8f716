"""``pdr_ros.track``: all that ``pdr track`` does to one recording."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.parameters import ORIGIN_LATITUDE, ORIGIN_LONGITUDE
from pdr_ros.core.base.types import Fix, GeoFix, Notice
from pdr_ros.core.position.maps.map_frame import FLOOR_PLAN, START_X, START_Y, START_YAW
from pdr_ros.core.presets import PRESET, PRESETS
from pdr_ros.errors import ConfigError
from pdr_ros.recordings import ReadingOptions, open_recording
from pdr_ros.recordings.fixes import read_fixes
from pdr_ros.settings.files import load_config
from pdr_ros.settings.profiles import read_profile
from pdr_ros.tracking.finishing import Fixes, track_readings
from pdr_ros.tracking.result import Track
from pdr_ros.tracking.sites import read_site


def track(
    path: str | Path,
    config: Config | Mapping[str, object] | str | Path | None = None,
    smooth: bool = False,
    *,
    fixes: Sequence[Fix | GeoFix] | str | Path | None = None,
    fix_sigma: float | None = None,
    origin: tuple[float, float] | None = None,
    closed_loop: bool = False,
    profile: str | Path | None = None,
    floor_plan: str | Path | Mapping[int, str | Path] | None = None,
    start: Sequence[float] | None = None,
    reading: ReadingOptions | None = None,
) -> Track:
    """Track the walk in a recording.

    ``config`` is a Config, parameters by name, or a file. ``fixes`` is a file, a list, or "auto"
    for the recording's own GPS. ``origin`` is the latitude and longitude of (0, 0). ``profile`` is
    read if it exists, and learns from this walk. ``floor_plan`` is a map_server file, or one for
    each floor by number, and ``start`` is x, y and perhaps yaw on it.
    """
    config = _as_config(config, read_profile(profile) if profile else {})
    config = config.updated(place_parameters(origin, floor_plan, start))
    notices: list[Notice] = []
    given, site = _as_fixes(fixes, fix_sigma, notices), read_site(config)
    recording = open_recording(path, reading)
    result = track_readings(
        recording.readings, config, given, smooth=smooth, closed_loop=closed_loop, site=site
    )
    result.name = recording.name
    result.notices[:0] = recording.notices + notices
    if profile:
        result.teach(profile)
    return result


def place_parameters(
    origin: Sequence[float] | None,
    floor_plan: str | Path | Mapping[int, str | Path] | None,
    start: Sequence[float] | None,
) -> dict[str, object]:
    """The parameters, by name, that these arguments of ``track`` stand for."""
    values: dict[str, object] = {}
    if origin is not None:
        if len(origin) != 2:
            raise ConfigError(f"the origin is a latitude and a longitude, not {origin!r}")
        values |= zip((ORIGIN_LATITUDE.name, ORIGIN_LONGITUDE.name), origin, strict=True)
    if start is not None:
        if len(start) not in (2, 3):
            raise ConfigError(f"the start is x and y, or x, y and yaw, not {start!r}")
        values |= zip(
            (START_X.name, START_Y.name, START_YAW.name), (*start, math.nan), strict=False
        )
    if isinstance(floor_plan, Mapping):
        floor_plan = ",".join(f"{floor}={name}" for floor, name in floor_plan.items())
    if floor_plan:
        values[FLOOR_PLAN.name] = str(floor_plan)
    return values


def _as_config(
    config: Config | Mapping[str, object] | str | Path | None, profile: dict[str, object]
) -> Config:
    """A profile overrides a Config or a file, and parameters given by name override it."""
    if isinstance(config, Config):
        preset = PRESETS[str(profile[PRESET.name])] if PRESET.name in profile else {}
        return config.updated({**preset, **profile})
    if isinstance(config, (str, Path)):
        return load_config(config, overrides=profile)
    return load_config(overrides={**profile, **(config or {})})


def _as_fixes(
    fixes: Sequence[Fix | GeoFix] | str | Path | None, sigma_m: float | None, notices: list[Notice]
) -> Fixes:
    if fixes == "auto":
        return "auto"
    return (
        read_fixes(fixes, notices, sigma_m) if isinstance(fixes, (str, Path)) else list(fixes or ())
    )
