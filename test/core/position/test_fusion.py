import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
import step_walks as walks

from pdr_ros import make_config
from pdr_ros.core.base.types import Fix, GeoFix
from pdr_ros.core.position import DeadReckoner, Pose
from pdr_ros.core.position.maps.geodesy import LocalFrame

HEADINGS = walks.square()
TRUTH = walks.true_places(HEADINGS, start=100 - 50j)
FIXES = walks.fixes_at(TRUTH, range(1, 80, 2))
KNOWN = math.radians(5) ** 2


@pytest.fixture
def reckoner():
    return DeadReckoner(make_config())


@pytest.mark.parametrize("turn", [0.0, 0.4, 1.7, math.pi, -2.2])
def test_any_heading_offset_and_the_scale_are_learned(reckoner, turn):
    places = walks.feed(reckoner, walks.measured(HEADINGS, turn, scale=1.15), FIXES)
    assert np.abs(places - TRUTH)[80:].max() < 1.0
    assert walks.angle_between(reckoner.map_pose.yaw, HEADINGS[-1]) < 0.03
    learned = reckoner.locator.learned()
    assert set(learned) == {"length.scale", "length.carry_scale.hand"}
    assert 1.1 < math.prod(learned.values()) < 1.15  # over 56 m, some may be a passing pace


def test_each_carry_has_its_own_scale(reckoner):
    headings = walks.square(side=100)
    steps = walks.measured(headings, scale=1.1)[:200]
    steps += walks.measured(headings, scale=0.9, carry="pocket")[200:]
    walks.feed(reckoner, steps, walks.fixes_at(walks.true_places(headings), range(0, 400, 4)))
    learned = reckoner.locator.learned()
    hand, pocket = (learned[f"length.carry_scale.{carry}"] for carry in ("hand", "pocket"))
    assert hand / pocket == pytest.approx(1.1 / 0.9, abs=0.06)


def test_fixes_leave_odom_alone(reckoner):
    alone, steps = DeadReckoner(make_config()), walks.measured(HEADINGS, turn=1.0)
    walks.feed(reckoner, steps, FIXES)
    walks.feed(alone, steps)
    assert reckoner.pose == alone.pose
    assert alone.map_pose is None
    assert alone.locator.learned() == {}


@pytest.mark.parametrize("delay_s", [-30.0, -1.35, 0.1, 4.0])
def test_a_fix_counts_at_its_own_stamp_whenever_it_arrives(reckoner, delay_s):
    halfway = (TRUTH[1:] + TRUTH[:-1]) / 2
    fixes = [replace(f, t=f.t + 0.25) for f in walks.fixes_at(halfway, range(0, 150, 2), 0.1)]
    places = walks.feed(reckoner, walks.measured(HEADINGS, turn=1.0), fixes, delay_s)
    assert np.abs(places - TRUTH)[40:].max() < 0.15


@pytest.mark.parametrize("index", [0, 1, 2, 20, 39])
def test_one_wrong_fix_is_ignored(reckoner, index):
    fixes = list(FIXES)
    fixes[index] = walks.shifted(fixes[index], 50j)
    places = walks.feed(reckoner, walks.measured(HEADINGS, north_var=KNOWN), fixes)
    mapped = np.abs(places) > 20.0  # the earlier ones are still in odom
    assert mapped[12:].all()
    assert np.abs(places - TRUTH)[mapped].max() < 0.3


def test_jumpy_first_fixes_never_reach_the_map(reckoner):
    fixes = [*map(walks.shifted, FIXES, (40, -25j, 15 + 30j, -20)), *FIXES[4:]]
    places = walks.feed(reckoner, walks.measured(HEADINGS, north_var=KNOWN), fixes)
    assert np.abs(places - TRUTH)[np.abs(places) > 20.0].max() < 0.3
    assert reckoner.fixes_used == len(FIXES) - 4


def test_a_short_burst_of_wrong_fixes_is_ignored_and_reported(reckoner):
    fixes = FIXES[:34] + [walks.shifted(fix, 30) for fix in FIXES[34:]]
    places = walks.feed(reckoner, walks.measured(HEADINGS), fixes)
    assert np.abs(places - TRUTH)[20:].max() < 0.5
    assert [notice.code for notice in reckoner.notices()] == ["fixes_refused"]


def test_a_run_of_fixes_after_an_outage_is_accepted(reckoner):
    truth = np.concatenate([TRUTH[:80], 500 + (TRUTH[80:] - TRUTH[80]) * 1j])
    fixes = walks.fixes_at(truth, [*range(1, 40, 2), *range(120, 160, 2)])
    places = walks.feed(reckoner, walks.measured(HEADINGS), fixes)
    assert np.abs(places - truth)[130:].max() < 0.7


def test_fixes_overrule_a_north_that_is_wrong(reckoner):
    places = walks.feed(reckoner, walks.measured(HEADINGS, turn=2.0, north_var=KNOWN), FIXES)
    assert np.abs(places - TRUTH)[80:].max() < 1.0


def test_what_fixes_taught_survives_the_finding_of_north(reckoner):
    steps = walks.measured(HEADINGS, turn=2.0)[:100]
    steps += walks.measured(HEADINGS, turn=0.1, north_var=0.15**2)[100:]
    steps[100].frame_turn = 1.9
    assert np.abs(walks.feed(reckoner, steps, FIXES) - TRUTH)[80:].max() < 1.0


def test_a_lone_fix_places_a_walker_who_stands(reckoner):
    reckoner.add_aid(Fix(10.0, 3.0, 4.0, math.nan))
    reckoner.advance(11.0)
    assert reckoner.map_pose is None
    reckoner.advance(20.0)
    pose = reckoner.map_pose
    assert (pose.x, pose.y, pose.var_x) == pytest.approx((3.0, 4.0, 25.0))


def test_the_origin_is_the_first_usable_fix_unless_configured():
    frame = LocalFrame(52.0, 4.0)
    useless = [GeoFix(0.1, 0.0, 0.0, 5.0), GeoFix(0.2, math.nan, 4.0, 5.0), GeoFix(0.3, 9, 9, 1e5)]
    fixes = useless + [GeoFix(f.t, *frame.to_geodetic(f.x, f.y), 0.5) for f in FIXES]
    pinned = {"fixes.origin_latitude": 52.0, "fixes.origin_longitude": 4.0}
    for values, origin in (({}, TRUTH[1]), (pinned, 0j)):
        places = walks.feed(DeadReckoner(make_config(values)), walks.measured(HEADINGS), fixes)
        assert abs(places[79] - (TRUTH[79] - origin)) < 0.2


def test_fixes_on_another_clock_are_reported(reckoner):
    walks.feed(reckoner, [replace(step, t=step.t + 1e9) for step in walks.measured(HEADINGS)])
    reckoner.add_aid(FIXES[0])
    assert reckoner.map_pose is None
    assert [notice.code for notice in reckoner.notices()] == ["fixes_too_old"]


@pytest.mark.parametrize("before", [0, 10])
@pytest.mark.parametrize("var_yaw", [0.0, 0.068])
def test_an_initial_pose_sets_place_and_direction(reckoner, before, var_yaw):
    steps = walks.measured([1.0] * 30, north_var=KNOWN)
    walks.feed(reckoner, steps[:before])
    reckoner.set_pose(Pose(5.0, 6.0, 1.2, 0.25, 0.25, 0.0, var_yaw))
    assert reckoner.map_pose.point == 5 + 6j
    end = walks.feed(reckoner, steps[before:])[-1]
    assert end == pytest.approx(5 + 6j + cmath.rect((30 - before) * walks.LENGTH_M, 1.2))


def test_a_second_pass_with_fixes_equals_the_first(reckoner):
    steps = walks.measured(HEADINGS, turn=1.0)
    first, second = (walks.feed(reckoner, steps, FIXES) for _ in range(2))
    np.testing.assert_allclose(second, first)


def test_a_far_second_fix_gives_an_unknown_heading_until_a_third_decides():
    steps, truth = walks.measured([0.0] * 200), walks.true_places([0.0] * 200)
    right = walks.fixes_at(truth, [0, 60, 120, 180])
    wrong = walks.shifted(right[1], 42j - 42)  # as far from the start as the right one
    misled, absent = (
        walks.feed(DeadReckoner(make_config()), steps, [right[0], *second, *right[2:]])
        for second in ([wrong], [])
    )
    np.testing.assert_allclose(misled[120:], absent[120:], atol=0.01)
    turned = walks.feed(DeadReckoner(make_config()), walks.measured([0.0] * 200, 2.0), right)
    assert np.abs(turned - truth)[60:].max() < 1.0


def test_a_north_that_odom_could_not_take_still_turns_the_map(reckoner):
    steps = [replace(s, to_enu=1.0, enu_var=KNOWN) for s in walks.measured(HEADINGS, turn=1.0)]
    places = walks.feed(reckoner, steps, FIXES[:1])
    assert reckoner.to_enu == 1.0 and np.abs(places - TRUTH)[20:].max() < 1.0
