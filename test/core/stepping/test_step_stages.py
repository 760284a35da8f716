import math

import numpy as np
import pytest
from method_runs import history_of, track
from scipy.signal import butter, lfilter

from pdr_ros.core.base.quaternion import wrap
from pdr_ros.core.base.types import GRAVITY, Step
from pdr_ros.core.presets import make_config
from pdr_ros.core.stepping import carry, detection, heading, length
from pdr_ros.core.stepping.length import neural
from pdr_ros.errors import ConfigError
from pdr_ros.simulation import Scenario, Sensor, scenarios, simulate

T = np.arange(0, 20, 0.01)


def bouncing(amplitude, cadence_hz=2.0):
    up = GRAVITY + amplitude * np.cos(2 * math.pi * cadence_hz * T)
    return history_of(T, np.c_[0 * T, 0 * T, up])


def run(stages, history, made):
    for stage in stages:
        made = stage.process(history, made) + stage.flush(history)
    return made


def length_of(history, values, duration_s=0.5):
    return run(length.build(make_config(values)), history, [Step(10.0, duration_s)])[0].length_m


def filtered(name, headings, motions=None, yaw=0.0):
    """Headings in degrees, half a second apart, after one heading filter."""
    motions = motions or ["walk"] * len(headings)
    made = [
        Step(2 + 0.5 * k, 0.5, heading=math.radians(angle), motion=motions[k])
        for k, angle in enumerate(headings)
    ]
    stages = heading.build(make_config({f"heading.{name}": True}))[1:]
    return np.degrees([step.heading for step in run(stages, history_of(T, yaw=yaw), made)]) % 360


@pytest.mark.parametrize("name", ["peak", "zero_velocity"])
@pytest.mark.parametrize("cadence_hz", [0.8, 2.0, 2.8])
def test_detector_finds_each_peak_of_a_cosine(name, cadence_hz):
    detector = detection.build(make_config({"steps.method": name}))
    cycles = np.array([s.t for s in detector.detect(bouncing(2.0, cadence_hz), True)]) * cadence_hz
    inner = cycles[(cycles > 4.5) & (cycles < 14.5)]
    assert inner == pytest.approx(np.arange(5, 15), abs=0.06)


@pytest.mark.parametrize(
    "values, amplitude",
    [
        ({"steps.method": "peak"}, 0.2),
        ({"steps.method": "zero_velocity"}, 0.2),
        ({"steps.method": "peak", "steps.peak.max_interval_s": 0.5}, 2.0),
    ],
)
def test_detector_refuses_peaks_outside_its_limits(values, amplitude):
    assert detection.build(make_config(values)).detect(bouncing(amplitude, 1.6), True) == []


def test_contradictory_parameters_are_refused():
    with pytest.raises(ConfigError, match="must exceed"):
        detection.build(make_config({"steps.method": "peak", "steps.peak.max_interval_s": 0.3}))
    with pytest.raises(ConfigError, match="all zeros"):
        heading.build(make_config({"preset": "pendulum", "heading.device.forward": (0, 0, 0)}))


@pytest.mark.parametrize(
    "values, expected",
    [
        ({"length.method": "weinberg", "length.weinberg.k": 0.5}, 0.5 * 4**0.25),
        ({"length.method": "linear", "length.linear.k": 0.1, "length.linear.offset_m": 0.3}, 0.7),
        ({"length.method": "constant", "length.constant_m": 0.8, "length.scale": 0.5}, 0.4),
    ],
)
def test_length_follows_its_formula(values, expected):
    assert length_of(bouncing(2.0, 1.0), values, 1.0) == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize("offset", [0.0, 0.4])
def test_pendulum_recovers_a_known_bounce_despite_an_offset(offset):
    rise, leg, rate = 0.05, 0.96, 2 * math.pi * 2.0
    up = GRAVITY + offset + 0.5 * rise * rate**2 * np.cos(rate * T)
    values = {"length.method": "pendulum", "walker.leg_length_m": leg}
    expected = 2 * math.sqrt(leg**2 - (leg - rise) ** 2)
    assert length_of(history_of(T, np.c_[0 * T, 0 * T, up]), values) == pytest.approx(
        expected, 0.02
    )


def test_network_has_the_height_effect_of_the_papers_table():
    short, tall = (
        length_of(bouncing(2.0), {"length.method": "neural", "walker.height_m": height})
        for height in (1.58, 1.78)
    )
    assert tall / short == pytest.approx(0.7609 / 0.6402, abs=0.06)


def test_network_refits_to_a_walker_at_two_paces():
    def tracked(values, cadence_hz):
        made = [Step(k / cadence_hz, 1 / cadence_hz) for k in range(5, 15)]
        return run(length.build(make_config(values)), bouncing(2.0, cadence_hz), made)

    values, distances = {"length.method": "neural"}, {1.4: 6.0, 2.2: 8.0}
    walks = [(tracked(values, cadence), distance) for cadence, distance in distances.items()]
    values |= neural.refit(make_config(values), walks)
    for cadence, distance in distances.items():
        assert sum(s.length_m for s in tracked(values, cadence)) == pytest.approx(distance, 0.02)


@pytest.mark.parametrize(
    "azimuth, elevation, expected",
    [
        (90, 35, "hand"),
        (-40, 5, "hand"),
        (5, 35, "landscape"),
        (175, 35, "landscape"),
        (120, 90, "call"),
        (60, 90, "call"),
        (-90, 90, "unknown"),
        (0, 180, "unknown"),
    ],
)
def test_gravity_regions_for_either_hand(azimuth, elevation, expected):
    a, e = np.radians([azimuth, elevation])
    up = GRAVITY * np.array([np.cos(a) * np.sin(e), np.sin(a) * np.sin(e), np.cos(e)])
    stages = carry.build(make_config({"carry.method": "gravity"}))
    assert run(stages, history_of(T, up), [Step(5.0)])[0].carry == expected


def test_butterworth_equals_scipy_across_the_wrap():
    history = history_of(T, yaw=math.pi / 2 + 0.3 * np.sin(6 * T) + 0.05 * (T - 10))
    yaw = 2 * np.arctan2(history.quat[:, 3], history.quat[:, 0]) + math.pi / 2
    expected = np.angle(lfilter(*butter(2, 0.4, fs=50), np.exp(1j * yaw)))
    made = [Step(t, 0.5) for t in np.arange(8.0, 13.0, 0.5)]
    for step in run(heading.build(make_config({"heading.method": "butterworth"})), history, made):
        read = history.sample(step.t - 0.25 + math.sqrt(2) / (2 * math.pi * 0.4))
        assert abs(wrap(step.heading - expected[read])) < 1e-3


@pytest.mark.parametrize("name", ["mts_zupt", "sts_zupt"])
def test_zupt_restrains_the_drift_of_a_biased_gyro(name):
    walker = Scenario(rate_hz=50, sensor=Sensor(gyro_bias=(0.0, 0.001, 0.003), has_mag=False))
    walk = simulate(scenarios.rectangle(walker))
    ends = (
        track(walk.readings(), {"preset": "gravity_zupt", "heading.method": method})[-1]
        for method in (name, "device")
    )
    zupt, plain = (math.hypot(end.x, end.y) for end in ends)
    assert zupt < 0.6 * plain


@pytest.mark.parametrize("course", [0.3, 2.0, -2.8, -1.2])
def test_pca_finds_the_forward_end_however_the_device_points(course):
    walk = simulate(Scenario(heading=course, grip_yaw=2.0, rate_hz=50).stand(2).walk(10))
    points = track(walk.readings(), {"preset": "marg_ekf", "heading.method": "pca"})
    assert np.median([abs(wrap(point.heading - course)) for point in points]) < math.radians(12)


def test_disturbed_steps_take_the_circular_mean_of_their_neighbours():
    motions = ["walk", "walk", "hand_movement", "walk", "walk"]
    result = filtered("state_rules", [170, 170, 20, -170, -170], motions)
    assert result == pytest.approx([170, 170, 180, 190, 190])


def test_a_turn_adds_the_devices_turn_to_the_last_heading():
    result = filtered("state_rules", [10, -90, 170], ["walk", "turn", "turn"], np.radians(60 * T))
    assert result == pytest.approx([10, 40, 70], abs=1.0)


def test_outlier_filter_removes_a_spike_and_keeps_a_turn():
    assert filtered("outlier_filter", [170, 230, 190]) == pytest.approx([170, 180, 190])
    turn = [10, 10, 55, 100, 100, 190, 190]
    assert filtered("outlier_filter", turn) == pytest.approx(turn)


def test_drift_elimination_holds_corridors_and_leaves_a_diagonal():
    drift = 0.1 * np.arange(200)
    result = filtered("drift_elimination", np.repeat([20, 110], 100) + drift)
    assert result[[99, 199]] == pytest.approx([20, 110], abs=2.0)
    assert filtered("drift_elimination", np.repeat([20, 65], 50))[-1] == pytest.approx(65)
