"""The particle filter's logic, on made-up steps through made-up buildings."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
import step_walks
from plan_walks import errors, inside, solid, walk
from seeds import on_most_seeds

from pdr_ros.core.base.gaps import Stepless
from pdr_ros.core.base.types import Fix
from pdr_ros.core.position import Pose
from pdr_ros.core.position.belief.particles import PARTICLES
from pdr_ros.core.position.belief.plan_fit import scale_evidence
from pdr_ros.core.position.error_model import ErrorModel
from pdr_ros.core.position.locator import Locator
from pdr_ros.core.position.maps.floor_plan import FloorPlan
from pdr_ros.core.position.maps.site import Site
from pdr_ros.core.position.maps.walls import FREE, PROBE_CELLS, UNKNOWN, WALL
from pdr_ros.core.presets import make_config
from pdr_ros.errors import PdrError
from pdr_ros.simulation.floor import office

OFFICE = office()
LAP = [20, 20 + 12j, 12j, 0]


class Walker(Locator):
    """A locator that is given steps as they are, on floor ``counted``."""

    def __init__(self, config, plans):
        super().__init__(config, Site(plans))
        self.model, self.counted = ErrorModel(config), 0

    @property
    def evidence(self):
        return scale_evidence(self.particles)


def started(config, plan=OFFICE, point=0j, turn=0.0, **upper):
    """``turn`` takes the steps' headings to the map."""
    walker = Walker(config, {0: plan, **dict(enumerate(upper.values(), 1))})
    walker.start = point, math.nan if turn is None else turn
    return walker


def follow(walker, steps):
    poses = []
    for step in steps:
        if not walker.steps:
            point, turn = walker.start
            walker.set_pose(
                Pose(point.real, point.imag, step.heading + turn, 0.09, 0.09, 0, 0.01), None, 0.0
            )
        walker.step(step, walker.model.transition(step), walker.counted)
        poses.append(walker.estimate.pose(step.heading))
    return poses


def codes(walker):
    return [notice.code for notice in walker.notices()]


@pytest.mark.parametrize(("scale", "step_m"), [(1.12, 0.7), (0.88, 0.7), (1.05, 1.4)])
@on_most_seeds
def test_walls_bound_the_drift_and_measure_the_step(config, scale, step_m):
    steps, truth = walk([0, *LAP * 4], scale, 0.1, 0.001, step_m)
    walker = started(config)
    poses = follow(walker, steps)
    assert errors(poses, truth)[len(steps) // 2 :].max() < 1.2
    assert inside(poses, truth).mean() > 0.9
    assert math.remainder(poses[-3].yaw + math.pi / 2, math.tau) == pytest.approx(0.0, abs=0.1)
    assert walker.evidence[0] == pytest.approx(-math.log(scale), abs=0.04)
    assert not walker.notices()


@on_most_seeds
def test_runs_repeat(config):
    steps, _ = walk([0, *LAP])
    assert follow(started(config), steps) == follow(started(config), steps)


@pytest.mark.parametrize("yaw", [0.0, 2.0])
@on_most_seeds
def test_walls_find_an_unknown_heading_on_a_turned_plan(config, yaw):
    spin = cmath.rect(1.0, yaw)
    corner = 100 + OFFICE.corners[0] * spin
    plan = replace(OFFICE, origin=(corner.real, corner.imag, yaw))
    steps, truth = walk([100 + spin * point for point in (0, *LAP * 2)], turn=-1.0)
    assert errors(follow(started(config, plan, 100, None), steps), truth)[-40:].max() < 1.5


@on_most_seeds
def test_a_walk_that_just_fits_a_passage_was_not_in_the_wide_corridor_beside_it(config):
    plan = solid((10 + 13j, 70 + 20j), (19 + 19j, 21.5 + 42j))
    steps, truth = walk([19.2 + 16j, 19.2 + 40j, 21.7 + 40j, 21.7 + 19j], 1.05, 2.0, 0.002)
    assert errors(follow(started(config, plan, 19.2 + 16j, None), steps), truth)[-20:].max() < 3.0


@pytest.mark.parametrize("north_up", [True, False])
@on_most_seeds
def test_north_that_comes_late_gives_the_heading_only_if_the_plan_is_north_up(config, north_up):
    steps, truth = walk([40 + 30j, 60 + 30j], turn=1.0)
    steps[10:] = [replace(step, to_enu=-1.0, enu_var=0.05**2) for step in steps[10:]]
    config = config.updated({"plan.north_up": north_up})
    poses = follow(started(config, solid((0j, 80 + 60j)), 40 + 30j, None), steps)
    assert (errors(poses, truth)[-1] < 2.0) == north_up
    assert inside(poses, truth).all()


@on_most_seeds
def test_a_turn_of_the_frame_is_no_turn_of_the_walker(config):
    steps, truth = walk([0, 20])
    steps[9:] = [replace(step, heading=1.0) for step in steps[9:]]
    steps[9].frame_turn = 1.0
    assert errors(follow(started(config), steps), truth).max() < 1.5


@on_most_seeds
def test_open_space_changes_nothing_and_teaches_nothing(config):
    steps, truth = walk([20 + 20j, *[60 + 25j, 50 + 45j, 20 + 20j] * 2])
    walker = started(config, solid((0j, 80 + 60j)), 20 + 20j)
    assert errors(follow(walker, steps), truth).max() < 2.0
    assert walker.evidence is None


@on_most_seeds
def test_a_door_that_is_not_drawn_holds_nobody_back(config):
    steps, truth = walk([0, *LAP, 12, 12 - 3.5j, 12, *LAP])
    poses = follow(started(config), steps)
    assert errors(poses, truth).max() < 2.5
    assert errors(poses, truth)[-1] < 1.0


@on_most_seeds
def test_a_walker_in_a_solid_block_is_lost_keeps_moving_and_is_found(config):
    plan = solid((5 + 9j, 75 + 11j), (69 + 9j, 71 + 55j))
    there, truth = walk([10 + 10j, 30 + 10j, 30 + 35j])
    walker = started(config, plan, 10 + 10j)
    poses = follow(walker, there)
    assert codes(walker) == ["plan_lost"]
    assert abs(poses[-1].point - poses[-15].point) > 7.0
    assert inside(poses, truth)[-15:].all() and min(poses[-1].var_x, poses[-1].var_y) > 2.0**2
    back, truth = walk([30 + 35j, 30 + 10j, 70 + 10j, 70 + 40j])
    poses = follow(walker, [replace(step, t=step.t + there[-1].t) for step in back])
    assert errors(poses, truth)[-1] < 2.5
    assert not walker.particles.recovery.lost and walker.evidence is None


@pytest.mark.parametrize(("start", "turn"), [(16 + 17j, 0.0), (10 + 10j, 0.9)])
@on_most_seeds
def test_a_wrong_start_is_recovered_from(config, start, turn):
    """With as many particles as users have: with half, it fails on one seed in twelve."""
    config = config.updated({PARTICLES.name: PARTICLES.default})
    plan = solid((5 + 9j, 75 + 11j), (69 + 9j, 71 + 55j), (30 + 49j, 71 + 51j))
    steps, truth = walk([10 + 10j, 70 + 10j, 70 + 50j, 35 + 50j])
    assert errors(follow(started(config, plan, start, turn), steps), truth)[-1] < 3.0


@pytest.mark.parametrize("factor", [0.7, 1.5])
@on_most_seeds
def test_a_wrong_resolution_is_named_and_teaches_nothing(config, factor):
    origin = tuple(factor * number for number in OFFICE.origin)
    walker = started(config, replace(OFFICE, resolution=factor * OFFICE.resolution, origin=origin))
    follow(walker, walk([0, *LAP * 2])[0])
    assert codes(walker) == ["plan_scale"] and walker.evidence is None


@on_most_seeds
def test_the_wrong_floor_is_suspected(config):
    cells = np.zeros((400, 400), np.int8)
    cells[::20] = cells[:, ::20] = WALL  # rooms of 4 m, without doors
    walker = started(config, FloorPlan(cells, 0.2), 10 + 10j)
    said = set()
    for step in walk([10 + 10j, 70 + 10j, 70 + 50j])[0]:
        follow(walker, [step])
        said.update(codes(walker))
    assert {"plan_misfit", "plan_lost"} & said
    assert "warning" in {notice.level for notice in walker.notices()}  # and one lasts


@on_most_seeds
def test_a_walker_leaves_the_plan_and_comes_back(config):
    out, truth = walk([0, *LAP, 20, 50, 50 + 12j])
    walker = started(config)
    poses = follow(walker, out)
    assert codes(walker) == ["plan_left"]
    assert errors(poses, truth)[-1] < 4.0 and inside(poses, truth)[-1]
    back, truth = walk([50 + 12j, 12j, 0, *LAP])
    poses = follow(walker, [replace(step, t=step.t + out[-1].t) for step in back])
    assert errors(poses, truth)[-1] < 1.2 and not walker.notices()


@pytest.mark.parametrize("sigma", [0.02, 3.0])
@on_most_seeds
def test_fixes_start_the_walk_and_hindsight_places_the_steps_before(config, sigma):
    steps, truth = walk([0, *LAP * 2], 1.08, 2.0)
    noise = np.random.default_rng(config.value("plan.seed")).normal(0, sigma, (len(steps), 2))
    seen = np.column_stack([truth.real, truth.imag]) + noise
    fixes = [Fix(steps[k].t, *seen[k], sigma) for k in range(9, len(steps), 10)]
    points = step_walks.smoothed(steps, fixes, config, Site({0: OFFICE})).points
    assert [point.t for point in points] == [step.t for step in steps]
    assert errors(points, truth).mean() < 1.0 and errors(points, truth).max() < 3.0


@on_most_seeds
def test_fixes_that_no_particle_explains_move_the_walker(config):
    walker = started(config)
    follow(walker, walk([0, 0.7])[0])
    for t in (1.0, 2.0, 3.0):
        assert abs(walker.estimate.place.point) < 1.5
        walker.add(Fix(t, 20.0, 12.0, 1.0))
        walker.release(t)
    assert walker.estimate.place.point == pytest.approx(20 + 12j, abs=0.3)


@on_most_seeds
def test_sharp_fixes_settle_the_doubt_that_a_wrong_plan_raises_until_they_stop(config):
    walker = started(config, solid((5 + 9j, 75 + 11j)), 10 + 10j)
    steps, truth = walk([10 + 10j, 30 + 10j, 30 + 45j])
    for step, end in zip(steps[:-25], truth, strict=False):
        follow(walker, [step])
        walker.add(Fix(step.t, end.real, end.imag, 0.1))
    place = walker.estimate.place
    assert abs(place.point - end) < 0.3 and max(place.var_x, place.var_y) < 0.5**2
    assert follow(walker, steps[-25:])[-1].var_x > 2.0**2


def test_rounding_does_not_pile_up_over_a_thousand_sharp_poses():
    walker = started(make_config({"plan.particles": 100}), solid((0j, 80 + 60j)), 10 + 10j)
    steps, truth = walk([10 + 10j, 70 + 10j, 70 + 20j])
    for step, end in zip(steps, truth, strict=True):
        follow(walker, [step])
        for k in range(10):
            ellipse = 0.02, 0.01, 0.01 * math.sin(step.t)
            walker.add(Fix(step.t - 0.3 * (k % 2), end.real, end.imag, 0.2, covariance=ellipse))
        slack = walker.particles.slack
        assert slack[0, 1] == pytest.approx(slack[1, 0], abs=1e-12)
    assert abs(walker.estimate.place.point - truth[-1]) < 0.5


@on_most_seeds
def test_after_a_long_ride_the_walls_wait_for_a_fix(config):
    walker, (steps, _) = started(config), walk([0, 20])
    follow(walker, steps[:1])
    walker.add_stepless(Stepless(0.55, 0.56, 200.0 / 0.01))
    assert follow(walker, steps[1:20])[-1].var_x > 150.0**2
    assert codes(walker) == ["plan_vague"]
    walker.add(Fix(steps[19].t, 14.0, 0.0, 1.0))
    assert abs(follow(walker, steps[20:])[-1].point - 20) < 2.0 and not walker.notices()


@on_most_seeds
def test_hindsight_mends_the_steps_before_the_walls_told(config):
    steps, truth = walk([0, *LAP * 3], 1.12, 2.5)
    poses = follow(started(config, turn=None), steps)
    config = config.updated({"start.x": 0.0, "start.y": 0.0})
    points = step_walks.smoothed(steps, (), config, Site({0: OFFICE})).points
    assert max(pose.var_x + pose.var_y for pose in poses) > 4.0**2
    assert max(point.var_x + point.var_y for point in points) < 2.5**2
    assert errors(points, truth).max() < 1.5 and inside(points, truth).mean() > 0.9


@pytest.mark.parametrize(
    "rooms", [[(0j, 80 + 60j)], [(29j, 80 + 31j), (39 + 0j, 41 + 60j)]], ids=["hall", "crossing"]
)
@on_most_seeds
def test_hindsight_follows_one_of_several_directions_that_fit_and_says_so(config, rooms):
    steps, truth = walk([40 + 30j, 60 + 30j])
    config = config.updated({"start.x": 40.0, "start.y": 30.0, "plan.north_up": False})
    placed = step_walks.smoothed(steps, (), config, Site({0: solid(*rooms)}))
    assert np.abs(np.diff([complex(p.x, p.y) for p in placed.points])).max() < 1.0
    assert inside(placed.points, truth).all()
    assert [(n.code, n.level) for n in placed.notices] == [("plan_direction", "warning")]


@on_most_seeds
def test_corridors_of_four_and_six_metres_that_both_fit_leave_the_direction_open(config):
    steps, truth = walk([40 + 10j, 70 + 10j], turn=1.0)
    walker = started(config, solid((39 + 7j, 80 + 13j), (38 + 7j, 42 + 60j)), 40 + 10j, None)
    assert inside(follow(walker, steps), truth)[-1] and codes(walker) == ["plan_direction"]


@on_most_seeds
def test_an_open_direction_is_a_note_at_first_and_is_forgotten_once_the_walls_tell(config):
    walker, (steps, _) = started(config, turn=None), walk([0, *LAP])
    follow(walker, steps[:3])
    assert [(n.code, n.level) for n in walker.notices()] == [("plan_direction", "info")]
    follow(walker, steps[3:])
    assert not walker.notices()


@on_most_seeds
def test_each_floor_has_its_own_walls(config):
    upstairs = solid((19 + 0j, 21 + 40j), (19 + 29j, 60 + 31j))
    steps, truth = walk([0, 20, 20 + 30j, 45 + 30j], 1.05, 0.05)
    walker = started(config, upstairs=upstairs)
    before = follow(walker, steps[:29])[-1]
    walker.add_stepless(Stepless(steps[28].t, steps[28].t + 0.01, 100.0))
    assert walker.estimate.place.var_y == pytest.approx(before.var_y + 1.0, abs=0.3)
    walker.counted = 1
    assert errors(follow(walker, steps[29:]), truth[29:])[-1] < 2.0 and not walker.notices()
    assert np.median(walker.particles.sample(0.0), axis=0) == pytest.approx([45, 30, 0], abs=2.0)


def test_a_start_in_a_wall_or_off_the_plan_is_named():
    plan = solid((5 + 9j, 75 + 11j))
    assert plan.start_fault(10 + 10j) is None and plan.start_fault(10 + 11.5j) is None
    assert "inside a wall" in plan.start_fault(10 + 30j)
    assert "off the floor plan, which spans x 0 to 80 m" in plan.start_fault(400 + 50j)
    walker = Walker(make_config({"start.x": 10.0, "start.y": 30.0}), {0: plan})
    assert codes(walker) == ["plan_start"]


def test_an_occupancy_grid():
    plan = FloorPlan.from_occupancy([0, 10, 50, 99, 100, -1], 3, 2, 1.0)
    assert plan.cells.tolist() == [[FREE, FREE, UNKNOWN], [WALL, WALL, UNKNOWN]]
    with pytest.raises(PdrError, match="holds 5 values"):
        FloorPlan.from_occupancy([0] * 5, 3, 2, 1.0)


def test_a_graded_grid_has_floor_after_one_miss_and_a_wall_after_a_few_hits():
    plan = FloorPlan.from_occupancy([49, 35, 52, 56, 62, 75], 3, 2, 1.0)  # as Cartographer's
    assert plan.cells.tolist() == [[FREE, FREE, UNKNOWN], [WALL] * 3]


@on_most_seeds
def test_a_map_that_grows_at_every_step_does_not_hide_a_lost_walker(config):
    walker = started(config, solid((5 + 9j, 20 + 11j)), 10 + 10j)
    for k, step in enumerate(walk([10 + 10j, 30 + 10j, 30 + 35j])[0]):
        follow(walker, [step])
        if k % 4 == 0:
            walker.set_plan(solid((5 + 9j, 20 + k + 11j)))
    assert "plan_lost" in codes(walker)


@pytest.mark.parametrize("yaw", [0.0, 2.0])
@pytest.mark.parametrize("resolution", [0.002, 0.05, 0.2, 0.5])
def test_the_way_ahead_ends_at_a_wall_at_any_resolution_and_turn(resolution, yaw):
    cells = np.full((round(4 / resolution), round(12 / resolution)), FREE, np.int8)
    cells[:, -round(1 / resolution) :] = WALL
    walls = FloorPlan(cells, resolution, (3.0, 4.0, yaw)).walls
    index = walls.index(3 + 4j + np.array([9 + 2j, 11.3 + 2j]) * cmath.rect(1.0, yaw))
    towards, away = walls.ahead_m(index, yaw + np.array([[0.0], [math.pi]]))
    assert towards == pytest.approx([2.0, 0.0], abs=0.75) and (away > 4.5).all()


@on_most_seeds
def test_a_walker_who_turns_round_has_more_likely_met_a_dead_end(config):
    steps, truth = walk([40 + 30j, 60 + 30j, 42 + 30j])
    walker = started(config, solid((0 + 29j, 61.5 + 31j)), 40 + 30j, None)
    assert errors(follow(walker, steps), truth)[35:].max() < 3.0


def test_no_step_slips_through_a_slanted_wall_one_cell_thick():
    walls = FloorPlan(WALL * np.eye(400, dtype=np.int8), 0.1).walls
    starts = np.linspace(5, 35, 999) * (1 + 1j) + np.linspace(0.2, 0.5, 999) * (1 - 1j)
    path = starts + np.arange(0.0, 1.0, PROBE_CELLS * walls.cell_m)[:, None] * cmath.rect(1.0, 2.36)
    assert (walls.kind(walls.index(path)) == WALL).any(axis=0).all()


@on_most_seeds
def test_a_building_of_500_m_at_5_cm(config):
    plan = FloorPlan(np.zeros((10_000, 10_000), np.int8), 0.05)
    steps, truth = walk([480 + 480j, 490 + 490j])
    assert errors(follow(started(config, plan, 480 + 480j), steps), truth).max() < 1.0
