import math

import numpy as np
import pytest
import step_walks as walks

from pdr_ros import make_config
from pdr_ros.core.position import DeadReckoner
from pdr_ros.core.position.hindsight.final_north import with_final_north

HEADINGS = walks.square()
TRUTH = walks.true_places(HEADINGS, start=4e5 + 5e6j)  # as large as UTM coordinates
KNOWN = math.radians(5) ** 2


def smoothed(steps, fixes=(), closed=False):
    return walks.smoothed(steps, fixes, closed_loop=closed)


def errors(result, truth=TRUTH):
    return np.abs(walks.places_of(result.points) - truth)


@pytest.mark.parametrize("turn", [0.0, 1.0, math.pi, -2.0])
def test_sparse_fixes_correct_the_steps_before_them(turn):
    steps = walks.measured(HEADINGS, turn, scale=1.15, drift=5e-4)
    result = smoothed(steps, walks.fixes_at(TRUTH, [30, 90, 150]))
    assert errors(result).max() < 1.0
    assert result.used["fixes"] == 3
    assert sum(point.length for point in result.points) == pytest.approx(112.0, rel=0.02)


def test_the_ellipse_is_tight_at_fixes_and_wider_between():
    points = smoothed(walks.measured(HEADINGS), walks.fixes_at(TRUTH, [0, 80, 159], 0.2)).points
    assert points[80].var_x == pytest.approx(0.2**2, rel=0.1)
    assert points[40].var_x > 10 * points[80].var_x


def test_the_last_point_agrees_with_the_filter():
    steps, fixes = walks.measured(HEADINGS, 0.05, 1.05), walks.fixes_at(TRUTH, range(0, 120, 12))
    reckoner = DeadReckoner(make_config())
    walks.feed(reckoner, steps, fixes)
    end, pose = smoothed(steps, fixes).points[-1], reckoner.map_pose
    assert abs(complex(end.x, end.y) - pose.point) < 0.1
    assert (end.var_x, end.var_y) == pytest.approx((pose.var_x, pose.var_y), rel=0.05)


@pytest.mark.parametrize("index", range(5))
def test_one_wrong_fix_among_few_is_left_out(index):
    fixes = walks.fixes_at(TRUTH, [0, 35, 70, 105, 140])
    fixes[index] = walks.shifted(fixes[index], 30 + 40j)
    result = smoothed(walks.measured(HEADINGS, turn=2.0), fixes)
    assert result.used["fixes"] == 4
    assert errors(result).max() < 0.3


def test_a_ride_between_two_runs_of_fixes_bends_neither():
    truth = np.concatenate([TRUTH[:80], TRUTH[80:] + 2000])
    result = smoothed(walks.measured(HEADINGS), walks.fixes_at(truth, range(0, 160, 2)))
    assert errors(result, truth).max() < 0.3


def test_one_fix_only_moves_the_track():
    result = smoothed(walks.measured(HEADINGS), walks.fixes_at(TRUTH, [70]))
    assert errors(result).max() < 0.01


@pytest.mark.parametrize("fixed", [[], [50, 70]])
def test_closing_the_loop_takes_out_drift_and_keeps_the_size(fixed):
    steps, truth = walks.measured(HEADINGS, drift=1e-3), walks.true_places(HEADINGS)
    fixes = walks.fixes_at(truth, fixed)
    result = smoothed(steps, fixes, closed=True)
    first, last = walks.places_of(result.points)[[0, -1]]
    assert abs(first - walks.LENGTH_M - last) < 0.3
    assert result.loop_gap_m == pytest.approx(2.9, abs=0.4)
    assert sum(point.length for point in result.points) == pytest.approx(112.0, rel=0.02)
    assert result.notices == []


def test_a_walk_that_is_no_loop_is_named():
    result = smoothed(walks.measured([0.0] * 100), closed=True)
    assert [notice.code for notice in result.notices] == ["loop_implausible"]
    assert np.isfinite(walks.places_of(result.points)).all()


def test_north_is_carried_back_to_the_first_step():
    steps = walks.measured(HEADINGS, turn=2.0)[:50] + walks.measured(HEADINGS, north_var=KNOWN)[50:]
    steps[50].frame_turn = 2.0
    turned = with_final_north(steps)
    assert max(map(walks.angle_between, [step.heading for step in turned], HEADINGS)) < 1e-3
    assert KNOWN < turned[0].north_var < 1.1 * KNOWN
    assert max(abs(step.frame_turn) for step in turned) < 1e-3


def test_doubt_about_north_does_not_stop_it_being_carried_back():
    steps = walks.measured([0.0] * 20 + [1.5] * 10, north_var=KNOWN)
    for step in steps[10:20]:
        step.north_var = 1.0
    steps[20].frame_turn = 1.5
    assert [step.heading for step in with_final_north(steps)] == pytest.approx([1.5] * 30, abs=0.01)


def test_north_is_not_carried_back_across_its_loss():
    steps = walks.measured([0.0] * 30, north_var=KNOWN)
    for step in steps[10:20]:
        step.heading, step.north_var = 1.0, 3.0
    steps[20].frame_turn = -1.0
    for step in steps[10:]:
        step.t += 5.0
    assert [step.heading for step in with_final_north(steps)] == pytest.approx([0.0] * 30, abs=0.01)
