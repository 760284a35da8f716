"""Each row of the shared formats' README, through the real pipeline."""

import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from recordings.samples import load

from pdr_ros import Pipeline, make_config, open_recording
from pdr_ros.core.base.quaternion import matrices
from pdr_ros.core.orientation.orienter import Orienter
from pdr_ros.recordings.writers import write_recording

COUNTED = [
    "android-call-26-steps",
    "android-hand-27-steps",
    "android-pocket-27-steps",
    "ios-call-29-steps",
    "ios-hand-28-steps",
    "ios-pocket-28-steps",
]


@pytest.fixture
def formats(shared):
    return shared / "formats"


def track(path):
    recording, pipeline = open_recording(path), Pipeline()
    points = [point for reading in recording.readings() for point in pipeline.feed(reading)]
    points += pipeline.finish()
    notices = {notice.code: notice.message for notice in recording.notices + pipeline.notices()}
    assert np.isfinite([(point.x, point.y, point.var_x) for point in points]).all()
    return SimpleNamespace(points=points, notices=notices, format=recording.format)


def attitude(path):
    orienter = Orienter(make_config())
    blocks = [b for reading in open_recording(path).readings() for b in orienter.update(reading)]
    quat = np.concatenate([block.quat for block in blocks + orienter.finish()])
    np.testing.assert_allclose(np.linalg.norm(quat, axis=1), 1.0, atol=1e-6)
    return quat, {notice.code for notice in orienter.notices()}


@pytest.mark.parametrize("name", COUNTED)
def test_sensor_logger_step_count(formats, name):
    steps = len(track(formats / "sensor-logger" / name).points)
    assert abs(steps - int(name.split("-")[2])) <= 3


@pytest.mark.parametrize("name", COUNTED)
def test_sensor_logger_walks_about_20_m(formats, name):
    points = track(formats / "sensor-logger" / name).points
    assert sum(point.length for point in points) == pytest.approx(20, rel=0.2)


@pytest.mark.parametrize("name", ["android-hand-27-steps", "ios-hand-28-steps"])
def test_sensor_logger_is_face_up_in_the_hand_and_the_same_zipped(formats, name, tmp_path):
    folder = formats / "sensor-logger" / name
    loose = load(folder)
    zipped = load(shutil.make_archive(tmp_path / "export", "zip", folder))
    assert loose.format == zipped.format == "Sensor Logger"
    assert loose.acc[:, 2].mean() > 8 and loose.acc[:, 1].mean() > 2
    for field in ("t", "acc", "gyr", "mag"):
        np.testing.assert_array_equal(getattr(loose, field), getattr(zipped, field))


def test_sensor_logger_2026_tracks_without_a_magnetometer(formats):
    path = formats / "sensor-logger/android-2026"
    assert load(path).mag is None
    assert len(track(path).points) > 10


def test_sensor_logger_json_drops_its_early_first_row(formats):
    path = formats / "sensor-logger/ios-10hz.json"
    loaded = load(path)
    assert len(loaded.t) == 79 and np.ptp(loaded.t) < 8
    assert {"stray_first_row", "rate_too_low"} <= set(track(path).notices)


def test_phyphox_keeps_each_sensors_rate(formats):
    loaded = load(formats / "phyphox/semicolon")
    assert loaded.format == "phyphox"
    assert 1 / np.diff(loaded.t).mean() == pytest.approx(406, abs=2)
    assert 1 / np.diff(loaded.mag_t).mean() == pytest.approx(100, abs=1)
    assert np.isfinite(loaded.gyr).all()
    assert "rate_too_low" not in track(formats / "phyphox/semicolon").notices


@pytest.mark.parametrize(
    ("name", "app", "rate"),
    [("phyphox/custom-5hz.zip", "phyphox", "5"), ("androsensor/2hz.csv", "AndroSensor", "2")],
)
def test_slow_recordings_are_read_and_reported(formats, name, app, rate):
    result = track(formats / name)
    assert result.format == app
    assert f" {rate}" in result.notices["rate_too_low"]


def test_swinging_arm_without_gravity_or_gyro(formats):
    result = track(formats / "physics-toolbox/no-gravity-114-steps.csv")
    assert "gravity_absent" in result.notices and "no heading" in result.notices["gyro_absent"]
    assert len(result.points) == pytest.approx(114, rel=0.05)


@pytest.mark.parametrize(("name", "skipped"), [("g-force", 1), ("no-gravity", 3)])
def test_resaved_files_count_their_skipped_rows(formats, name, skipped):
    path = formats / f"physics-toolbox/resaved-{name}.csv"
    loaded = load(path)
    assert len(loaded.t) == 1999 - skipped
    assert np.ptp(loaded.t) == pytest.approx(20, abs=0.2)
    assert f"skipped {skipped} " in track(path).notices["skipped_rows"]


@pytest.mark.parametrize(("name", "period"), [("with", 0.0535), ("without", 0.05)])
def test_hyperimu(formats, name, period):
    path = formats / f"hyperimu/{name}-timestamp.csv"
    loaded = load(path)
    assert loaded.format == track(path).format == "HyperIMU"
    assert np.diff(loaded.t).mean() == pytest.approx(period, abs=1e-4)
    assert np.linalg.norm(loaded.acc[0]) == pytest.approx(9.8, abs=0.5)


def test_getsensordata_tracks(formats):
    result = track(formats / "getsensordata/short-walk.txt")
    assert result.format == "GetSensorData" and len(result.points) > 10


def test_upside_down_bag_with_nan_field(formats):
    path = formats / "bags/phidgets_imu_upside_down.bag"
    assert np.isnan(load(path).mag).any(axis=1).mean() == pytest.approx(0.5, abs=0.02)
    assert matrices(attitude(path)[0][200])[2, 2] < -0.95


@pytest.mark.parametrize("name", ["ardrone_imu", "sparkfun_razor"])
def test_tumbling_bags_report_their_field_strength(formats, name):
    assert "mag_strength" in attitude(formats / f"bags/{name}.bag")[1]


def test_bag_with_zero_stamps_and_no_gravity(formats):
    path = formats / "bags/zero-stamps-no-gravity"
    assert np.ptp(load(path).t) == pytest.approx(104.2, abs=0.01)
    assert {"bag_time", "gravity_absent"} <= set(track(path).notices)


def test_imu_nested_in_a_custom_message(formats):
    path = formats / "bags/custom-message.bag"
    loaded = load(path)
    assert np.linalg.norm(loaded.acc, axis=1).mean() == pytest.approx(9.8, abs=0.5)
    assert np.ptp(loaded.t) == pytest.approx(40, abs=0.1) and loaded.notices == {}
    assert len(attitude(path)[0]) > 1500


@pytest.mark.parametrize(("number", "centre"), [(1, (58, -74, 412)), (2, (61, -53, 410))])
def test_calibration_sweeps_keep_their_hard_iron(formats, number, centre):
    field = load(formats / f"calibration/raw-sweep-{number}.csv").mag
    design = np.column_stack([2 * field, np.ones(len(field))])
    fit = np.linalg.lstsq(design, (field**2).sum(axis=1), rcond=None)[0]
    np.testing.assert_allclose(fit[:3], centre, atol=1.5)
    assert np.sqrt(fit[3] + fit[:3] @ fit[:3]) == pytest.approx(47.5, abs=1.5)


@pytest.mark.parametrize(
    "name",
    [
        "corpus/walks/laps/laps-basket-1.csv.gz",
        "formats/sensor-logger/android-pocket-27-steps",
        "formats/getsensordata/short-walk.txt",
        "formats/physics-toolbox/no-gravity-114-steps.csv",
    ],
)
def test_a_walk_converted_to_a_bag_tracks_exactly_as_its_source(shared, name, tmp_path):
    write_recording(tmp_path / "bag", open_recording(shared / name).readings())
    source = track(shared / name).points
    assert source and track(tmp_path / "bag").points == source
