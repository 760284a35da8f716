"""Wrong fixes, loops and floors on a plan: each is set aside or named, and harms nothing."""

import math
from dataclasses import replace

import numpy as np
import pytest
import step_walks
from plan_walks import errors, inside, solid, walk
from seeds import on_most_seeds

from pdr_ros import Fix, GeoFix, make_config
from pdr_ros.core.position.hindsight import placing
from pdr_ros.core.position.maps.floor_plan import FloorPlan
from pdr_ros.core.position.maps.geodesy import LocalFrame
from pdr_ros.core.position.maps.site import Site
from pdr_ros.core.position.maps.walls import FREE, UNKNOWN, WALL
from pdr_ros.simulation.floor import office

CORRIDORS = solid((5 + 9j, 45 + 11j), (43 + 9j, 45 + 41j), (10 + 39j, 45 + 41j))
START = 10 + 10j
STEPS, TRUTH = walk([START, 44 + 10j, 44 + 40j, 24 + 40j], 1.05, north_var=0.1**2)

both_ways = pytest.mark.parametrize("place", [placing.streamed, placing.smoothed])
_unaided = {}


def placed(place, config, readings=(), *, start=True, plans=None, steps=STEPS, **how):
    if start:
        config = config.updated({"start.x": START.real, "start.y": START.imag})
    site = Site(plans or {0: CORRIDORS})
    return place(step_walks.log_of(steps, readings, config), config, site, **how)


def unaided(place, config):
    """The track without any fix, which several tests compare with."""
    if (key := (place, config.value("plan.seed"))) not in _unaided:
        _unaided[key] = placed(place, config).points
    return _unaided[key]


def fix(k, off=0j, sigma=1.0):
    return Fix(STEPS[k].t, (TRUTH[k] + off).real, (TRUTH[k] + off).imag, sigma)


def codes(result):
    return [notice.code for notice in result.notices]


@both_ways
@pytest.mark.parametrize(("k", "off"), [(20, 12j), (70, -12j), (len(STEPS) - 1, 12)])
@on_most_seeds
def test_one_wrong_fix_leaves_the_track_as_it_was(config, place, k, off):
    without, misled = unaided(place, config), placed(place, config, [fix(k, off)]).points
    assert errors(misled, step_walks.places_of(without)).max() < 0.3


@both_ways
@on_most_seeds
def test_fixes_on_earth_are_set_aside_if_the_plan_has_no_place_there(config, place):
    earth = LocalFrame(47.0, 8.0)
    gps = [
        GeoFix(step.t, *earth.to_geodetic(point.real, point.imag), 3.0)
        for step, point in zip(STEPS[::5], TRUTH[::5], strict=True)
    ]
    result = placed(place, config, gps)
    assert result.points == unaided(place, config) and codes(result) == ["fixes_off_map"]


@pytest.mark.parametrize("off", [25j, 25, 18 + 18j])
@on_most_seeds
def test_a_wrong_first_fix_is_dropped(config, off):
    fixes = [fix(0, off), *(fix(k) for k in range(20, len(STEPS), 20))]
    assert errors(placed(placing.smoothed, config, fixes, start=False).points, TRUTH).max() < 3.0


@both_ways
@on_most_seeds
def test_an_exact_fix_is_used_once_walls_have_mended_the_direction(config, place):
    steps = [replace(step, north_var=math.pi**2) for step in STEPS]
    result = placed(place, config.updated({"start.yaw": 0.4}), [fix(80, sigma=0.05)], steps=steps)
    assert result.used["fixes"] == 1 and errors(result.points, TRUTH)[80] < 0.3


@on_most_seeds
def test_a_loop_that_is_none_is_named(config):
    result = placed(placing.smoothed, config, closed_loop=True)
    assert codes(result) == ["loop_implausible"] and errors(result.points, TRUTH)[-1] < 3.0


@both_ways
@pytest.mark.parametrize(("floors", "code"), [((1, 2), "plan_missing"), ((0, 1), "plan_floors")])
def test_plans_that_cannot_be_used_are_named(place, floors, code):
    plans = dict.fromkeys(floors, CORRIDORS)
    assert codes(placed(place, make_config(), plans=plans)) == [code]


@both_ways
def test_a_floor_without_a_plan_is_named(place):
    upstairs = replace(fix(60), floor=1)
    result = placed(place, make_config(), [upstairs])
    assert codes(result) == ["plan_missing"] and "floor 1" in result.notices[0].message


@both_ways
@on_most_seeds
def test_one_lap_of_a_plan_drawn_too_small_gets_a_warning(config, place):
    plan = office()
    origin = tuple(0.7 * number for number in plan.origin)
    small = replace(plan, resolution=0.7 * plan.resolution, origin=origin)
    config = config.updated({"start.x": 0.0, "start.y": 0.0, "start.yaw": 0.0})
    steps = walk([0, 20, 20 + 12j, 12j, 0])[0]
    result = placed(place, config, start=False, plans={0: small}, steps=steps)
    assert any("resolution" in n.message for n in result.notices if n.level == "warning")


@both_ways
@pytest.mark.parametrize(
    ("edge", "wall", "level"), [(400, 0, "info"), (300, 0, "info"), (300, 2, "warning")]
)
@on_most_seeds
def test_a_walker_who_leaves_the_plan_is_not_held_back(config, place, edge, wall, level):
    """By the picture's edge, the frontier of a robot's map, or a door that is drawn shut."""
    cells = solid((5 + 5j, 80 + 15j)).cells
    cells[:, edge:], cells[:, edge : edge + wall] = UNKNOWN, WALL
    steps, truth = walk([START, 0.2 * edge + 30 + 10j])
    config = config.updated({"start.yaw": 0.0})
    result = placed(place, config, plans={0: FloorPlan(cells, 0.2)}, steps=steps)
    assert [(notice.code, notice.level) for notice in result.notices] == [("plan_left", level)]
    assert errors(result.points, truth)[-1] < 0.1 * abs(truth[-1] - START)
    assert inside(result.points, truth)[-1]


def warned(result):
    return [notice.code for notice in result.notices if notice.level == "warning"]


@pytest.mark.parametrize(
    ("corners", "fixed", "warnings"),
    [
        ([START, 10 + 60j], False, ["plan_misfit"]),
        ([START, 10 + 60j], True, []),
        ([START, 10 + 40j, 40 + 40j, 70 + 40j], False, []),  # it was on the way in
    ],
)
def test_a_walk_that_never_reaches_the_plans_floor_is_named(corners, fixed, warnings):
    steps, truth = walk(corners)
    fixes = [Fix(steps[9].t, truth[9].real, truth[9].imag, 1.0)] * fixed
    cells = np.full((350, 425), UNKNOWN, np.int8)
    cells[150:250, 175:] = FREE
    config = make_config({"start.yaw": math.pi / 2})
    result = placed(placing.streamed, config, fixes, plans={0: FloorPlan(cells, 0.2)}, steps=steps)
    assert warned(result) == warnings
