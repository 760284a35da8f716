"""The World Magnetic Model, and what the place does to north."""

import math
from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pdr_ros.core.base.earth_field import field_at, year_of
from pdr_ros.core.base.types import ImuBlock, MagBlock
from pdr_ros.core.orientation.orienter import Orienter
from pdr_ros.core.orientation.place import Place
from pdr_ros.core.presets import make_config
from pdr_ros.simulation import Scenario, simulate

SEATTLE, SYDNEY = (47.6, -122.3), (-33.9, 151.2)


# The test values published with WMM2025: year, km, latitude, longitude; nT north, east and down.
@pytest.mark.parametrize(
    ("year", "km", "latitude", "longitude", "expected"),
    [
        (2025.0, 0, 80, 0, (6521.6, 145.9, 54791.5)),
        (2025.0, 0, 0, 120, (39677.8, -109.6, -10580.2)),
        (2025.0, 0, -80, 240, (6117.5, 15751.9, -52022.5)),
        (2025.0, 100, 80, 0, (6216.0, 92.4, 52598.8)),
        (2025.0, 100, 0, 120, (37688.6, -96.2, -10152.1)),
        (2025.0, 100, -80, 240, (5907.6, 14780.3, -49540.7)),
        (2027.5, 0, 80, 0, (6500.8, 294.5, 54869.4)),
        (2027.5, 0, 0, 120, (39701.6, -167.4, -10381.8)),
        (2027.5, 0, -80, 240, (6200.7, 15730.3, -51783.7)),
        (2027.5, 100, 80, 0, (6196.7, 233.8, 52670.5)),
        (2027.5, 100, 0, 120, (37711.5, -148.7, -9969.8)),
        (2027.5, 100, -80, 240, (5984.0, 14760.1, -49317.7)),
    ],
)
def test_the_official_values(year, km, latitude, longitude, expected):
    east, north, up = 1e3 * vector(field_at(latitude, longitude, year, 1e3 * km))
    assert (north, east, -up) == pytest.approx(expected, abs=0.06)


@pytest.mark.parametrize(
    "t", [0.0, -1e30, 12.5, 1e9, 1.5e9, 2.3e9, 4e9, 1.7e18, math.inf, math.nan]
)
def test_any_stamp_gives_a_sensible_field(t):
    assert math.degrees(field_at(*SEATTLE, year_of(t)).declination) == pytest.approx(15, abs=2)


@pytest.mark.parametrize("latitude", [90.0, -90.0])
def test_the_poles_have_a_field(latitude):
    assert 50.0 < field_at(latitude, 0.0, 2026.0).strength_ut < 60.0


def vector(field):
    east, north = np.sin(field.declination), np.cos(field.declination)
    return np.array([field.level_ut * east, field.level_ut * north, field.up_ut])


@cache
def walk():
    scenario = Scenario(heading=1.0, rate_hz=50.0)
    return simulate(scenario.walk(8).turn(1.6).walk(8).turn(1.6).walk(8))


def orient(values, tell=lambda orienter, t: None, really=SEATTLE):
    """The orienter, and its last error of yaw in degrees."""
    imu, truth = walk().imu, Rotation.from_quat(walk().truth.quat[:, [1, 2, 3, 0]])
    field = truth.inv().apply(vector(field_at(*really, 2027.5)))
    field += np.random.default_rng(0).normal(0.0, 0.2, field.shape)
    orienter = Orienter(make_config(values))
    for rows in np.array_split(np.arange(len(imu.t)), 10):
        tell(orienter, imu.t[rows[0]])
        orienter.update(MagBlock(imu.t[rows], field[rows]))
        blocks = orienter.update(ImuBlock(imu.t[rows], imu.acc[rows], imu.gyr[rows]))
    error = Rotation.from_quat(blocks[-1].quat[-1, [1, 2, 3, 0]]) * truth[-1].inv()
    return orienter, math.degrees(error.as_rotvec()[2])


def in_seattle(orienter, t):
    if t > 10.0:
        orienter.set_place(*SEATTLE, t)


def said(orienter):
    return {notice.code: notice.message for notice in orienter.notices()}


@pytest.mark.parametrize("method", ["robust", "ekf"])
def test_a_place_told_in_mid_walk_gives_true_north(method):
    values = {"attitude.method": method}
    orienter, error = orient(values, in_seattle)
    assert orient(values)[1] - error == pytest.approx(14.8, abs=1.2)
    assert abs(error) < 4.0
    assert "15° east is applied" in said(orienter)["earth_field"]
    assert "122" not in str(said(orienter)) and "47" not in str(said(orienter))


def test_a_fix_near_the_origin_changes_nothing_even_before_the_first_sample():
    config = make_config({"fixes.origin_latitude": 47.61, "fixes.origin_longitude": -122.3})
    early, late = Place(config), Place(config)
    assert early.tell(*SEATTLE, 1.8e9) and not early.begin(1.8e9 + 1)
    assert late.begin(1.8e9 + 1) and not late.tell(*SEATTLE, 1.8e9)
    assert early.field == late.field


def test_the_origin_is_a_place():
    origin = {"fixes.origin_latitude": SEATTLE[0], "fixes.origin_longitude": SEATTLE[1]}
    orienter, error = orient(origin)
    assert orienter.north_known and abs(error) < 3.0


@pytest.mark.parametrize("given", [0.0, 0.1])
def test_a_set_declination_outranks_the_model(given):
    values = {"calibration.declination": given}
    orienter, error = orient(values, in_seattle)
    assert error == pytest.approx(orient(values)[1])
    assert "calibration.declination" in said(orienter)["earth_field"]


@pytest.mark.parametrize("nowhere", [(0.0, 0.0), (math.nan, 1.0), (1.0, math.inf), (91.0, 0.0)])
def test_what_is_no_position_is_ignored(nowhere):
    assert "earth_field" not in said(orient({}, lambda o, t: o.set_place(*nowhere, t))[0])


def test_a_field_that_is_not_the_earth_s_here_earns_no_north():
    assert orient({}, really=SYDNEY)[0].north_known
    orienter, _ = orient({}, in_seattle, really=SYDNEY)
    assert not orienter.north_known
    assert "strength or dip" in said(orienter)["north_unknown"]
