import math
from dataclasses import replace

import numpy as np
import pytest
from method_runs import degrees_between, orient
from scipy.spatial.transform import Rotation

from pdr_ros.core.base import quaternion as qt
from pdr_ros.core.base.types import KNOWN_NORTH_VAR, NO_NORTH_VAR, ImuBlock, MagBlock
from pdr_ros.core.orientation import filters
from pdr_ros.core.orientation.filters.field_queue import FieldQueue
from pdr_ros.core.orientation.filters.magnetic import jacobian
from pdr_ros.core.presets import make_config
from pdr_ros.simulation import Disturbance, Scenario, Sensor, simulate

MAGNETIC = ["ekf", "madgwick", "mahony", "compass"]


def stroll(**sensor):
    walker = Scenario(heading=1.0, rate_hz=50, sensor=Sensor(**sensor))
    return simulate(walker.stand(3).walk(5).turn(math.pi / 2).walk(8))


@pytest.mark.parametrize("has_mag", [True, False])
@pytest.mark.parametrize("name", ["madgwick", "mahony"])
def test_filter_equals_the_ahrs_package(name, has_mag):
    filters = pytest.importorskip("ahrs.filters")
    walk = stroll(has_mag=has_mag, gyro_bias=(0.01, 0.0, -0.01))
    gains = {"attitude.madgwick.gain": 0.1, "attitude.mahony.kp": 1.0, "attitude.mahony.ki": 0.3}
    ours = orient(walk, {"attitude.method": name, **gains}).quat
    if name == "madgwick":  # whose north is along x
        reference = filters.Madgwick(gain=0.1, frequency=50.0)
        ours = np.array([qt.multiply(qt.from_yaw(-math.pi / 2), tuple(q)) for q in ours])
    else:
        reference = filters.Mahony(k_P=1.0, k_I=0.3, frequency=50.0)
    start = 100  # the last sample of the two seconds' alignment, or the one after
    q, worst = ours[start].copy(), 0.0
    for i in range(start + 1, len(ours)):
        sample = (q, walk.imu.gyr[i], walk.imu.acc[i])
        q = (
            reference.updateMARG(*sample, walk.mag.field[i])
            if has_mag
            else reference.updateIMU(*sample)
        )
        q = np.array(q)
        worst = max(worst, degrees_between(q, ours[i]))
    assert worst < 0.02


def test_jacobian_equals_the_numerical_derivative():
    random = np.random.default_rng(0)
    for _ in range(20):
        q, v = np.array(qt.normalised(tuple(random.normal(size=4)))), random.normal(size=3)

        def seen(p, v=v):
            return Rotation.from_quat(np.roll(p, -1)).inv().apply(v)

        along = np.eye(4) - np.outer(q, q)  # a unit quaternion can only move along the sphere
        numerical = np.transpose([(seen(q + 1e-6 * d) - seen(q - 1e-6 * d)) / 2e-6 for d in along])
        assert np.array(jacobian(tuple(q), tuple(v))) @ along == pytest.approx(numerical, abs=1e-7)


def test_coning_term_removes_the_drift_of_a_coning_motion():
    half, rate, dt = 0.1, 2 * math.pi * 3, 0.02
    t = np.arange(0, 20, dt)
    truth = Rotation.from_rotvec(2 * half * np.c_[np.cos(rate * t), np.sin(rate * t), 0 * t])
    integral = np.c_[
        math.sin(2 * half) * np.cos(rate * t),
        math.sin(2 * half) * np.sin(rate * t),
        -2 * math.sin(half) ** 2 * rate * t,
    ]
    increments = np.diff(integral, axis=0, prepend=integral[:1])
    values = {"attitude.method": "rotation_vector", "attitude.rotation_vector.levelling_s": 0.0}
    block = ImuBlock(t, truth.inv().apply([0, 0, 9.81]), increments / dt)
    ours = Rotation.from_quat(np.roll(filters.build(make_config(values)).update(block).quat, -1, 1))
    plain = truth[0]
    for increment in increments[1:]:
        plain = plain * Rotation.from_rotvec(increment)
    plain_error = (plain * truth[-1].inv()).magnitude()
    assert plain_error > 0.1
    assert (ours[-1] * truth[-1].inv()).magnitude() < 0.1 * plain_error


@pytest.mark.parametrize("name", MAGNETIC)
def test_finds_true_north_from_a_slow_magnetometer(name):
    east = math.radians(15)
    walk = stroll(mag_rate_hz=7.0, earth_field_ut=(22 * math.sin(east), 22 * math.cos(east), -42))
    result = orient(walk, {"attitude.method": name, "calibration.declination": east})
    assert degrees_between(result.quat, walk.truth.quat)[100:].mean() < 4.0
    assert KNOWN_NORTH_VAR < result.yaw_var[10] < NO_NORTH_VAR
    assert result.yaw_var[-1] < KNOWN_NORTH_VAR


@pytest.mark.parametrize("name", MAGNETIC)
def test_takes_north_from_a_magnetometer_that_starts_late(name):
    walk = stroll()
    late = replace(walk, mag=MagBlock(walk.mag.t[300:], walk.mag.field[300:]))
    result = orient(late, {"attitude.method": name})
    assert (result.yaw_var[:300] == NO_NORTH_VAR).all()
    assert degrees_between(result.quat, walk.truth.quat)[-100:].mean() < 5.0


@pytest.mark.parametrize("name", MAGNETIC)
def test_an_impossible_field_gives_no_north_and_a_notice(name):
    walk = stroll(hard_iron_ut=(300.0, 0.0, 0.0))
    estimator = filters.build(make_config({"attitude.method": name}))
    estimator.add_mag(walk.mag)
    assert (estimator.update(walk.imu).yaw_var == NO_NORTH_VAR).all()
    assert [notice.code for notice in estimator.notices()] == ["field_implausible"]


def test_adaptive_noise_rides_out_a_disturbance():
    walk = stroll(disturbances=(Disturbance(6.0, 5.0),))
    adaptive, fixed = (
        degrees_between(
            orient(walk, {"attitude.method": "ekf", **more}).quat, walk.truth.quat
        ).max()
        for more in ({}, {"attitude.ekf.mag_weights": (0, 0)})
    )
    assert adaptive < 0.4 * fixed


def test_queue_gives_the_newest_fresh_sample_turned_for_its_age():
    queue = FieldQueue()
    queue.add(MagBlock(np.array([1.0, 2.0]), np.array([[20.0, 0, 0], [0, 0, 30.0]])))
    t = np.array([0.5, 1.1, 1.9, 2.0])
    field = queue.take(ImuBlock(t, np.zeros((4, 3)), np.tile([0, 0, 0.5], (4, 1))))
    expected = [[np.nan] * 3, [20, -1, 0], [np.nan] * 3, [0, 0, 30]]
    assert field == pytest.approx(np.array(expected), nan_ok=True)
