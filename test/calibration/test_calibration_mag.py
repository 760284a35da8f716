"""Hard and soft iron, against known values and real sweeps."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from pdr_ros.calibration import magnetometer
from pdr_ros.calibration.magnetometer import MagCollector
from pdr_ros.core.base.quaternion import matrices
from pdr_ros.core.base.types import ImuBlock, MagBlock
from pdr_ros.core.orientation.iron import fit_ellipsoid, fit_spin
from pdr_ros.core.presets import make_config
from pdr_ros.errors import CalibrationError
from pdr_ros.simulation import Disturbance, Scenario, Sensor, scenarios, simulate

IRON = scenarios.with_iron(Sensor())
WALKER = Scenario(sensor=IRON, rate_hz=50.0)


def collected(readings, **values):
    collector = MagCollector(make_config(values))
    for reading in readings:
        collector.update(reading)
    collector.finish()
    return collector


def compass_error_deg(walk, fit):
    east, north, _ = np.einsum("nij,nj->in", matrices(walk.truth.quat), fit.apply(walk.mag.field))
    return math.degrees(np.sqrt(np.mean(np.arctan2(east, north) ** 2)))


def sphere(count, seed=0):
    points = np.random.default_rng(seed).normal(size=(count, 3))
    return 48.0 * points / np.linalg.norm(points, axis=1, keepdims=True)


@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.integers(0, 1000), st.floats(0, 900), st.floats(1.0, 1.3))
def test_the_ellipsoid_recovers_any_iron(seed, offset_ut, stretch):
    axes = Rotation.from_rotvec(sphere(1, seed)[0]).as_matrix()
    soft, hard = axes @ np.diag([stretch, 1.0, 1 / stretch]) @ axes.T, offset_ut * axes.sum(axis=1)
    fit = fit_ellipsoid(sphere(300, seed) @ soft + hard)
    assert np.allclose(fit.hard_iron, hard, atol=0.05)
    assert np.allclose(fit.soft_iron @ soft, np.eye(3), atol=2e-3)
    assert fit.strength_ut == pytest.approx(48.0, abs=0.05)


def test_glitches_and_lingering_do_not_bend_the_ellipsoid():
    field = np.concatenate([sphere(500), np.tile([0.0, 0.0, 49.0], (5000, 1))])
    field[[5, 50, 200]] = [[4000, 0, 0], [0, -300, 100], [0, 0, 0]]
    assert np.allclose(fit_ellipsoid(field + 20.0).hard_iron, 20.0, atol=0.3)


@pytest.mark.parametrize("mounting", [(0, 0, 0), (math.pi / 2, 0, 0), (0.5, -2.0, 1.0)])
def test_the_ellipse_has_the_known_centre_and_axes_in_any_mounting(mounting):
    axes, angle = Rotation.from_rotvec(mounting).as_matrix(), np.linspace(0, 6 * math.pi, 300)
    level = np.column_stack([25 * np.cos(angle) + 7, 16 * np.sin(angle) - 11, np.full(300, -40.0)])
    fit = fit_spin(level @ axes, axes[2])
    assert np.allclose(axes @ fit.hard_iron, [7, -11, 0], atol=0.01)
    assert np.allclose(axes @ fit.soft_iron @ axes.T, np.diag([0.8, 1.25, 1.0]), atol=2e-3)
    assert fit.strength_ut == pytest.approx(20.0, abs=0.01)


@pytest.mark.parametrize(
    ("carry", "turns", "z_ut"), [("hand", 3, 400.0), ("body", -3, 15.0), ("call", 3, 15.0)]
)
def test_a_spin_inside_a_walk_mends_the_compass(carry, turns, z_ut):
    sensor = replace(IRON, hard_iron_ut=(12.0, -8.0, z_ut), gyro_bias=(0.003, -0.002, 0.004))
    walker = replace(WALKER, carry=carry, sensor=sensor).walk(5).stand(2).spin(turns).stand(2)
    walk = simulate(walker.walk(5).turn(2.0).walk(5))
    # The iron that is configured already must not leak into the new fit.
    collector = collected(walk.readings(), **{"calibration.hard_iron_ut": [30.0, 0.0, 0.0]})
    fit = collector.fit()
    assert (fit.method, collector.enough) == ("spin", True)
    assert collector.turns == pytest.approx(3, abs=0.1)
    assert compass_error_deg(walk, fit) < 1.5


def test_a_spin_needs_no_gyroscope():
    walk = simulate(WALKER.stand(1).spin(3, seconds_per_turn=10))
    fit = collected([walk.mag, ImuBlock(walk.imu.t, walk.imu.acc)]).fit()
    assert compass_error_deg(walk, fit) < 4


def test_tumbling_gives_the_ellipsoid():
    collector = collected(simulate(WALKER.stand(1).tumble(40)).readings())
    fit = collector.fit()
    assert (fit.method, collector.enough) == ("ellipsoid", True)
    assert np.allclose(fit.hard_iron, IRON.hard_iron_ut, atol=0.3)
    undone = fit.soft_iron @ IRON.soft_iron
    assert np.allclose(undone / undone[0, 0], np.eye(3), atol=0.01)


def test_live_collection_knows_when_it_has_enough():
    sensor = replace(IRON, mag_rate_hz=12.0)
    collector, seen = MagCollector(make_config()), []
    assert (collector.turns, collector.enough) == (0.0, False)
    for reading in simulate(replace(WALKER, sensor=sensor).stand(2).spin(3).stand(3)).readings(5):
        collector.update(reading)
        if isinstance(reading, ImuBlock):
            seen.append((reading.t[-1], collector.enough))
    assert 15 < min(t for t, enough in seen if enough) < 19
    assert collector.fit().spread_after < 0.03


def test_the_collector_is_bounded(monkeypatch):
    monkeypatch.setattr(magnetometer, "LONGEST_S", 10.0)
    collector = collected(simulate(replace(WALKER, rate_hz=200.0).stand(30)).readings(500))
    assert collector.full
    assert 200 < len(collector.sweep().t) <= 250


DISTURBED = replace(IRON, disturbances=(Disturbance(6.0, 6.0, (25.0, 15.0, 0.0)),))


@pytest.mark.parametrize(
    ("scenario", "advice"),
    [
        (WALKER.rest(20), "spin on the spot three times"),
        (WALKER.walk(20).turn(1.5).walk(5), "spin on the spot three times"),
        (WALKER.stand(1).spin(0.6).stand(1), "0.6 turns.*six faces"),
        (replace(WALKER, sensor=DISTURBED).stand(1).spin(3), "away from steel"),
        (replace(WALKER, sensor=Sensor(has_mag=False)).spin(3), "no magnetometer"),
    ],
)
def test_poor_data_is_refused_with_advice(scenario, advice):
    with pytest.raises(CalibrationError, match=advice):
        collected(simulate(scenario).readings()).fit()


def test_a_compass_that_turns_against_the_gyro_is_refused():
    walk = simulate(replace(WALKER, carry="body").stand(1).spin(3))
    with pytest.raises(CalibrationError, match="from the gyro"):
        collected([MagBlock(walk.mag.t, walk.mag.field * [-1, 1, 1]), walk.imu]).fit()


@pytest.mark.parametrize(
    ("field", "cause"),
    [
        (sphere(2000)[sphere(2000)[:, 2] > 10], "covers"),
        (np.full((100, 3), 30.0), "hardly changed"),
        (sphere(300) * 10, "too strong"),
        (sphere(10), "only 10"),
    ],
)
def test_the_ellipsoid_names_what_is_wrong(field, cause):
    with pytest.raises(CalibrationError, match=cause):
        fit_ellipsoid(field)


@pytest.mark.parametrize(("sweep", "hard_iron"), [(1, (58, -74, 412)), (2, (61, -53, 410))])
def test_half_of_a_real_sweep_calibrates_the_other_half(shared, sweep, hard_iron):
    path = shared / "formats" / "calibration" / f"raw-sweep-{sweep}.csv"
    first, second = np.array_split(np.loadtxt(path, delimiter=",", skiprows=1)[:, 7:], 2)
    fit = fit_ellipsoid(first)
    strength = np.linalg.norm(fit.apply(second), axis=1)
    assert np.allclose(fit.hard_iron, hard_iron, atol=1.5)
    assert strength.mean() == pytest.approx(47.5, abs=0.5)
    assert strength.std() < 0.02 * strength.mean()
