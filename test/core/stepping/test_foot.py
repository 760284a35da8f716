"""The tracker for a sensor on a shoe, on simulated strides."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pdr_ros.core.base.types import ImuBlock
from pdr_ros.core.pipeline import Pipeline
from pdr_ros.core.presets import make_config
from pdr_ros.simulation import Scenario, scenarios, simulate
from pdr_ros.simulation.styles import CARRIES

SENSOR = replace(scenarios.SENSORS["phone"], has_mag=False)
SHOE = Scenario(carry="foot", rate_hz=200.0, sensor=SENSOR).stand(3)
CORNER = SHOE.walk(13).turn(math.pi / 2, 4).walk(13).stand(1)
made = cache(simulate)


def track(walk, rows=4096, **values):
    pipeline = Pipeline(make_config({"preset": "foot", **values}))
    points = [point for block in walk.readings(rows) for point in pipeline.feed(block)]
    return points + pipeline.finish(), {notice.code for notice in pipeline.notices()}


def miss_m(points, walk):
    end, true = points[-1], walk.truth.steps[-1]
    return math.hypot(end.x - true.x, end.y - true.y)


def own(codes):
    return {code for code in codes if code.startswith("foot")}


@pytest.mark.parametrize(
    "scenario",
    [
        CORNER,
        replace(CORNER, rate_hz=100.0),
        replace(CORNER, rate_hz=500.0),
        SHOE.walk(4, cadence_hz=1.0, step_m=0.2).stand(1),
        SHOE.walk(5.2).run(19).walk(5.2).stand(1),
    ],
)
def test_each_stance_gives_a_row_where_the_foot_rests(scenario):
    walk = made(scenario)
    points, codes = track(walk)
    assert len(points) == len(walk.truth.steps)
    assert miss_m(points, walk) < 0.01 * walk.truth.distance_m + 0.05
    assert all(0 < p.t - true.t < 0.6 for p, true in zip(points, walk.truth.steps, strict=True))
    assert {(point.carry, point.z, point.floor) for point in points} == {("foot", 0.0, None)}
    assert not own(codes)


@pytest.mark.parametrize("seed", range(3))
def test_any_mounting_will_do(seed):
    walk, turn = made(CORNER), Rotation.from_quat(np.random.default_rng(seed).normal(size=4))
    imu = ImuBlock(walk.imu.t, turn.apply(walk.imu.acc), turn.apply(walk.imu.gyr))
    assert miss_m(track(replace(walk, imu=imu))[0], walk) < 0.2


def test_rest_teaches_a_large_gyro_bias():
    sensor = replace(SENSOR, gyro_bias=(0.03, -0.04, 0.05), acc_bias=(0.1, -0.2, 0.5))
    walk = made(replace(CORNER, sensor=sensor))
    assert miss_m(track(walk)[0], walk) < 0.3


def test_blocks_of_any_size_give_the_same_track():
    walk = made(SHOE.walk(8).stand(1))
    whole, pieces = ([(p.t, p.x, p.y) for p in track(walk, rows)[0]] for rows in (4096, 7))
    np.testing.assert_allclose(pieces, whole, atol=1e-6)


def test_stairs_are_climbed_without_a_barometer():
    points, _ = track(made(SHOE.walk(5.2).stairs(3.4).walk(5.2).stand(1)))
    assert points[-1].z == pytest.approx(3.4, abs=0.2)


def test_a_barometer_adds_the_rides_and_the_floors():
    walk = made(replace(scenarios.building(SHOE, 4.0), rate_hz=100.0))
    points, _ = track(walk)
    assert max(point.z for point in points) == pytest.approx(8.0, abs=0.7)
    assert max(point.floor for point in points) == 2
    assert (points[-1].z, points[-1].floor) == (pytest.approx(0.0, abs=0.8), 0)
    assert miss_m(points, walk) < 2.5


def test_the_frame_is_that_of_the_other_presets():
    turned = replace(CORNER, heading=1.0)
    assert track(made(turned))[0][0].heading == pytest.approx(0.0, abs=0.01)
    assert miss_m(track(made(turned), initial_heading=1.0)[0], made(turned)) < 0.2
    with_mag = made(replace(turned, sensor=scenarios.SENSORS["phone"]))
    assert miss_m(track(with_mag)[0], with_mag) < 2.0


def test_a_gap_loses_only_its_own_strides():
    walk = made(CORNER)
    kept = (walk.imu.t < 6.0) | (walk.imu.t > 8.2)
    imu = ImuBlock(walk.imu.t[kept], walk.imu.acc[kept], walk.imu.gyr[kept])
    points, _ = track(replace(walk, imu=imu))
    assert len(walk.truth.steps) - 3 <= len(points) < len(walk.truth.steps)
    assert points[-1].y == pytest.approx(walk.truth.steps[-1].y, abs=1.0)


def test_what_spoils_the_strides_is_reported():
    walk = made(CORNER)
    clipped = replace(walk.imu, gyr=np.clip(walk.imu.gyr, -4.4, 4.4))
    assert "foot_gyro_clips" in track(replace(walk, imu=clipped))[1]
    points, codes = track(replace(walk, imu=replace(walk.imu, gyr=None)))
    assert (points, own(codes)) == ([], {"foot_sensors"})
    assert own(track(made(replace(CORNER, rate_hz=50.0)))[1]) == {"foot_rate_low"}
    assert own(track(made(Scenario().stand(2).walk(50)))[1]) == {"foot_not_recognised"}


@pytest.mark.parametrize("carry", ["foot", *CARRIES])
def test_the_default_preset_recognises_only_a_shoe(carry):
    walk = made(Scenario(carry=carry, sensor=SENSOR).stand(1).walk(14).run(10))
    assert ("on_a_shoe" in track(walk, preset="default")[1]) == (carry == "foot")
