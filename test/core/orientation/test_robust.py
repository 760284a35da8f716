"""The logic of the default attitude filter, on synthetic motion."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pdr_ros.core.base.types import KNOWN_NORTH_VAR, NO_NORTH_VAR, ImuBlock, MagBlock
from pdr_ros.core.orientation.filters.robust import RobustFilter
from pdr_ros.core.orientation.orienter import Orienter
from pdr_ros.core.presets import make_config
from pdr_ros.core.stepping.world_frame import JumpRemover
from pdr_ros.simulation import Disturbance, Scenario, Sensor, simulate


@cache
def square(carry="hand", rate_hz=50.0, sides=5, **sensor):
    scenario = Scenario(carry=carry, heading=1.0, rate_hz=rate_hz, sensor=Sensor(**sensor))
    for _ in range(sides):
        scenario = scenario.walk(12).turn(math.pi / 2)
    return simulate(scenario)


def part(block, rows):
    if isinstance(block, MagBlock):
        return MagBlock(block.t[rows], block.field[rows])
    return ImuBlock(block.t[rows], block.acc[rows], block.gyr[rows])


def run(imu, mag, config=None):
    estimator = RobustFilter(make_config(config))
    if mag is not None:
        estimator.add_mag(mag)
    return estimator, estimator.update(imu)


def errors(quat, truth):
    """Degrees of yaw, with its sign, and of tilt."""
    a, b = (Rotation.from_quat(q[:, [1, 2, 3, 0]]) for q in (quat, truth))
    x, y, z, w = (a * b.inv()).as_quat().T
    return np.degrees(2 * np.arctan(z / w)), np.degrees(2 * np.arcsin(np.hypot(x, y)))


def final_yaw_error(result, truth):
    return abs(errors(result.quat[-200:], truth[-200:])[0]).max()


@pytest.mark.parametrize(
    ("carry", "rate_hz"), [("hand", 20.0), ("hand", 500.0), ("pocket", 100.0), ("swing", 50.0)]
)
def test_tilt_and_north_at_any_rate_and_carry(carry, rate_hz):
    walk = square(carry, rate_hz, 3)
    estimator, result = run(walk.imu, walk.mag)
    yaw, tilt = errors(result.quat, walk.truth.quat)
    late = result.t > 20.0
    assert np.sqrt(np.mean(tilt[late] ** 2)) < 2.0
    assert abs(yaw[late]).max() < 5.0
    assert result.yaw_var[-1] <= KNOWN_NORTH_VAR
    assert [notice.code for notice in estimator.notices()] == ["north_known"]


def test_a_plausible_field_is_a_guess_until_a_turn_has_tested_it():
    walk = square()
    estimator, result = run(part(walk.imu, walk.imu.t < 8.0), walk.mag)
    assert result.yaw_var[0] == NO_NORTH_VAR
    assert KNOWN_NORTH_VAR < result.yaw_var[-1] < NO_NORTH_VAR
    assert abs(errors(result.quat, walk.truth.quat[: len(result.t)])[0][-1]) < 8.0
    assert "takes a turn" in estimator.notices()[0].message
    assert estimator.residuals() == {}


@pytest.mark.parametrize("iron", [(15.0, -12.0, 5.0), (58.0, -74.0, 412.0), (-600.0, 550.0, 580.0)])
def test_hard_iron_is_found_in_turns(iron):
    walk = square(hard_iron_ut=iron)
    _, result = run(walk.imu, walk.mag)
    assert result.yaw_var[result.t < 8.0].min() > KNOWN_NORTH_VAR
    assert result.yaw_var[-1] <= KNOWN_NORTH_VAR
    assert final_yaw_error(result, walk.truth.quat) < 4.0


def test_an_implausible_field_gives_no_north_before_a_turn():
    walk = square(hard_iron_ut=(58.0, -74.0, 412.0))
    estimator, result = run(part(walk.imu, walk.imu.t < 8.0), walk.mag)
    assert (result.yaw_var == NO_NORTH_VAR).all()
    assert "does not read like" in estimator.notices()[0].message


def test_hard_iron_is_reported_once_every_axis_is_seen():
    iron = (58.0, -74.0, 412.0)
    walk = simulate(Scenario(rate_hz=50.0, sensor=Sensor(hard_iron_ut=iron)).tumble(30.0))
    estimator, _ = run(walk.imu, walk.mag)
    assert estimator.residuals()["hard_iron"] == pytest.approx(iron, abs=2.0)


def test_a_magnet_put_on_in_mid_walk_is_learned():
    walk = square(sides=8)
    field = walk.mag.field + np.outer(walk.mag.t > 30.0, (80.0, -40.0, 30.0))
    _, result = run(walk.imu, MagBlock(walk.mag.t, field))
    assert abs(errors(result.quat, walk.truth.quat)[0][result.t > 20.0]).max() < 12.0
    assert result.yaw_var[-1] <= KNOWN_NORTH_VAR
    assert final_yaw_error(result, walk.truth.quat) < 4.0


@pytest.mark.parametrize("field_ut", [(25.0, -15.0, 10.0), (200.0, 0.0, 0.0), (15.0, -6.0, 0.0)])
def test_a_disturbance_hardly_moves_the_yaw(field_ut):
    walk = square(disturbances=(Disturbance(30.0, 10.0, field_ut),))
    _, result = run(walk.imu, walk.mag)
    assert abs(errors(result.quat, walk.truth.quat)[0][result.t > 25.0]).max() < 5.0


def test_a_walk_that_starts_inside_a_disturbance():
    walk = square(disturbances=(Disturbance(0.0, 6.0, (15.0, -6.0, 0.0)),))
    _, result = run(walk.imu, walk.mag)
    assert result.yaw_var[-1] <= KNOWN_NORTH_VAR
    assert final_yaw_error(result, walk.truth.quat) < 4.0


def test_the_magnetometer_never_changes_the_tilt():
    walk = square(disturbances=(Disturbance(30.0, 10.0, (200.0, 0.0, 0.0)),))
    estimator, without = run(walk.imu, None)
    assert errors(run(walk.imu, walk.mag)[1].quat, without.quat)[1].max() < 1e-6
    assert (without.yaw_var == NO_NORTH_VAR).all()
    assert "no magnetometer" in estimator.notices()[0].message


@pytest.mark.parametrize(("rows", "heard"), [(slice(20), False), (slice(None, None, 25), True)])
def test_an_early_or_slow_stream_is_not_said_to_lack_a_magnetometer(rows, heard):
    walk = square()
    estimator, _ = run(part(walk.imu, rows), walk.mag if heard else None)
    assert "not been judged yet" in estimator.notices()[0].message


@pytest.mark.parametrize("reading", [(0.0, 0.0, 0.0), (5.0, 20.0, -40.0), (1e9, 0.0, 0.0)])
def test_a_stuck_magnetometer_earns_nothing(reading):
    walk = square()
    _, result = run(walk.imu, MagBlock(walk.mag.t, np.tile(reading, (len(walk.mag.t), 1))))
    assert np.isfinite(result.quat).all()
    assert result.yaw_var.min() > KNOWN_NORTH_VAR


def test_a_slow_magnetometer_that_is_out_in_turns():
    walk = square(mag_rate_hz=10.0, hard_iron_ut=(40.0, 30.0, -20.0))
    corners = [step.t for step in walk.truth.steps if step.motion == "turn"]
    _, result = run(walk.imu, part(walk.mag, abs(walk.mag.t - corners[1]) > 2.5))
    assert result.yaw_var[-1] <= KNOWN_NORTH_VAR
    assert final_yaw_error(result, walk.truth.quat) < 4.0


@pytest.mark.parametrize("bias", [(0.002, -0.003, 0.001), (0.11, -0.02, 0.04)])
def test_bias_is_learned_at_rest(bias):
    walk = simulate(Scenario(rate_hz=50.0, sensor=Sensor(gyro_bias=bias)).rest(12.0))
    estimator, result = run(walk.imu, None)
    assert estimator.residuals()["gyro_bias"] == pytest.approx(bias, abs=5e-4)
    assert result.gyr[-100:].mean(axis=0) == pytest.approx([0, 0, 0], abs=1e-3)


@pytest.mark.parametrize("bias", [(0.0, 0.004, 0.008), (0.02, -0.02, 0.03)])
def test_the_field_stops_the_drift_of_a_gyro_that_never_rests(bias):
    walk = square(sides=9, gyro_bias=bias)
    estimator, result = run(walk.imu, walk.mag)
    assert (
        np.ptp(np.unwrap(errors(run(walk.imu, None)[1].quat, walk.truth.quat)[0], period=360)) > 30
    )
    assert final_yaw_error(result, walk.truth.quat) < 5.0
    assert estimator.residuals()["gyro_bias"] == pytest.approx(bias, abs=0.004)


def test_a_device_that_is_swung_in_circles_at_50_hz_does_not_drift():
    fine = np.arange(0.0, 20.0, 0.001)
    circle = np.column_stack([np.cos(18.0 * fine), np.sin(18.0 * fine), 0.0 * fine])
    attitude = Rotation.from_rotvec(0.3 * circle)
    rates = (attitude[:-1].inv() * attitude[1:]).as_rotvec()[:-19] / 0.001
    truth, gyr = attitude[20::20], rates.reshape(-1, 20, 3).mean(axis=1)
    _, result = run(ImuBlock(fine[20::20], truth.inv().apply([0.0, 0.0, 9.81]), gyr), None)
    yaw = errors(result.quat, truth.as_quat()[:, [3, 0, 1, 2]])[0]
    assert abs(yaw[-1] - yaw[100]) < 2.0


def test_the_rates_can_keep_their_bias():
    imu = simulate(Scenario(rate_hz=50.0, sensor=Sensor(gyro_bias=(0.0, 0.0, 0.02))).rest(5.0)).imu
    blocks = Orienter(make_config({"attitude.remove_gyro_bias": False})).update(imu)
    assert np.array_equal(np.concatenate([block.gyr for block in blocks]), imu.gyr)


def test_a_turn_lost_in_a_gap_is_repaired():
    walk = square()
    corner = next(step.t for step in walk.truth.steps if step.motion == "turn" and step.t > 28.0)
    kept = abs(walk.imu.t - corner - 0.5) > 2.0
    _, result = run(part(walk.imu, kept), walk.mag)
    assert abs(errors(result.quat, walk.truth.quat[kept])[0][result.t > 28.0]).max() > 60.0
    assert final_yaw_error(result, walk.truth.quat) < 5.0


def test_a_turn_that_the_gyro_missed_is_made_good_without_a_new_north():
    walk = square("swing", sides=7)
    corner = next(step.t for step in walk.truth.steps if step.motion == "turn" and step.t > 38.0)
    missed = abs(walk.imu.t - corner - 0.5) < 2.0
    up = walk.imu.acc[missed].mean(axis=0) / np.linalg.norm(walk.imu.acc[missed].mean(axis=0))
    gyr = walk.imu.gyr - np.outer(missed * (walk.imu.gyr @ up), up)
    _, result = run(replace(walk.imu, gyr=gyr), walk.mag)
    yaw = abs(errors(result.quat, walk.truth.quat)[0])
    assert yaw[result.t > corner].max() > 45.0 and yaw[result.t > corner + 35.0].max() < 8.0
    jumps = JumpRemover().pose(result, result.gyr)[result.t > 30.0, 5]
    assert np.ptp(jumps) < math.radians(8.0)


def test_a_gap_of_years_and_a_stray_stamp():
    walk = square()
    imu, mag = (replace(b, t=b.t + 1e8 * (b.t > 5.0)) for b in (walk.imu, walk.mag))
    estimator = RobustFilter(make_config())
    estimator.add_mag(MagBlock(np.array([1e12]), np.ones((1, 3))))
    estimator.add_mag(mag)
    assert final_yaw_error(estimator.update(imu), walk.truth.quat) < 5.0


def test_declination_turns_the_yaw_and_narrows_its_variance():
    walk = square()
    magnetic = run(walk.imu, walk.mag)[1]
    true = run(walk.imu, walk.mag, {"calibration.declination": 0.3})[1]
    assert errors(true.quat, magnetic.quat)[0][-1] == pytest.approx(-math.degrees(0.3), abs=1.2)
    assert true.yaw_var[-1] < magnetic.yaw_var[-1]


@pytest.mark.parametrize(("rows", "mag_late_s"), [(1, 0.5), (7, -0.5), (333, 0.0)])
def test_blocks_and_the_order_of_messages_do_not_matter(rows, mag_late_s):
    walk = square(sides=3, hard_iron_ut=(15.0, -12.0, 5.0), mag_rate_hz=30.0)
    estimator, blocks, sent = RobustFilter(make_config()), [], 0
    for start in range(0, len(walk.imu.t), rows):
        imu = part(walk.imu, slice(start, start + rows))
        due = np.searchsorted(walk.mag.t, imu.t[-1] - mag_late_s)
        estimator.add_mag(part(walk.mag, slice(sent, due)))
        blocks.append(estimator.update(imu))
        sent = due
    whole = run(walk.imu, walk.mag)[1]
    for name in ("quat", "gyr", "yaw_var"):
        joined = np.concatenate([getattr(block, name) for block in blocks])
        np.testing.assert_allclose(joined, getattr(whole, name), rtol=0, atol=1e-9)


def test_the_clock_s_zero_does_not_matter():
    walk = square(sides=3)
    imu, mag = (replace(block, t=block.t + 1.7e9) for block in (walk.imu, walk.mag))
    assert abs(errors(run(imu, mag)[1].quat, run(walk.imu, walk.mag)[1].quat)[0]).max() < 0.01
