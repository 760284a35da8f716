"""From readings to a finished track: the log of each walk, placed as streamed or smoothed."""

import hashlib
import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Literal, TypeAlias

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import (
    KNOWN_NORTH_VAR,
    NO_NORTH_VAR,
    Aid,
    Fix,
    GeoFix,
    Notice,
    Placing,
    Radio,
    Range,
    Reading,
    Step,
)
from pdr_ros.core.orientation.orienter import Orienter
from pdr_ros.core.position.error_model import north_of
from pdr_ros.core.position.fix_delay import on_time
from pdr_ros.core.position.hindsight import placing
from pdr_ros.core.position.maps.map_frame import SITE, MapFrame, configured_start, site_origin
from pdr_ros.core.position.maps.site import Site
from pdr_ros.core.position.observations import OBSERVE
from pdr_ros.core.position.observations.fix import Position
from pdr_ros.core.stepping.length.learned import for_length_model
from pdr_ros.core.stepping.world_frame import MAX_BEND
from pdr_ros.errors import PdrError
from pdr_ros.tracking.clock import RecordingClock, oriented
from pdr_ros.tracking.replay import Live, Replay
from pdr_ros.tracking.result import Track
from pdr_ros.tracking.unused import CLOCKS, radio_notices, require_names, unused_notices

Fixes: TypeAlias = Sequence[Aid] | Literal["auto"]
_NEEDS_A_START = (
    "a floor plan needs the place where the walk starts: give --start, --fixes or --ranges"
)
_UNPLACED = Notice(
    "site_unplaced",
    "Nothing places the walk in the site or on its plan, so it starts at (0, 0), in axes of its "
    "own. Give it a start, fixes or ranges.",
)
_NOT_FOUND = Notice(
    "site_not_found",
    "The walker was never located on the site, so x and y are only a guess. Check that the walk is "
    "in the surveyed area and has a magnetometer or radio; or walk further, or give it a start.",
)


def track_readings(
    readings: Callable[[], Iterable[Reading]],
    config: Config,
    fixes: Fixes = (),
    *,
    smooth: bool = False,
    closed_loop: bool = False,
    site: Site | None = None,
    ranges: Sequence[Range] = (),
    must_place: bool = True,
    has_aids: bool = False,
    placings: Sequence[Fix] = (),
    live: Live | None = None,
    radio: Sequence[Radio] = (),
) -> Track:
    """``readings`` gives the recording anew at each call.

    Fixes, ranges and smoothing take a first look at it, for its clock and its calibration.
    Ranges and radio may also be among the fixes. Unless it ``must_place`` the walk on the site's
    plans, one with nothing to place it is tracked without them. If the recording ``has_aids``, its
    poses and visits are used unless other fixes are given, and its ranges unless others are.
    ``placings`` have the recording's stamps. A walk that was tracked ``live`` is placed as drawn.
    On a site, the logs get the ``radio``, or else that among the readings.
    """
    site, smooth, given = site or Site(), smooth or closed_loop, config
    if not isinstance(fixes, str):
        ranges = [*ranges, *(aid for aid in fixes if isinstance(aid, Range))]
        radio = [*radio, *(aid for aid in fixes if isinstance(aid, Radio))]
        fixes = [on_time(aid, config) for aid in fixes if not isinstance(aid, (Range, Radio))]
    require_names(site, ranges=bool(ranges), fixes=() if isinstance(fixes, str) else fixes)
    on_a_site, needs_placing = bool(site), bool(site.plans and not site.survey)
    if needs_placing and not (fixes or ranges or has_aids or placings or configured_start(config)):
        if must_place:
            raise PdrError(_NEEDS_A_START)
        site, needs_placing = replace(site, plans={}), False
    config = config.updated(site_origin(config, site.origin))
    running = config.updated({MAX_BEND.name: MAX_BEND.high}) if smooth else config
    timed: list[Aid] = []
    stamped: set[str] = set()
    learned: dict[str, object] = {}
    if fixes or ranges or smooth or has_aids:
        clock, calibration = look_through(readings(), config, live)
        timed, stamped = timed_aids(clock, config, fixes, ranges)
        learned = calibration if smooth else {}
    places = [] if site or isinstance(fixes, str) else timed  # fixes set aside change nothing
    replay = Replay(readings(), running.updated(learned), timed, places, live)
    clock, pipeline = replay.clock, replay.pipeline
    replay.add_taps(placings)
    track = Track(for_length_model(config)[0], -clock.shifts[0], clock.end, pipeline.notices())
    track.given_config, track.site, track.floor_plans = given, site, dict(site.plans)
    track.learned, track.measurements = {**learned, **pipeline.learned()}, pipeline.measurements()
    track.last_ride, track.logs = pipeline.last_ride, replay.logs
    track.unused_gps = 0 if fixes else sum(isinstance(aid, GeoFix) for aid in clock.own)
    track.stamped, track.placed = stamped, bool(placings)
    track.fingerprint = fingerprint(replay.steps, _in_frame(timed, MapFrame(config)))
    track.on_site = bool(config[SITE].strip() or site.survey)
    if track.on_site:
        _add_radio(track, replay, radio)
    for log in replay.logs:
        if smooth:
            placed = placing.smoothed(log, track.config, site, closed_loop=closed_loop)
        else:
            placed = (placing.drawn if live else placing.streamed)(log, track.config, site)
        _add(track, placed, log.aids)
    unused = unused_notices(
        track, placed.tally, len(timed) - track.ranges, len(ranges) or track.ranges
    )
    faults = list(placed.frame.faults.values())
    if needs_placing and track.points and not track.in_map:
        raise PdrError(" ".join([f"{_NEEDS_A_START}.", *(n.message for n in faults or unused)]))
    if fixes and not (track.fixes or track.ranges or faults):
        raise PdrError("no fix has a usable position; check the fixes, or leave out --fixes")
    track.notices += unused
    if track.on_site:
        unsaid = partial(replace, located=track.in_map)
        track.points = [unsaid(p) if p.located is None else p for p in track.points]
    if site.survey:
        track.notices = [notice for notice in track.notices if notice.code != "site_searching"]
        track.notices += [_NOT_FOUND] * bool(track.points and not track.was_located)
    elif on_a_site and not track.in_map:
        track.origin_yaw = 0.0
        track.notices += [_UNPLACED] * bool(track.points)
    _describe_north(track, [step for log in replay.logs for step in log.summed])
    return track


def look_through(
    readings: Iterable[Reading], config: Config, live: Live | None = None
) -> tuple[RecordingClock, dict[str, object]]:
    """The recording's clock, and its calibration by parameter name."""
    orienter, clock = Orienter(config), RecordingClock(live.lead_in_s if live else 0.0)
    deque(oriented(readings, orienter, clock), maxlen=0)
    return clock, orienter.learned()


def timed_aids(
    clock: RecordingClock, config: Config, fixes: Fixes, ranges: Sequence[Range]
) -> tuple[list[Aid], set[str]]:
    """These aids or else its own, on a recording's clock, and the kinds that had its stamps."""
    own = clock.own_fixes(config)
    own_ranges = [aid for aid in own if isinstance(aid, Range)]
    own_fixes = [aid for aid in own if not isinstance(aid, Range if fixes else (Range, GeoFix))]
    if fixes == "auto" and all(isinstance(aid, Range) for aid in clock.own):
        raise PdrError("it holds no position fixes; give --fixes a file, or leave it out")
    found = {
        "fixes": clock.given(fixes) if fixes and not isinstance(fixes, str) else (own_fixes, True),
        "ranges": clock.given(ranges) if ranges else (own_ranges, True),
    }
    if fixes and not found["fixes"][0]:
        raise PdrError(f"no fix lies within its {clock.end:.0f} s; time the fixes {CLOCKS}")
    timed = sorted((aid for aids, _ in found.values() for aid in aids), key=lambda aid: aid.t)
    stamped = {kind for kind, (aids, by_stamps) in found.items() if by_stamps or not aids}
    return timed, stamped


def _add_radio(track: Track, replay: Replay, given: Sequence[Radio]) -> None:
    clock = replay.clock
    timed, by_stamps = clock.radio(given)
    replay.add(timed)
    track.sightings = sum(len(aid.signals) for aid in timed if isinstance(aid, Radio))
    track.stamped |= {"radio"} if by_stamps or not timed else set()
    matters = given or (clock.heard and track.site.survey and track.site.survey.radio)
    track.notices += radio_notices(track) if matters else []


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
    track.fixes += _in_frame((a for a in aids if not isinstance(a, (Placing, Radio))), placed.frame)
    track.fixes_used += placed.used["fixes"]
    track.ranges += sum(isinstance(aid, Range) for aid in aids)
    track.ranges_used += placed.used["ranges"]
    track.found |= placed.used["site"] > 0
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
