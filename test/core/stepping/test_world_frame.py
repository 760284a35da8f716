"""What reaches the track when the attitude's yaw jumps."""

import math

import numpy as np
import pytest

from pdr_ros.core.base.types import (
    KNOWN_NORTH_VAR,
    NO_NORTH_VAR,
    AttitudeBlock,
    ImuBlock,
    MagBlock,
    Step,
)
from pdr_ros.core.orientation.orienter import Orienter
from pdr_ros.core.presets import make_config
from pdr_ros.core.stepping.history import History
from pdr_ros.core.stepping.step_tracker import StepTracker
from pdr_ros.core.stepping.world_frame import JumpRemover, WorldFrame
from pdr_ros.simulation import Scenario, Sensor, simulate

KNOWN, GUESS = 0.01, 0.2


def level(t, yaw, rate, yaw_var):
    quat = np.column_stack([np.cos(yaw / 2), 0 * t, 0 * t, np.sin(yaw / 2)])
    gyr = np.column_stack([0 * t, 0 * t, rate + 0 * t])
    return AttitudeBlock(t, np.tile([0, 0, 9.8], (len(t), 1)), gyr, quat, yaw_var + 0 * t)


def jumps(block):
    return JumpRemover().pose(block, block.gyr)[:, 5]


def test_a_small_jump_is_seen_in_a_fast_turn():
    t = np.arange(0, 4, 0.02)
    found = jumps(level(t, 4 * t + 0.021 * (t > 2), 4.0, KNOWN))
    assert found == pytest.approx(0.021 * (t > 2), abs=1e-3)


def test_another_way_of_integrating_is_no_jump():
    t = np.arange(0, 10, 0.02)
    swing = np.minimum(t, 1.0)
    yaw = 0.5 * swing * np.sin(12 * t)
    assert not jumps(level(t, yaw, np.gradient(yaw, t), NO_NORTH_VAR)).any()


@pytest.mark.parametrize(
    ("gap_s", "before", "after", "hidden"),
    [
        (0.4, NO_NORTH_VAR, NO_NORTH_VAR, 0.0),
        (3.0, KNOWN, KNOWN, 0.0),
        (0.4, KNOWN, NO_NORTH_VAR, 1.0),
        (3.0, NO_NORTH_VAR, NO_NORTH_VAR, 1.0),
    ],
)
def test_a_turn_in_lost_messages_counts_and_a_restart_does_not(gap_s, before, after, hidden):
    t = np.arange(0, 4, 0.02)
    block = level(t + gap_s * (t > 2), 1.0 * (t > 2), 0.0, np.where(t > 2, after, before))
    assert jumps(block)[-1] == pytest.approx(hidden)


def frame_steps(legs, config=None):
    """Walk along 0.5 rad of the steady frame; each leg is (steps, yaw jump, yaw variance)."""
    frame, steps = WorldFrame(make_config(config)), []
    for count, jump, yaw_var in legs:
        history, t = History(0.0, True, True), np.arange(0, 2, 0.02)
        pose = np.tile([1.0, 0, 0, 0, yaw_var, jump], (len(t), 1))
        history.extend(t, np.zeros((len(t), 3)), np.zeros((len(t), 3)), pose)
        steps += frame.process(history, [Step(0.5, 0.5, 0.7, 0.5) for _ in range(count)])
    return steps


def test_without_north_the_first_direction_is_x():
    steps = frame_steps([(3, 0.0, NO_NORTH_VAR)])
    assert [(s.heading, s.new_frame) for s in steps] == [(0, True), (0, False), (0, False)]
    assert steps[-1].north_var == NO_NORTH_VAR


def test_a_given_heading_outranks_a_guess():
    steps = frame_steps([(8, 2.0, GUESS)], {"initial_heading": 1.0})
    assert [step.heading for step in steps] == pytest.approx([1.0] * 8)


@pytest.mark.parametrize(
    ("first", "jump"), [((2, 0.0, NO_NORTH_VAR), 2.0), ((8, 1.0, GUESS), 1.15)]
)
def test_north_is_taken_near_the_start(first, jump):
    steps = frame_steps([first, (2, jump, KNOWN)])
    assert steps[-1].heading == pytest.approx(0.5 + jump)
    assert steps[-1].north_var == pytest.approx(KNOWN)
    assert sum(s.frame_turn for s in steps) == pytest.approx(steps[-1].heading - steps[0].heading)


def test_late_north_does_not_bend_the_track_and_the_variance_says_so():
    legs = [(40, 1.0, GUESS), (5, 1.5, KNOWN)]
    last = frame_steps(legs)[-1]
    assert (last.heading, last.north_var) == pytest.approx((1.5, KNOWN + 0.5**2))
    last = frame_steps(legs, {"north.max_bend_m": 1e9})[-1]
    assert (last.heading, last.north_var) == pytest.approx((2.0, KNOWN))
    last = frame_steps([(40, 0.0, NO_NORTH_VAR), (5, 1.5, KNOWN)])[-1]
    assert (last.heading, last.north_var) == (0.0, NO_NORTH_VAR)


def test_a_late_north_is_handed_on_and_outlasts_a_disturbance():
    steps = frame_steps([(40, 1.0, GUESS), (5, 1.5, KNOWN), (5, 2.5, GUESS)])
    assert {step.to_enu for step in steps[:40]} == {None}
    for step in steps[40:]:
        assert (step.heading, step.to_enu, step.enu_var) == pytest.approx((1.5, 0.5, KNOWN))
    last = frame_steps([(40, 0.0, NO_NORTH_VAR), (5, 1.5, KNOWN)])[-1]
    assert last.heading + last.to_enu == pytest.approx(2.0)


def test_a_late_change_of_opinion_turns_the_whole_track_only_if_it_is_clearly_better():
    steady = [(90, 1.0, KNOWN), (10, 1.5, KNOWN)]
    last = frame_steps(steady)[-1]
    assert last.to_enu == pytest.approx(0.05, abs=0.003) and last.enu_var > 2 * KNOWN
    assert frame_steps([*steady, (1, 1.3, KNOWN / 2)])[-1].to_enu == pytest.approx(0.3)


def test_a_north_that_the_filter_takes_back_is_no_longer_handed_on():
    steps = frame_steps([(40, 1.0, GUESS), (2, 1.5, KNOWN), (2, 1.5, NO_NORTH_VAR)])
    assert steps[41].to_enu is not None and steps[-1].to_enu is None


def test_north_repairs_the_frame_after_a_restart():
    steps = frame_steps([(40, 1.0, KNOWN), (2, 0.0, NO_NORTH_VAR), (2, 1.9, GUESS), (2, 2, KNOWN)])
    assert [step.heading for step in steps[:44]] == pytest.approx([1.5] * 44)
    assert (steps[-1].heading, steps[-1].to_enu) == pytest.approx((2.5, 0.0))


@pytest.mark.parametrize("use_mag", [True, False])
def test_headings_are_continuous_when_the_attitude_filter_restarts(use_mag):
    scenario = Scenario(heading=1.0, rate_hz=50.0, sensor=Sensor())
    walk = simulate(scenario.walk(6).turn(1.5).walk(6).turn(1.0).walk(25))
    config, imu, mag = make_config({"use_mag": use_mag}), walk.imu, walk.mag
    tracker, steps = StepTracker(config), []
    for start, stop in ((0.0, 20.0), (22.0, math.inf)):
        orienter = Orienter(config)
        i, m = ((t >= start) & (t < stop) for t in (imu.t, mag.t))
        blocks = orienter.update(MagBlock(mag.t[m], mag.field[m]))
        blocks += orienter.update(ImuBlock(imu.t[i], imu.acc[i], imu.gyr[i])) + orienter.finish()
        steps += [step for block in blocks for step in tracker.update(block)]
    before, after = ([s for s in steps if a < s.t < b] for a, b in ((17, 19), (25, 40)))
    mean = [np.mean([np.exp(1j * step.heading) for step in some]) for some in (before, after)]
    assert abs(np.angle(mean[1] / mean[0])) < math.radians(10.0)
    assert (before[-1].north_var <= KNOWN_NORTH_VAR) == use_mag


@pytest.mark.parametrize("carry", ["hand", "pocket", "swing"])
def test_a_straight_walk_that_starts_in_motion_gets_north_from_a_clean_field(carry):
    scenario = Scenario(carry=carry, side="left", cadence_hz=2.1, step_m=0.85, rate_hz=50.0)
    walk, config = simulate(scenario.walk(20)), make_config()
    orienter, tracker = Orienter(config), StepTracker(config)
    blocks = [block for reading in walk.readings() for block in orienter.update(reading)]
    steps = [step for block in blocks for step in tracker.update(block)]
    (w, x, y, z), (a, b, c, d) = blocks[-1].quat[-1], walk.truth.quat[-1]
    error = 2 * math.atan((z * a - w * d - x * c + y * b) / (w * a + x * b + y * c + z * d))
    assert abs(error) < math.radians(6.0)
    assert steps[-1].north_var - blocks[-1].yaw_var[-1] < math.radians(10.0) ** 2
