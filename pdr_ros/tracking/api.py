"""``pdr_ros.track``: all that ``pdr track`` does to one recording."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.parameters import ORIGIN_LATITUDE, ORIGIN_LONGITUDE
from pdr_ros.core.base.types import Fix, GeoFix, Notice, Radio, Range, Visit
from pdr_ros.core.position.maps.map_frame import (
    FLOOR_PLAN,
    SITE,
    START_FLOOR,
    START_X,
    START_Y,
    START_YAW,
)
from pdr_ros.core.position.maps.site import Site
from pdr_ros.core.presets import PRESET, PRESETS
from pdr_ros.core.stepping.carry.fixed import FIXED
from pdr_ros.errors import ConfigError, PdrError
from pdr_ros.recordings import ReadingOptions, Recording, open_recording
from pdr_ros.recordings.fixes import read_fixes
from pdr_ros.recordings.options import AID_KINDS
from pdr_ros.recordings.ranges import read_ranges
from pdr_ros.recordings.sites import read_site
from pdr_ros.recordings.starts import Start
from pdr_ros.settings.files import load_config
from pdr_ros.settings.profiles import read_profile
from pdr_ros.settings.start import START_AT, with_start
from pdr_ros.tracking.finishing import Fixes, track_readings
from pdr_ros.tracking.inputs import Inputs
from pdr_ros.tracking.page_walk import PageWalk
from pdr_ros.tracking.result import Track
from pdr_ros.tracking.summary import agreed_on_north
from pdr_ros.tracking.unused import require_site_for_radio


def track(
    path: str | Path | Recording,
    config: Config | Mapping[str, object] | str | Path | None = None,
    smooth: bool = False,
    *,
    fixes: Sequence[Fix | GeoFix | Visit] | str | Path | None = None,
    fix_sigma: float | None = None,
    origin: tuple[float, float] | None = None,
    closed_loop: bool = False,
    profile: str | Path | None = None,
    floor_plan: str | Path | Mapping[int, str | Path] | None = None,
    start: Start | None = None,
    reading: ReadingOptions | None = None,
    site: str | Path | Site | None = None,
    ranges: Sequence[Range] | str | Path | None = None,
    starts: Mapping[str, Start] | str | Path | None = None,
    radio: Sequence[Radio] | str | Path | None = None,
    carry: str | None = None,
) -> Track:
    """Track the walk in a recording, which may be open already.

    ``config`` is a Config, parameters by name, or a file. ``fixes`` and ``ranges`` are each a file,
    a folder with a file for each recording, or a list; ``fixes`` may be "auto" for the recording's
    own GPS. ``origin`` is the latitude and longitude of (0, 0). ``profile`` is read if it exists,
    and learns from this walk. ``site`` is a site's folder. ``floor_plan`` is a map_server file, or
    one for each floor by number. ``start`` is x, y and perhaps yaw and floor, or the text of
    ``--start``. ``starts`` is a file or a mapping that overrides it by the recording's name. A
    bag's own poses, landmarks and ranges are used unless ``fixes`` or ``ranges`` give others.
    ``radio`` is given as ``ranges`` are, and needs a site. Without it the recording's own is used.
    ``carry`` says where the device stays, such as "head".
    """
    opened, path = (path, path.path) if isinstance(path, Recording) else (None, path)
    known, site = (site, None) if isinstance(site, Site) else (None, site)  # as config names it
    config, inputs = as_config(config, read_profile(profile) if profile else {}), Inputs(path)
    config = config.updated(place_parameters(origin, floor_plan, inputs.start(starts, start), site))
    page = PageWalk(path, config if carry is None else config.updated({FIXED.name: carry}))
    own_aids = fixes not in (None, "auto") or ranges or radio
    config, fixes = page.config, page.fixes(fixes)
    given: Fixes = "auto"
    if fixes != "auto":
        given = inputs.aids("fixes", fixes, partial(read_fixes, sigma_m=fix_sigma))
    ranged, known = inputs.aids("ranges", ranges, read_ranges), read_site(config, known)
    if radio:
        require_site_for_radio(config)
    heard = inputs.radio(radio)
    own_radio = bool(config[SITE].strip()) and not heard
    config, recording = with_start(config, known), opened or open_recording(path, reading)
    try:
        result = track_readings(
            lambda: page.cut(recording.readings(own_radio)),
            config,
            given,
            smooth=smooth,
            closed_loop=closed_loop,
            site=known,
            ranges=ranged,
            must_place=not (inputs.lacks & {"start", "fixes", "ranges"} or page.is_from_page),
            placings=page.placings(smooth=smooth or closed_loop),
            live=page.live,
            has_aids=any(kind in recording.sensors for kind in AID_KINDS),
            radio=heard,
        )
    except PdrError as error:
        if refused := [n.message for n in recording.notices if n.code == "pose_refused"]:
            raise PdrError(f"{str(error).rstrip('.')}. The reader {refused[0]}") from error
        raise
    if "pose" in recording.sensors and (given == "auto" or not given):
        text = (
            f"The poses on {recording.sensors['pose'].split()[0]} are taken for the walker's. If "
            "they are a robot's own, give --pose-topic none."
        )
        result.notices.append(Notice("own_poses", text, "info"))
    result.name = recording.name
    if result.points:
        result.notices = agreed_on_north(result.notices, known=result.north_known)
    if not (smooth or closed_loop or own_aids) and reading in (None, ReadingOptions()):
        page.compare(result)
    result.notices[:0] = recording.notices + page.notices + inputs.notices
    if profile:
        result.teach(profile)
    return result


def place_parameters(
    origin: Sequence[float] | None,
    floor_plan: str | Path | Mapping[int, str | Path] | None,
    start: Start | None,
    site: str | Path | None = None,
) -> dict[str, object]:
    """The parameters, by name, that these arguments of ``track`` stand for."""
    values: dict[str, object] = {}
    if origin is not None:
        if len(origin) != 2:
            raise ConfigError(f"the origin is a latitude and a longitude, not {origin!r}")
        values |= zip((ORIGIN_LATITUDE.name, ORIGIN_LONGITUDE.name), origin, strict=True)
    if isinstance(start, str):
        if not start.strip():
            raise ConfigError("the start is empty; give X,Y or a name, or leave it out")
        values |= {
            START_AT.name: start,
            **{p.name: math.nan for p in (START_X, START_Y, START_YAW)},
        }
    elif start is not None:
        if len(start) not in (2, 3, 4):
            raise ConfigError(f"the start is x and y, and perhaps yaw and floor, not {start!r}")
        x, y, yaw, floor = (*start, None, None)[:4]
        values |= {
            START_AT.name: "",
            START_X.name: x,
            START_Y.name: y,
            START_YAW.name: math.nan if yaw is None else yaw,
        }
        if floor is not None:
            values[START_FLOOR.name] = floor
    if site:
        values[SITE.name] = str(site)
    if isinstance(floor_plan, Mapping):
        floor_plan = ",".join(f"{floor}={name}" for floor, name in floor_plan.items())
    if floor_plan:
        values[FLOOR_PLAN.name] = str(floor_plan)
    return values


def as_config(
    config: Config | Mapping[str, object] | str | Path | None, profile: dict[str, object]
) -> Config:
    """A profile overrides a Config or a file, and parameters given by name override it."""
    if isinstance(config, Config):
        preset = PRESETS[str(profile[PRESET.name])] if PRESET.name in profile else {}
        return config.updated({**preset, **profile})
    if isinstance(config, (str, Path)):
        return load_config(config, overrides=profile)
    return load_config(overrides={**profile, **(config or {})})
