"""From readings to a finished track: the streamed one, improved with hindsight where asked."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, TypeAlias

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import KNOWN_NORTH_VAR, NO_NORTH_VAR, Fix, GeoFix, Reading, Step
from pdr_ros.core.position import DeadReckoner
from pdr_ros.core.position.fixes.filter_bank import Sighting
from pdr_ros.core.position.fixes.map_frame import MapFrame
from pdr_ros.core.position.smoothing import smoother
from pdr_ros.core.position.smoothing.final_north import with_final_north
from pdr_ros.core.stepping.world_frame import MAX_BEND
from pdr_ros.errors import PdrError
from pdr_ros.tracking.replay import Pass, Replay
from pdr_ros.tracking.result import Track

Fixes: TypeAlias = Sequence[Fix | GeoFix] | Literal["auto"]

_START_UP_S = 10.0


def track_readings(
    readings: Callable[[], Iterable[Reading]],
    config: Config,
    fixes: Fixes = (),
    smooth: bool = False,
    closed_loop: bool = False,
) -> Track:
    """``readings`` gives the recording anew at each call.

    A first run finds the recording's clock and calibration. A second is made if there are fixes
    to stream, or a calibration to apply from the start.
    """
    smooth = smooth or closed_loop
    running = config.updated({MAX_BEND.name: MAX_BEND.high}) if smooth else config
    replay = Replay(readings(), running)
    timed, learned = _timed(fixes, replay), replay.pipeline.learned()
    if smooth and learned:
        replay = Replay(readings(), running.updated(learned))
    elif timed and not smooth:
        replay = Replay(readings(), config, timed)
    learned = {**learned, **replay.pipeline.learned()}
    track = Track(config, -replay.clock.shifts[0], replay.clock.end, replay.pipeline.notices())
    track.learned = learned
    frame = MapFrame(config)
    seen = [sighting for fix in timed if (sighting := frame.sighting(fix))]
    if timed and not seen:
        raise PdrError("no fix has a usable position; check the fixes, or leave out --fixes")
    track.fixes = [Fix(s.t, s.point.real, s.point.imag, math.sqrt(s.var)) for s in seen]
    track.origin = frame.origin
    borders = [-math.inf, *replay.clock.starts[1:], math.inf]
    for walk, start, end in zip(replay.passes, borders, borders[1:], strict=False):
        own = [sighting for sighting in seen if start <= sighting.t < end]
        if smooth:
            walk.steps = with_final_north(walk.steps)
            _add_smoothed(track, walk.steps, own, closed_loop)
        else:
            _add_streamed(track, walk, own)
    _describe_north(track, replay.steps, replay.pipeline.north_known)
    return track


def _timed(fixes: Fixes, replay: Replay) -> list[Fix | GeoFix]:
    if not isinstance(fixes, str):
        timed = replay.clock.given_fixes(fixes)
    elif replay.own_fixes:
        timed = replay.clock.own_fixes(replay.own_fixes)
    else:
        raise PdrError("it holds no position fixes; give --fixes a file, or leave it out")
    if fixes and not timed:
        raise PdrError(
            f"no fix lies within its {replay.clock.end:.0f} s; time the fixes in seconds from the "
            "first sample, or on the recording's own clock"
        )
    return timed


def _add_streamed(track: Track, walk: Pass, sightings: list[Sighting]) -> None:
    """Live, the first steps have no place in the map. Here the first fixes give them one."""
    points = walk.points
    if sightings and points:
        until = sightings[0].t + _START_UP_S
        count = max(walk.unplaced, sum(step.t <= until for step in walk.steps))
        early = walk.steps[: count + 1]
        known = [s for s in sightings if s.t <= max(early[-1].t, until)]
        points[:count] = smoother.smooth(early, known, False, track.config).points[:count]
    track.points += points
    track.fixes_used += walk.fixes_used
    track.learned.update(walk.learned)


def _add_smoothed(
    track: Track, steps: list[Step], sightings: list[Sighting], closed_loop: bool
) -> None:
    if not (steps and (sightings or closed_loop)):
        track.points += map(DeadReckoner(track.config).locate, steps)
        return
    result = smoother.smooth(steps, sightings, closed_loop and steps[0].has_heading, track.config)
    track.points += result.points
    track.fixes_used += result.fixes_used
    track.learned.update(result.learned)
    track.loop_gap_m = result.loop_gap_m
    track.notices += result.notices


def _describe_north(track: Track, steps: list[Step], known: bool) -> None:
    track.has_heading = not steps or any(step.has_heading for step in steps)
    if steps and known and steps[-1].north_var <= KNOWN_NORTH_VAR:
        track.north_from = next(s.t for s in steps if s.north_var <= KNOWN_NORTH_VAR)
    track.north_guessed = bool(steps) and KNOWN_NORTH_VAR < steps[-1].north_var < NO_NORTH_VAR
    track.north_came_late = known and track.north_from is None
