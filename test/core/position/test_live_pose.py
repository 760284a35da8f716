import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
import step_walks as walks

from pdr_ros import make_config
from pdr_ros.core.base.types import Fix
from pdr_ros.core.position import LivePose

TICK_S, LATE_S = 0.05, 1.35
SPEED = walks.LENGTH_M / walks.PERIOD_S


def play(steps, fixes=(), arrival=lambda step: step.t + LATE_S):
    odometer, steps, fixes, samples = LivePose(make_config()), list(steps), list(fixes), []
    for now in np.arange(0.0, steps[-1].t + 8.0, TICK_S):
        while steps and arrival(steps[0]) <= now:
            odometer.add_step(steps.pop(0))
        while fixes and fixes[0].t <= now:
            odometer.add_aid(fixes.pop(0))
        samples.append(odometer.sample(now))
    return odometer, samples


@pytest.mark.parametrize("burst_s", [TICK_S, 1.0])
def test_the_pose_is_continuous_and_ends_on_the_summed_steps(burst_s):
    steps = walks.measured(walks.square(side=10)[:35], turn=-2.0)
    odometer, samples = play(steps, arrival=lambda s: math.ceil((s.t + LATE_S) / burst_s) * burst_s)
    places = walks.places_of([sample.pose for sample in samples])
    yaws = np.unwrap([sample.pose.yaw for sample in samples])
    assert np.abs(np.diff(places)).max() < 1.3 * SPEED * TICK_S
    assert np.abs(np.diff(yaws)).max() < 0.25
    assert places[0] == 0
    assert samples[-1].pose == odometer.reckoner.pose


def test_the_twist_is_along_base_link_and_integrates_to_the_pose():
    _, samples = play(walks.measured([2.0] * 20 + [3.0] * 20))
    cruising = samples[100:200]
    assert [sample.vx for sample in cruising] == pytest.approx([SPEED] * 100, rel=0.1)
    assert [sample.vy for sample in cruising] == pytest.approx([0.0] * 100, abs=1e-9)
    way = sum(complex(s.vx, s.vy) * cmath.rect(TICK_S, s.pose.yaw) for s in samples)
    assert way == pytest.approx(samples[-1].pose.point, abs=0.01)
    assert sum(sample.yaw_rate for sample in samples) * TICK_S == pytest.approx(3.0, abs=0.01)


def test_standing_is_still_and_has_finite_positive_variances():
    _, samples = play(walks.measured([0.0] * 10))
    for first, second in (samples[:2], samples[-2:]):
        assert first == replace(second, t=first.t)
        assert (first.vx, first.vy, first.yaw_rate) == (0.0, 0.0, 0.0)
        variances = (first.pose.var_x, first.pose.var_yaw, first.var_vx, first.var_yaw_rate)
        assert all(0.0 < var < 10.0 for var in variances)


def test_corrections_go_into_map_to_odom():
    headings = walks.square(side=15)
    truth, steps = walks.true_places(headings, 20j), walks.measured(headings, turn=2.0)
    _, plain = play(steps)
    _, samples = play(steps, walks.fixes_at(truth, range(1, 60, 2)))
    assert [sample.pose for sample in samples] == [sample.pose for sample in plain]
    assert samples[0].map_to_odom is None
    x, y, yaw = samples[-200].map_to_odom
    carried = complex(x, y) + samples[-200].pose.point * cmath.rect(1.0, yaw)
    assert samples[-200].in_map.point == pytest.approx(carried)
    assert abs(samples[-1].in_map.point - truth[-1]) < 0.2


def test_a_fix_is_applied_though_no_step_follows():
    odometer = LivePose(make_config())
    odometer.add_aid(Fix(1.7e9, 3.0, 4.0, 1.0))
    assert odometer.sample(50.0).in_map is None
    assert odometer.sample(56.0).in_map.point == 3 + 4j


def test_a_clock_that_jumps_back_does_not_stall_the_pose():
    odometer = LivePose(make_config())
    odometer.add_step(walks.measured([0.0])[0])
    odometer.sample(100.0)
    halfway = odometer.sample(100.5).pose.x
    assert odometer.sample(3.0).pose.x == pytest.approx(halfway)
    assert odometer.sample(3.6).pose.x == walks.LENGTH_M
