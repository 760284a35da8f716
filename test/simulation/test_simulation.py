"""The simulator agrees with physics and with its own truth."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from pdr_ros.core.base.quaternion import matrices
from pdr_ros.core.base.types import GRAVITY, MOTIONS, ImuBlock, MagBlock
from pdr_ros.errors import ConfigError
from pdr_ros.simulation import PERFECT, Disturbance, Scenario, Sensor, scenarios, simulate

CARRIES = ("hand", "landscape", "call", "pocket", "swing", "body")
EXACT = Scenario(sensor=PERFECT, irregularity=0.0)


def in_world(walk, vectors):
    return np.einsum("nij,nj->ni", matrices(walk.truth.quat), vectors)


@pytest.mark.parametrize("carry", CARRIES)
def test_integrating_the_readings_gives_the_true_pose(carry):
    walker = Scenario(carry=carry, heading=0.7, rate_hz=400.0, sensor=PERFECT)
    walker = walker.rest(1).walk(2).turn(-1.0).hand_movement().change("swing", "left").run(4)
    walk = simulate(walker.stand(1).spin(0.3).fidget(1).tumble(2))
    t, truth = walk.imu.t, walk.truth
    attitude = Rotation.from_quat(truth.quat[:, [1, 2, 3, 0]])

    turned = attitude[0].as_matrix()
    rates = (walk.imu.gyr[1:] + walk.imu.gyr[:-1]) / 2
    for change in Rotation.from_rotvec(rates * np.diff(t)[:, None]).as_matrix():
        turned = turned @ change
    assert np.allclose(turned, attitude[-1].as_matrix(), atol=2e-3)

    acc = in_world(walk, walk.imu.acc) - [0, 0, GRAVITY]
    speed = cumulative_trapezoid(acc, t, axis=0, initial=0)
    moved = cumulative_trapezoid(speed, t, axis=0, initial=0)
    assert np.allclose(moved, truth.position - truth.position[0], atol=0.01)
    assert np.allclose(in_world(walk, walk.mag.field), PERFECT.earth_field_ut)
    assert np.linalg.norm(truth.position[:, :2] - truth.xy, axis=1).max() < 0.8


@pytest.mark.parametrize(("step_m", "leg_m"), [(0.5, 0.8), (0.8, 1.0)])
def test_the_bounce_is_an_inverted_pendulums(step_m, leg_m):
    truth = simulate(replace(EXACT, carry="body", step_m=step_m, leg_m=leg_m).walk(8)).truth
    bounce = np.ptp(truth.position[:, 2])
    assert 2 * math.sqrt(2 * leg_m * bounce - bounce**2) == pytest.approx(step_m, rel=0.01)
    lowest = np.interp([step.t for step in truth.steps], truth.t, truth.position[:, 2])
    assert np.all(lowest < truth.position[:, 2].min() + 0.02 * bounce)


@pytest.mark.parametrize("carry", ["hand", "call", "pocket", "body"])
def test_the_device_is_fastest_when_it_is_lowest(carry):
    truth = simulate(replace(EXACT, carry=carry).walk(10)).truth
    assert np.corrcoef(np.gradient(truth.position[:, 0]), truth.position[:, 2])[0, 1] < -0.5


@pytest.mark.parametrize("carry", CARRIES)
def test_the_left_side_mirrors_the_right_one_step_later(carry):
    right, left = (
        simulate(replace(EXACT, carry=carry, side=side, cadence_hz=2.0).walk(6.5)).imu.acc
        for side in ("right", "left")
    )
    assert np.allclose(left[50:], right[:-50] * [-1, 1, 1], atol=1e-6)


@pytest.mark.parametrize(
    ("make", "distance_m", "changes"),
    [(scenarios.demo, 40, 2), (scenarios.mode_changes, 200, 3), (scenarios.spin_loop, 150, 0)],
)
def test_loops_close(make, distance_m, changes):
    truth = simulate(make(Scenario(rate_hz=20.0))).truth
    steps = truth.steps
    assert truth.distance_m == pytest.approx(distance_m, abs=0.1)
    assert math.hypot(steps[-1].x, steps[-1].y) < 0.05
    summed = np.cumsum([step.length * np.exp(1j * step.heading) for step in steps])
    assert np.allclose(summed, [complex(step.x, step.y) for step in steps], atol=1e-6)
    assert np.all(np.diff([step.t for step in steps]) > 0.45)
    assert sum(steps[i].carry != steps[i - 1].carry for i in range(1, len(steps))) == changes


def test_the_truth_names_every_motion_state():
    steps = simulate(scenarios.motion_states(Scenario(rate_hz=20.0))).truth.steps
    assert {step.motion for step in steps} == set(MOTIONS)


def test_the_seed_fixes_the_readings_and_the_rate_does_not_change_the_walk():
    scenario = Scenario().stand(1).walk(3).hand_movement()
    first = simulate(scenario)
    assert np.array_equal(first.imu.acc, simulate(scenario).imu.acc)
    assert not np.allclose(first.imu.acc, simulate(replace(scenario, seed=1)).imu.acc)
    fast = simulate(replace(scenario, rate_hz=500.0)).truth
    assert np.allclose(fast.position[::5][:400], first.truth.position[:400], atol=1e-4)


def test_sensor_faults_have_the_size_asked_for():
    sensor = Sensor(
        gyro_noise=1e-3,
        gyro_bias=(0.01, 0.0, -0.02),
        mag_noise_ut=0.0,
        disturbances=(Disturbance(20.0, 10.0, (30.0, 0.0, 0.0)),),
    )
    walk = simulate(Scenario(sensor=scenarios.with_iron(sensor), rate_hz=64.0).rest(60))
    assert walk.imu.gyr.mean(axis=0) == pytest.approx(sensor.gyro_bias, abs=5e-4)
    assert walk.imu.gyr.std(axis=0) == pytest.approx([8e-3] * 3, rel=0.05)
    iron = scenarios.with_iron(sensor)
    field = in_world(walk, (walk.mag.field - iron.hard_iron_ut) @ np.linalg.inv(iron.soft_iron).T)
    assert np.allclose(field[[19 * 64, 25 * 64, 31 * 64], 0], [0, 30, 0])


def test_readings_keep_a_magnetometer_on_its_own_clock_ahead_of_the_imu():
    walk = simulate(Scenario(sensor=Sensor(mag_rate_hz=13.0)).walk(10))
    blocks = list(walk.readings(rows=50))
    assert np.array_equal(
        np.concatenate([b.t for b in blocks if isinstance(b, MagBlock)]), walk.mag.t
    )
    assert np.mean(np.diff(walk.mag.t)) == pytest.approx(1 / 13, rel=0.01)
    for block, after in zip(blocks[::2], blocks[1::2], strict=False):
        assert isinstance(after, ImuBlock) and block.t[-1] <= after.t[-1]


@pytest.mark.parametrize(
    "make",
    [
        lambda: simulate(Scenario()),
        lambda: Scenario(carry="hat").walk(5),
        lambda: Scenario().walk(-1),
        lambda: Scenario().walk(5, step_m=2.0),
        lambda: Scenario().stand(math.nan),
    ],
)
def test_an_impossible_scenario_is_refused(make):
    with pytest.raises(ConfigError):
        make()
