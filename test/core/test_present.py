"""The Pacer and the LivePose together, as the nodes join them."""

import math
from dataclasses import astuple, replace
from functools import cache

import numpy as np
import pytest

from pdr_ros import make_config
from pdr_ros.core.base.pace import PACE_S, Pace
from pdr_ros.core.base.types import Step
from pdr_ros.core.position import LivePose, Pose
from pdr_ros.core.stepping.pacer import Pacer
from pdr_ros.simulation import Scenario, simulate
from tools import corpus
from tools.measure import present

SPEED, STEP_S, LATE_S = 1.4, 0.5, 1.35


@cache
def followed(carry):
    """A corner, a halt, fidgeting from 24 s, and a quarter turn on the spot from 36 s."""
    walker = Scenario(carry=carry, rate_hz=50, heading=1.0).stand(3).walk(9).turn(1.5).walk(6)
    walker = walker.stand(24 - walker.duration_s).fidget(8).stand(4).spin(0.25, 8).stand(1)
    walk, config = simulate(walker), make_config()
    blocks = present.oriented(walk.readings(), config)
    return walk.truth, present.follow(blocks, config, present.steps_of(blocks, config))


@pytest.mark.parametrize("carry", ["hand", "pocket", "swing"])
def test_the_pose_is_true_at_its_stamp_and_never_hops(carry):
    _, live = followed(carry)
    place, yaw = (errors[len(errors) // 3 :] for errors in live.errors())
    assert np.median(place) < 0.25 and np.percentile(place, 90) < 0.6
    assert np.percentile(yaw, 90) < 15
    assert live.hop_m < 0.2
    end = live.points[-1]
    assert live.place[-1] == pytest.approx(complex(end.x, end.y), abs=1e-6)


@pytest.mark.parametrize("carry", ["hand", "pocket", "swing"])
def test_motion_starts_and_stops_with_the_walker(carry):
    truth, live = followed(carry)
    moved = truth.t[1:][np.hypot(*np.diff(truth.xy, axis=0).T) > 0.2 / 50]
    shown = live.t[(live.speed > 0) & (live.t < 24)]
    assert shown[[0, -1]] == pytest.approx(moved[moved < 24][[0, -1]], abs=0.8)


@pytest.mark.parametrize("carry", ["hand", "pocket", "swing"])
def test_fidgeting_comes_back_and_a_turn_on_the_spot_shows(carry):
    _, live = followed(carry)
    before, after = np.searchsorted(live.t, [24, 36])
    assert abs(live.place[before:] - live.place[before]).max() < 0.5
    assert abs(live.place[after] - live.place[before]) < 0.02
    assert math.remainder(live.yaw[-1] - live.yaw[after], math.tau) == pytest.approx(1.57, abs=0.1)


def test_real_walks_are_followed(shared):
    runs = [present.follow_walk(walk) for walk in corpus.walks("mall")[:40:10]]
    median, _, _, hop, inside = map(float, present.figures(runs))
    assert median < 0.25 and hop < 0.2 and inside > 80


def test_paces_do_not_depend_on_the_size_of_the_blocks():
    config = make_config()
    blocks = present.oriented(simulate(Scenario(rate_hz=70).stand(1).walk(4)).readings(), config)

    def paces(pieces):
        pacer = Pacer(config)
        return np.array([astuple(pace) for block in pieces for pace in pacer.update(block)])

    assert paces(blocks)[:, 1].max() > 0.5
    assert paces(present.ticks(blocks)) == pytest.approx(paces(blocks))


def test_a_driver_that_repeats_one_sample_gets_no_paces():
    config = make_config()
    walk = simulate(Scenario(rate_hz=50).walk(16))
    walk.imu.acc[250:500], walk.imu.gyr[250:500] = walk.imu.acc[250], walk.imu.gyr[250]
    pacer = Pacer(config)
    t = [p.t for block in present.oriented(walk.readings(), config) for p in pacer.update(block)]
    assert np.diff(t).max() == pytest.approx(4.7, abs=0.2) and t[-1] > 13


class Stroll:
    """Walks north at a steady speed, with paces on time and steps late."""

    def __init__(self, settled=False, stamp_offset=0.0, burst=1):
        self.odometer, self.ticks = LivePose(make_config(), settled=settled), 0
        self.offset, self.burst, self.queue = stamp_offset, burst, []

    def go(self, seconds, heard=True):
        states = []
        for _ in range(round(seconds / PACE_S)):
            self.ticks += 1
            now = self.ticks * PACE_S
            t = now + self.offset
            if heard and now > LATE_S + 0.1 and round((now - LATE_S) / PACE_S) % 10 == 0:
                self.queue.append(Step(t - LATE_S, STEP_S, SPEED * STEP_S, math.pi / 2))
            self.queue += [Pace(t, SPEED, math.pi / 2, 0.0, True, True)] * heard
            while self.ticks % self.burst == 0 and self.queue:
                item = self.queue.pop(0)
                if isinstance(item, Pace):
                    self.odometer.add_pace(item)
                elif own := self.odometer.covers(item):
                    self.odometer.add_step(own)
            states.append(self.odometer.sample(now))
        return states


@pytest.mark.parametrize(("offset", "burst"), [(0.0, 1), (-1e6, 1), (1e6, 1), (0.0, 20)])
def test_any_clock_and_bursts_give_a_steady_prediction(offset, burst):
    states = Stroll(stamp_offset=offset, burst=burst).go(12)[120:]
    assert [s.pose.y for s in states] == pytest.approx([SPEED * s.t for s in states], abs=0.1)
    assert [s.vx for s in states] == pytest.approx([SPEED] * len(states))


def test_the_covariance_includes_the_prediction():
    stroll = Stroll()
    assert stroll.go(8)[-1].pose.var_y > stroll.odometer.reckoner.pose.var_y + 0.1**2


@pytest.mark.parametrize("offset", [0.0, -1e6])
def test_a_settled_pose_is_stamped_with_the_time_that_it_describes(offset):
    states = Stroll(settled=True, stamp_offset=offset).go(12)[80:]
    assert states[-1].t - offset == pytest.approx(9.5)
    walked = [SPEED * (state.t - offset) for state in states]
    assert [state.pose.y for state in states] == pytest.approx(walked, abs=1e-6)


@pytest.mark.parametrize("settled", [False, True])
def test_a_dead_imu_is_a_walker_who_may_have_gone_on(settled):
    stroll = Stroll(settled)
    stroll.go(8)
    last = stroll.go(30, heard=False)[-1]
    assert (last.vx, last.walking) == (0.0, False) and last.var_vx > 1.0
    assert abs(SPEED * last.t - last.pose.y) < 2 * math.sqrt(last.pose.var_y)
    assert "imu_silent" in [notice.code for notice in stroll.odometer.notices()]

    last = stroll.go(8)[-1]
    assert last.vx == pytest.approx(SPEED) and last.var_vx < 0.1
    assert abs(SPEED * last.t - last.pose.y) < 2 * math.sqrt(last.pose.var_y)
    assert "imu_silent" not in [notice.code for notice in stroll.odometer.notices()]


def test_a_reset_in_mid_stride_keeps_the_yaw_and_counts_from_that_moment():
    stroll = Stroll()
    stroll.go(8.2)
    earlier, stroll.odometer = stroll.odometer, LivePose(make_config())
    stroll.odometer.carry_on_from(earlier)
    states = stroll.go(5)
    assert [s.pose.yaw for s in states] == pytest.approx([math.pi / 2] * len(states))
    walked = [SPEED * (state.t - 8.2) for state in states]
    assert [state.pose.y for state in states] == pytest.approx(walked, abs=0.08)


def test_a_reset_forgets_how_long_the_imu_had_been_silent():
    stroll = Stroll()
    stroll.go(4)
    stroll.go(30, heard=False)
    earlier, stroll.odometer = stroll.odometer, LivePose(make_config())
    stroll.odometer.carry_on_from(earlier)
    assert 1.0 < stroll.go(2, heard=False)[-1].pose.var_x < 3.0**2
    assert stroll.go(1)[-1].pose.var_x < 3.0**2


def test_an_initial_pose_is_where_the_walker_is_now():
    stroll = Stroll()
    stroll.go(8)
    stroll.odometer.set_pose(Pose(10.0, 20.0, 0.0, 0.01, 0.01, 0.0, 0.01))
    pose = stroll.go(3)[-1].in_map
    assert (pose.x, pose.y, pose.yaw) == pytest.approx((10 + 3 * SPEED, 20, 0), abs=0.1)


def test_a_looped_walk_starts_afresh_whichever_comes_first():
    for steps_first in (False, True):
        stroll = Stroll()
        stroll.go(8)
        step, pace = Step(0.5, STEP_S, 0.7, 0.0), Pace(0.05, 0.0, 0.0, 0.0, False, True)
        if steps_first:
            stroll.odometer.add_step(step)
        stroll.odometer.add_pace(pace)
        stroll.odometer.add_pace(replace(pace, speed=math.nan))
        if not steps_first:
            stroll.odometer.add_step(step)
        assert stroll.odometer.reckoner.steps == 1
        assert stroll.odometer.sample(8.05).pose.point == pytest.approx(0.7)
