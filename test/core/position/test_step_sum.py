import math
from dataclasses import replace

import numpy as np
import pytest
import step_walks as walks

from pdr_ros import PdrError, make_config
from pdr_ros.core.base.types import NO_NORTH_VAR, Step
from pdr_ros.core.position import DeadReckoner
from pdr_ros.core.position.maps.geodesy import LocalFrame

KNOWN = math.radians(5) ** 2


def track(steps, **values):
    reckoner = DeadReckoner(make_config(values))
    return [reckoner.add_step(step) for step in steps]


def test_the_track_is_the_sum_of_the_steps():
    headings = walks.square()
    places = walks.places_of(track(walks.measured(headings)))
    np.testing.assert_allclose(places, walks.true_places(headings), atol=1e-9)


@pytest.mark.parametrize("north_var", [KNOWN, 1.0, NO_NORTH_VAR])
def test_the_error_grows_in_proportion_to_a_straight_distance(north_var):
    points = track(walks.measured([0.5] * 400, north_var=north_var))
    sigma = np.sqrt([point.var_x + point.var_y for point in points])
    assert (np.diff(sigma) > 0).all()
    assert sigma[399] / sigma[99] > 3.4  # independent errors would give 2
    assert all(point.var_x * point.var_y > point.cov_xy**2 for point in points)


def test_an_uncertain_north_widens_the_ellipse_across_the_walk():
    sure, unsure = (track(walks.measured([0.0] * 100, north_var=v))[-1] for v in (1e-4, 0.09))
    assert unsure.var_y - sure.var_y == pytest.approx(0.09 * 70**2, rel=0.15)
    assert unsure.var_x < 2.0 * sure.var_x


@pytest.mark.parametrize("north_sigma", [0.1, 0.8])
def test_the_ellipse_holds_walks_with_the_expected_errors(north_sigma):
    headings = [0.0] * 60 + [1.0] * 40
    end = track(walks.measured(headings, north_var=north_sigma**2))[-1]
    random = np.random.default_rng(0)
    gains = random.normal(0, 0.1, 2000) + 1j * random.normal(0, math.hypot(north_sigma, 0.07), 2000)
    inside = [walks.mahalanobis(end, complex(end.x, end.y) * np.exp(g)) < 5.991 for g in gains]
    assert 0.9 < np.mean(inside) < 0.99


def test_the_way_walked_before_north_was_found_stays_in_the_ellipse():
    headings = [2.5] * 100
    steps = walks.measured(headings, turn=2.5)[:50] + walks.measured(headings, north_var=KNOWN)[50:]
    steps[50].frame_turn = 2.5
    points = track(steps)
    assert np.abs(np.diff(walks.places_of(points))).max() == pytest.approx(walks.LENGTH_M)
    assert 0.5 < walks.mahalanobis(points[-1], walks.true_places(headings)[-1]) < 2.0


def test_later_doubt_about_north_covers_the_way_already_walked():
    steps = walks.measured([0.0] * 100, north_var=0.01)
    steps[-1].north_var = 0.09
    always = track(walks.measured([0.0] * 100, north_var=0.09))
    assert track(steps)[-1].var_y == pytest.approx(always[-1].var_y, rel=0.15)


def test_a_change_of_carry_renews_the_offset_and_a_flicker_does_not():
    def error_after_return(carries):
        steps = walks.measured([0.0] * 100 + [math.pi] * 100, north_var=KNOWN)
        for k, carry in carries.items():
            steps[k].carry = carry
        return track(steps)[-1].var_y

    steady = error_after_return({})
    assert error_after_return({100: "call"}) == pytest.approx(steady)
    assert error_after_return(dict.fromkeys(range(100, 200), "pocket")) > 1.5 * steady


def test_a_new_frame_carries_on_from_the_last_heading_until_north_is_found():
    steps = walks.measured([1.0] * 10 + [0.0] * 5 + [0.5] * 5 + [2.0] * 5)
    steps[10].new_frame = True
    for step in steps[20:]:
        step.north_var = KNOWN
    headings = [point.heading for point in track(steps)]
    assert headings == pytest.approx([1.0] * 15 + [1.5] * 5 + [2.0] * 5)


def test_a_given_heading_drifts_and_a_known_north_does_not():
    steps = walks.measured([0.0] * 2000, north_var=1e-3)
    assert track(steps, initial_heading=0.0)[-1].var_y > 1.5 * track(steps)[-1].var_y


def test_a_second_pass_equals_the_first():
    steps = walks.measured(walks.square(side=9)[:30])
    points = track(steps + steps)
    assert points[30:] == points[:30]


def test_reset_returns_to_the_origin():
    reckoner, steps = DeadReckoner(make_config()), walks.measured([0.0] * 20)
    walks.feed(reckoner, steps[:19])
    reckoner.reset()
    assert (reckoner.steps, reckoner.distance_m) == (0, 0.0)
    assert reckoner.add_step(steps[19]).x == pytest.approx(walks.LENGTH_M)


def test_without_a_heading_the_ellipse_is_a_circle_that_grows():
    points = track([replace(step, has_heading=False) for step in walks.measured([0.0] * 50)])
    assert points[-1].x == pytest.approx(35.0)
    assert points[-1].var_y == pytest.approx(points[-1].var_x)
    assert points[-1].var_y > 10.0**2


@pytest.mark.parametrize("field", ["t", "length_m", "heading", "var_along", "north_var"])
def test_a_step_with_nan_is_refused_and_does_no_harm(field):
    reckoner = DeadReckoner(make_config())
    with pytest.raises(PdrError, match="impossible"):
        reckoner.add_step(replace(Step(1.0, length_m=0.7), **{field: math.nan}))
    assert reckoner.add_step(Step(2.0, length_m=0.7)).x == 0.7


def test_local_metres_match_the_known_length_of_a_degree():
    frame = LocalFrame(45.0, 7.0)  # a degree there is 111,132 m north and 78,847 m east
    assert frame.to_local(45.01, 7.0) == pytest.approx((0.0, 1111.32), abs=0.01)
    assert frame.to_local(45.0, 7.01)[0] == pytest.approx(788.47, abs=0.01)


@pytest.mark.parametrize("origin", [(45.0, 7.0), (-33.9, 179.999), (89.99, -60.0), (0.0, 0.0)])
def test_local_metres_convert_back(origin):
    frame = LocalFrame(*origin)
    assert frame.to_local(*frame.to_geodetic(9e3, -4e3)) == pytest.approx((9e3, -4e3), abs=1e-3)
