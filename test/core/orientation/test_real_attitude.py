"""The default attitude filter on a few real walks."""

import numpy as np
import pytest

from pdr_ros.core.base.types import KNOWN_NORTH_VAR, ImuBlock, MagBlock
from pdr_ros.core.orientation.filters.robust import RobustFilter
from pdr_ros.core.presets import make_config
from pdr_ros.core.stepping.world_frame import JumpRemover
from tools.corpus import bench_module, walks

pytestmark = pytest.mark.usefixtures("shared")


def orient(name, with_mag=True):
    walk = next(walk for walk in walks() if walk.id == name)
    t, acc, gyr, mag = (np.ascontiguousarray(c) for c in np.split(walk.samples(), [1, 4, 7], 1))
    estimator = RobustFilter(make_config())
    if with_mag:
        estimator.add_mag(MagBlock(t[:, 0], mag))
    return walk, estimator.update(ImuBlock(t[:, 0].copy(), acc, gyr))


def correction(name):
    """The variance of yaw, and the degrees by which the field turns what the step stages see."""
    block, without = orient(name)[1], orient(name, with_mag=False)[1]
    (w, x, y, z), (a, b, c, d) = JumpRemover().pose(block, block.gyr)[:, :4].T, without.quat.T
    half = np.arctan2(z * a - w * d - x * c + y * b, w * a + x * b + y * c + z * d)
    return block.yaw_var, np.degrees(np.unwrap(2 * half))


@pytest.mark.parametrize(
    "name",
    [
        "mocap-p1-nexus5-phoning-clean",
        "mocap-p2-iphone5-backpocket-clean",
        "mocap-p1-nexus5-backpocket-disturbed",
    ],
)
def test_attitude_against_motion_capture(name):
    walk, block = orient(name)
    columns = ("t", "qw", "qx", "qy", "qz")
    estimate = np.rec.fromarrays([block.t, *block.quat.T], names=columns)
    truth = np.rec.fromarrays(walk.truth()[:, [0, 3, 4, 5, 6]].T, names=columns)
    score = bench_module("score").score_attitude(estimate, truth)
    assert score["tilt_deg"] < 2.5
    assert score["total_deg"] < 7.5


def test_a_hard_iron_of_1000_microtesla_outdoors():
    yaw_var, turned = correction("laps-soccer-looking5m-01")
    assert yaw_var[len(yaw_var) // 10 :].max() <= KNOWN_NORTH_VAR
    assert abs(turned).max() < 15.0


def test_the_field_of_a_steel_building_hardly_turns_the_track():
    assert abs(correction("office-floor4-1")[1]).max() < 6.0


def test_the_field_removes_the_drift_of_a_long_walk_with_a_bag():
    yaw_var, turned = correction("room-user2-9")
    assert yaw_var[-1] <= KNOWN_NORTH_VAR
    assert turned[-1] < -100.0
