"""Improves a streamed walk with what was known only later."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import replace

from pdr_ros.core.base.types import Fix, PressureBlock, Step, TrackPoint
from pdr_ros.core.position import DeadReckoner
from pdr_ros.core.position.error_model import north_of
from pdr_ros.core.position.fixes.filter_bank import Sighting
from pdr_ros.core.position.height import with_hindsight
from pdr_ros.core.position.map_locator import configured_start
from pdr_ros.core.position.odometry.step_sum import StepSum
from pdr_ros.core.position.plan.hindsight import Hindsight
from pdr_ros.core.position.smoothing import smoother
from pdr_ros.core.position.smoothing.final_north import with_final_north
from pdr_ros.errors import PdrError
from pdr_ros.tracking.replay import Pass
from pdr_ros.tracking.result import Track

_START_UP_S = 10.0


def with_start_placed(walk: Pass, sightings: list[Sighting], track: Track) -> list[TrackPoint]:
    """Live, the first steps have no place in the map. Here the first fixes give them one."""
    until = sightings[0].t + _START_UP_S
    count = max(walk.unplaced, sum(step.t <= until for step in walk.steps))
    early = walk.summed[: count + 1]
    known = [s for s in sightings if s.t <= max(early[-1].t, until)]
    placed = smoother.smooth(early, known, False, track.config).points[:count]
    return _at_heights(placed, walk.points) + walk.points[count:]


def turned_to_north(walk: Pass, track: Track) -> list[TrackPoint]:
    """Odom's own shape, turned about its start by the north that was known at the end."""
    turn, var = north_of(walk.summed[-1])
    if not turn:
        return walk.points
    odom, points = StepSum(track.config), []
    for step in walk.summed:
        heading = math.remainder(step.heading + turn, math.tau)
        turned = replace(step, heading=heading, north_var=var, to_enu=None)
        odom.add(turned)
        points.append(odom.pose.after(turned))
    return _at_heights(points, walk.points)


def smoothed(
    walk: Pass,
    sightings: list[Sighting],
    pressure: Sequence[PressureBlock],
    closed_loop: bool,
    track: Track,
) -> list[TrackPoint]:
    """Every step placed with the whole walk. What else is found goes into ``track``."""
    steps, heights = with_final_north(walk.steps), walk.points
    if pressure:
        judged = with_hindsight(steps, pressure, track.config)
        steps = [step for step, _ in judged]
        heights = [
            replace(point, z=height.z, floor=height.floor) if height else point
            for point, (_, height) in zip(walk.points, judged, strict=True)
        ]
    else:
        steps = [replace(s, length_m=t.length_m) for s, t in zip(steps, walk.summed, strict=True)]
    afoot = [s for s in sightings if not any(start < s.t < end for start, end in walk.rides)]
    closed_loop = closed_loop and steps[0].has_heading
    if track.floor_plans or not (afoot or closed_loop):
        points = _reckoned_again(steps, heights, afoot, closed_loop, track)
    else:
        points = _kalman_smoothed(steps, afoot, closed_loop, track)
    return _at_heights(points, heights)


def _kalman_smoothed(
    steps: list[Step], sightings: list[Sighting], closed_loop: bool, track: Track
) -> list[TrackPoint]:
    if start := configured_start(track.config):
        sightings = [
            Sighting(steps[0].t - steps[0].duration_s, start.point, start.var_x),
            *sightings,
        ]
        if not math.isnan(start.yaw):
            turn = start.yaw - steps[0].heading
            steps = [replace(s, heading=s.heading + turn, north_var=start.var_yaw) for s in steps]
    result = smoother.smooth(steps, sightings, closed_loop, track.config)
    track.fixes_used += max(result.fixes_used - bool(start), 0)
    track.learned.update(result.learned)
    track.loop_gap_m = result.loop_gap_m
    track.notices += result.notices
    return result.points


def _reckoned_again(
    steps: list[Step],
    heights: list[TrackPoint],
    sightings: list[Sighting],
    closed_loop: bool,
    track: Track,
) -> list[TrackPoint]:
    """The steps summed anew and, on a plan, each placed by the particles that survived."""
    reckoner, points = DeadReckoner(track.config, track.floor_plans), []
    fixes = deque(Fix(s.t, s.point.real, s.point.imag, math.sqrt(s.var)) for s in sightings)
    if closed_loop:
        if not (start := configured_start(track.config)):
            raise PdrError("on a floor plan, --closed-loop needs --start")
        fixes.append(Fix(steps[-1].t, start.x, start.y, math.sqrt(start.var_x)))
    hindsight = Hindsight(reckoner.map.plan_filter) if reckoner.map.plan_filter else None
    for step, height in zip(steps, heights, strict=True):
        while fixes and (fixes[0].t <= step.t or step is steps[-1]):
            reckoner.add_fix(fixes.popleft())
        reckoner.map.set_floor(height.floor or 0)
        points.append(reckoner.locate(replace(step, rise_m=None)))
        if hindsight and reckoner.last_step:
            hindsight.record(reckoner.last_step)
    reckoner.advance(math.inf)
    track.fixes_used += min(reckoner.fixes_used, len(sightings))
    return (hindsight and hindsight.finish()) or points


def _at_heights(points: Iterable[TrackPoint], heights: Iterable[TrackPoint]) -> list[TrackPoint]:
    pairs = zip(points, heights, strict=False)
    return [p if h.z is None else replace(p, z=h.z, floor=h.floor) for p, h in pairs]
