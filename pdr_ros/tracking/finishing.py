"""From readings to a finished track: the streamed one, improved with hindsight where asked."""

import hashlib
import math
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Literal, TypeAlias

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import KNOWN_NORTH_VAR, NO_NORTH_VAR, Fix, GeoFix, Reading, Step
from pdr_ros.core.orientation.orienter import Orienter
from pdr_ros.core.position.error_model import north_of
from pdr_ros.core.position.fixes.filter_bank import Sighting
from pdr_ros.core.position.fixes.map_frame import MapFrame
from pdr_ros.core.position.map_locator import configured_start
from pdr_ros.core.position.plan.floor_plan import FloorPlan
from pdr_ros.core.stepping.length.learned import for_length_model
from pdr_ros.core.stepping.world_frame import MAX_BEND
from pdr_ros.errors import PdrError
from pdr_ros.tracking import hindsight
from pdr_ros.tracking.clock import Clock, oriented
from pdr_ros.tracking.replay import Pass, Replay
from pdr_ros.tracking.result import Track

Fixes: TypeAlias = Sequence[Fix | GeoFix] | Literal["auto"]


def track_readings(
    readings: Callable[[], Iterable[Reading]],
    config: Config,
    fixes: Fixes = (),
    smooth: bool = False,
    closed_loop: bool = False,
    plans: Mapping[int, FloorPlan] | None = None,
) -> Track:
    """``readings`` gives the recording anew at each call.

    Fixes and smoothing take a first look at it, for its clock and its calibration.
    """
    if plans and not (fixes or configured_start(config)):
        raise PdrError(
            "a floor plan needs the place where the walk starts: give --start or --fixes"
        )
    smooth = smooth or closed_loop
    running = config.updated({MAX_BEND.name: MAX_BEND.high}) if smooth else config
    timed, learned = _survey(readings(), config, fixes) if fixes or smooth else ([], {})
    learned = learned if smooth else {}
    replay = Replay(readings(), running.updated(learned), timed, plans)
    clock = replay.clock
    track = Track(for_length_model(config)[0], -clock.shifts[0], clock.end, replay.notices())
    track.given_config, track.floor_plans = config, dict(plans or {})
    track.learned = {**learned, **replay.pipeline.learned()}
    track.measurements = replay.pipeline.measurements()
    track.unused_gps = 0 if fixes else len(clock.own)
    seen = _sighted(timed, track)
    track.fingerprint = fingerprint(replay.steps, seen)
    pressure = [replace(block, t=block.t + clock.shifts[0]) for block in replay.pressure]
    borders = [-math.inf, *clock.starts[1:], math.inf]
    for walk, start, end in zip(replay.passes, borders, borders[1:], strict=False):
        own = [sighting for sighting in seen if start <= sighting.t < end]
        if smooth and walk.steps:
            heard = pressure if len(replay.passes) == 1 else []
            track.points += hindsight.smoothed(walk, own, heard, closed_loop, track)
        else:
            _add_streamed(track, walk, own)
    _describe_north(track, [step for walk in replay.passes for step in walk.summed])
    return track


def _survey(
    readings: Iterable[Reading], config: Config, fixes: Fixes
) -> tuple[list[Fix | GeoFix], dict[str, object]]:
    """The fixes on the recording's clock, and the calibration that its samples give."""
    orienter, clock = Orienter(config), Clock()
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


def _sighted(fixes: Sequence[Fix | GeoFix], track: Track) -> list[Sighting]:
    frame = MapFrame(track.config)
    seen = [sighting for fix in fixes if (sighting := frame.sighting(fix))]
    if fixes and not seen:
        raise PdrError("no fix has a usable position; check the fixes, or leave out --fixes")
    track.fixes = [Fix(s.t, s.point.real, s.point.imag, math.sqrt(s.var)) for s in seen]
    track.origin = frame.origin
    return seen


def fingerprint(steps: Iterable[Step], sightings: Sequence[Sighting] = ()) -> str:
    """The same for the same walk, so that it teaches only once. No place can be read from it."""
    way_m = sum(abs(b.point - a.point) for a, b in pairwise(sightings))
    marks = [round(step.t, 2) for step in steps], round(way_m)
    return hashlib.sha256(repr(marks).encode()).hexdigest()[:10]


def _add_streamed(track: Track, walk: Pass, sightings: list[Sighting]) -> None:
    if not walk.points or configured_start(track.config):
        track.points += walk.points
    elif sightings:
        track.points += hindsight.with_start_placed(walk, sightings, track)
    else:
        track.points += hindsight.turned_to_north(walk, track)
    track.fixes_used += walk.fixes_used
    track.learned.update(walk.learned)


def _describe_north(track: Track, steps: list[Step]) -> None:
    track.has_heading = not steps or any(step.has_heading for step in steps)
    track.north_known = bool(steps) and north_of(steps[-1])[1] <= KNOWN_NORTH_VAR
    track.north_guessed = bool(steps) and KNOWN_NORTH_VAR < steps[-1].north_var < NO_NORTH_VAR
