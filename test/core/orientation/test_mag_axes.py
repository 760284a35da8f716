"""A magnetometer whose axes are not the gyroscope's earns no north."""

import pickle
from functools import cache

import numpy as np
import pytest

from pdr_ros.core.base.types import KNOWN_NORTH_VAR, NO_NORTH_VAR, ImuBlock, MagBlock
from pdr_ros.core.orientation.conditioning.axes import remapped
from pdr_ros.core.orientation.mag_axes import MagAxesCheck
from pdr_ros.core.orientation.orienter import Orienter
from pdr_ros.core.presets import make_config
from pdr_ros.simulation import Scenario, Sensor, simulate
from tools import corpus

WRONG = ["y,x,z", "-x,y,z", "x,-y,z", "y,x,-z", "y,-x,z", "x,y,-z"]


@cache
def corner(carry="hand", **sensor):
    scenario = Scenario(carry=carry, heading=1.0, rate_hz=50.0, sensor=Sensor(**sensor))
    return simulate(scenario.walk(8).turn(1.57).walk(12))


def orient(imu, mag, axes, values=None, rows=4096):
    """The variance of yaw at each sample, and the notices."""
    orienter, blocks = Orienter(make_config(values)), []
    for start in range(0, len(imu.t), rows):
        some = slice(start, start + rows)
        orienter.update(MagBlock(mag.t[some], remapped(mag.field[some], axes)))
        blocks += orienter.update(ImuBlock(imu.t[some], imu.acc[some], imu.gyr[some]))
    notices = {notice.code: notice.message for notice in orienter.notices()}
    return np.concatenate([block.yaw_var for block in blocks]), notices


@pytest.mark.parametrize("carry", ["hand", "pocket"])
@pytest.mark.parametrize("axes", WRONG)
def test_wrong_axes_never_earn_north(axes, carry):
    yaw_var, notices = orient(corner(carry).imu, corner(carry).mag, axes)
    assert yaw_var.min() > KNOWN_NORTH_VAR and yaw_var[-1] == NO_NORTH_VAR
    assert "mag_axes" in notices and "north_known" not in notices


@pytest.mark.parametrize("method", ["robust", "ekf"])
def test_the_advice_mends_them(method):
    walk, values = corner("pocket"), {"attitude.method": method, "input.mag_axes": "-x,y,z"}
    assert '"y,x,-z"' in orient(walk.imu, walk.mag, "y,x,-z", values)[1]["mag_axes"]
    yaw_var, notices = orient(walk.imu, walk.mag, "y,x,-z", values | {"input.mag_axes": "y,x,-z"})
    assert yaw_var[-1] <= KNOWN_NORTH_VAR and "mag_axes" not in notices


def test_hard_iron_and_lag_are_not_taken_for_wrong_axes():
    walk = corner("pocket", hard_iron_ut=(300.0, -200.0, 500.0))
    late = MagBlock(walk.mag.t + 0.15, walk.mag.field)
    assert "mag_axes" not in orient(walk.imu, late, "x,y,z")[1]


def test_the_verdict_falls_at_one_sample_however_the_input_is_cut():
    whole, pieces = (orient(corner().imu, corner().mag, "y,x,z", rows=n)[0] for n in (4096, 3))
    np.testing.assert_allclose(pieces, whole, rtol=0, atol=1e-9)


def test_readings_do_not_pile_up_while_there_is_no_gyro():
    check = MagAxesCheck(make_config())
    for t in np.arange(5000.0):
        check.add(MagBlock(np.array([t]), np.ones((1, 3))))
    assert len(pickle.dumps(check)) < 50_000


@pytest.mark.usefixtures("shared")
@pytest.mark.parametrize("axes", ["x,y,z", "y,x,z", "y,x,-z"])
def test_on_a_real_walk_with_the_phone_held_level(axes):
    table = next(w for w in corpus.walks("laps") if w.id == "laps-soccer-looking3").samples()
    mag, imu = corpus.readings(table[table[:, 0] < 30.0])
    yaw_var, notices = orient(imu, mag, axes)
    assert (yaw_var.min() <= KNOWN_NORTH_VAR) == ("mag_axes" not in notices) == (axes == "x,y,z")
