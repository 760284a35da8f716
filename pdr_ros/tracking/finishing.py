"""From readings to a finished track: the log of each walk, placed as streamed or smoothed."""

import hashlib
import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Literal, TypeAlias

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import KNOWN_NORTH_VAR, NO_NORTH_VAR, Aid, Fix, Range, Reading, Step
from pdr_ros.core.orientation.orienter import Orienter
from pdr_ros.core.position.error_model import north_of
from pdr_ros.core.position.hindsight import placing
from pdr_ros.core.position.maps.map_frame import MapFrame, configured_start
from pdr_ros.core.position.maps.site import Site
from pdr_ros.core.position.observations import OBSERVE
from pdr_ros.core.position.observations.fix import Position
from pdr_ros.core.stepping.length.learned import for_length_model
from pdr_ros.core.stepping.world_frame import MAX_BEND
from pdr_ros.errors import PdrError
from pdr_ros.tracking.clock import RecordingClock, oriented
from pdr_ros.tracking.replay import Replay
from pdr_ros.tracking.result import Track

Fixes: TypeAlias = Sequence[Aid] | Literal["auto"]
_NEEDS_A_START = "a floor plan needs the place where the walk starts: give --start or --fixes"


def track_readings(
    readings: Callable[[], Iterable[Reading]],
    config: Config,
    fixes: Fixes = (),
    *,
    smooth: bool = False,
    closed_loop: bool = False,
    site: Site | None = None,
) -> Track:
    """``readings`` gives the recording anew at each call.

    Fixes and smoothing take a first look at it, for its clock and its calibration.
    """
    site, smooth = site or Site(), smooth or closed_loop
    if site.plans and not (fixes or configured_start(config)):
        raise PdrError(_NEEDS_A_START)
    running = config.updated({MAX_BEND.name: MAX_BEND.high}) if smooth else config
    timed, learned = _survey(readings(), config, fixes) if fixes or smooth else ([], {})
    learned = learned if smooth else {}
    replay = Replay(readings(), running.updated(learned), timed)
    clock, pipeline = replay.clock, replay.pipeline
    track = Track(for_length_model(config)[0], -clock.shifts[0], clock.end, pipeline.notices())
    track.given_config, track.floor_plans = config, dict(site.plans)
    track.learned, track.measurements = {**learned, **pipeline.learned()}, pipeline.measurements()
    track.unused_gps = 0 if fixes else len(clock.own)
    track.fingerprint = fingerprint(replay.steps, _in_frame(timed, MapFrame(config)))
    for log in replay.logs:
        if smooth:
            placed = placing.smoothed(log, track.config, site, closed_loop=closed_loop)
        else:
            placed = placing.streamed(log, track.config, site)
        _add(track, placed, log.aids)
    if site.plans and track.points and not track.in_map:
        raise PdrError(
            " ".join([f"{_NEEDS_A_START}.", *(n.message for n in placed.frame.faults.values())])
        )
    if timed and not (track.fixes or track.ranges or placed.frame.faults):
        raise PdrError("no fix has a usable position; check the fixes, or leave out --fixes")
    _describe_north(track, [step for log in replay.logs for step in log.summed])
    return track


def _survey(
    readings: Iterable[Reading], config: Config, fixes: Fixes
) -> tuple[list[Aid], dict[str, object]]:
    """The fixes on the recording's clock, and the calibration that its samples give."""
    orienter, clock = Orienter(config), RecordingClock()
    deque(oriented(readings, orienter, clock), maxlen=0)
    if isinstance(fixes, str) and not clock.own:
        raise PdrError("it holds no position fixes; give --fixes a file, or leave it out")
    timed = clock.own_fixes() if isinstance(fixes, str) else clock.given_fixes(fixes)
    if fixes and not timed:
        raise PdrError(
            f"no fix lies within its {clock.end:.0f} s; time the fixes in seconds from the first "
            "sample, or on the recording's own clock"
        )
    return timed, orienter.learned()


def _in_frame(aids: Iterable[Aid], frame: MapFrame) -> list[Fix]:
    """Those that give a position."""
    found = [p for aid in aids if isinstance(p := OBSERVE[type(aid)](aid, frame), Position)]
    return [Fix(p.t, p.point.real, p.point.imag, math.sqrt(p.var), floor=p.floor) for p in found]


def fingerprint(steps: Iterable[Step], fixes: Sequence[Fix] = ()) -> str:
    """The same for the same walk, so that it teaches only once. No place can be read from it."""
    way_m = sum(math.hypot(b.x - a.x, b.y - a.y) for a, b in pairwise(fixes))
    marks = [round(step.t, 2) for step in steps], round(way_m)
    return hashlib.sha256(repr(marks).encode()).hexdigest()[:10]


def _add(track: Track, placed: placing.Placed, aids: Sequence[Aid]) -> None:
    track.points += placed.points
    track.fixes += _in_frame(aids, placed.frame)
    track.fixes_used += placed.used["fixes"]
    track.ranges += sum(isinstance(aid, Range) for aid in aids)
    track.ranges_used += placed.used["ranges"]
    if placed.frame.earth and not track.origin:
        track.origin, track.origin_yaw = placed.frame.earth.origin, placed.frame.earth.yaw
    track.learned.update(placed.learned)
    track.measurements = track.measurements or placed.measurements
    track.notices += placed.notices
    track.loop_gap_m = placed.loop_gap_m


def _describe_north(track: Track, steps: list[Step]) -> None:
    track.has_heading = not steps or any(step.has_heading for step in steps)
    track.north_known = bool(steps) and north_of(steps[-1])[1] <= KNOWN_NORTH_VAR
    track.north_guessed = bool(steps) and KNOWN_NORTH_VAR < steps[-1].north_var < NO_NORTH_VAR
