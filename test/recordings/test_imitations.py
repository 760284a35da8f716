"""Other tools' layouts, filled with walks whose plain CSV is beside them."""

import math
from functools import cache

import numpy as np
import pytest
from recordings.samples import load

import pdr_ros
from pdr_ros import PdrError
from pdr_ros.cli.main import main
from pdr_ros.recordings import ReadingOptions
from pdr_ros.recordings.fixes import read_fixes


@pytest.fixture
def imitations(shared):
    return shared / "formats" / "imitations"


@cache
def tracked(path, use_mag=False, **options):
    return pdr_ros.track(path, {"use_mag": use_mag}, reading=ReadingOptions(**options))


def codes(track, level=None):
    return {notice.code for notice in track.notices if level in (None, notice.level)}


def assert_alike(track, reference, within_m=0.2):
    assert len(track.points) == len(reference.points) > 25
    ends = [(one.points[-1].x, one.points[-1].y) for one in (track, reference)]
    assert math.dist(*ends) < within_m


@pytest.mark.parametrize(
    ("name", "reference", "notice"),
    [
        ("core-motion/walking.csv", "hand", "ios_sign"),
        ("watch", "swing", "ios_sign"),
        ("watch/WristMotion.csv", "swing", "ios_sign"),
        ("headphone", "hand", "ios_sign"),
        ("headphone/Headphone.csv", "hand", "ios_sign"),
        ("xsens-mti/ticks-100hz.txt", "hand", None),
        ("xsens-mti/ticks-50hz.txt", "hand", None),
        ("xsens-dot/wrap.csv", "hand", None),
        ("xsens-mtw/blank-time.txt", "hand", "nominal_rate"),
        ("xsens-mtw/nan-time.txt", "hand", "nominal_rate"),
        ("xsens-mtw/counter-only.txt", "hand", "nominal_rate"),
        ("tagged-rows/long.csv", "hand", None),
        ("headerless-folder", "hand", None),
        ("ros2-echo/imu.csv", "hand", None),
        ("shimmer/shimmer.csv", "hand", None),
        ("witmotion/wit.txt", "hand", "unused_columns"),
    ],
)
def test_it_tracks_as_the_plain_csv_does(imitations, name, reference, notice):
    track, plain = tracked(imitations / name), tracked(imitations / f"reference/{reference}.csv")
    assert_alike(track, plain)
    assert codes(track, "warning") == codes(plain, "warning")
    assert notice in {None, *codes(track)}


@pytest.mark.parametrize(
    "name",
    [
        "bagpy-csv/imu.csv",
        "gnsslogger/gnss_log.txt",
        "tagged-rows/trace.txt",
        "ximu3",
        "oxiod/imu1.csv",
    ],
)
def test_with_the_magnetometer_too(imitations, name):
    track, plain = (tracked(imitations / one, True) for one in (name, "reference/hand.csv"))
    assert_alike(track, plain)
    assert codes(track, "warning") == codes(plain, "warning")


@pytest.mark.parametrize("name", ["running", "swing"])
def test_linear_acceleration_has_no_gravity(imitations, name):
    path = imitations / f"linear/{name}.csv"
    told = pdr_ros.track(path, {"input.gravity": "absent"})
    assert_alike(tracked(path), told)
    assert "gravity_absent" in codes(tracked(path))
    assert len(told.points) == pytest.approx({"running": 53, "swing": 39}[name], abs=2)


@pytest.mark.parametrize(
    ("name", "units"),
    [
        ("2000dps", "gyro=deg/s/16.4"),
        ("2000dps", "acc=0.004788,gyro=0.001064"),
        ("250dps", "acc=g/16384,gyro=deg/s/131"),
        ("AcX-header", "acc=0.061mg,gyro=1/131 deg/s"),
    ],
)
def test_counts_give_steps_and_with_a_scale_a_heading(imitations, name, units):
    path, plain = imitations / f"mpu-counts/{name}.csv", tracked(imitations / "reference/hand.csv")
    assert len(tracked(path).points) == pytest.approx(len(plain.points), abs=1)
    assert "gyro_counts" in codes(tracked(path), "warning")
    assert "gyro_unit" not in codes(tracked(path))
    assert_alike(tracked(path, units=units), plain)
    assert codes(tracked(path, units=units), "warning") == codes(plain, "warning")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("tagged-rows/long.csv", {"columns": "t=timestamp,ax=x,ay=y,az=z"}),
        ("headerless-folder", {"columns": "t,ax,ay,az"}),
        ("ros2-echo/imu.csv", {"columns": "t=1,gx=17,gy=18,gz=19,ax=29,ay=30,az=31"}),
        ("oxiod/imu1.csv", {"columns": "t,-,-,-,gx,gy,gz,grx,gry,grz,ax,ay,az"}),
        ("xsens-mtw/blank-time.txt", {"rate_hz": 50}),
    ],
)
def test_options_that_say_the_same_change_nothing(imitations, name, options):
    assert_alike(tracked(imitations / name, **options), tracked(imitations / "reference/hand.csv"))


def test_columns_are_looked_for_in_the_sensors_file(imitations):
    loaded = load(imitations / "watch", columns="ax=gravityX,ay=gravityY,az=gravityZ")
    np.testing.assert_allclose(np.linalg.norm(loaded.acc, axis=1), 9.81, atol=0.01)
    with pytest.raises(PdrError, match=r"15 columns of WristMotion\.csv"):
        load(imitations / "watch", columns="ax=gravX,ay=gravityY,az=gravityZ")


def test_a_formula_under_no_header_is_left_alone(imitations):
    loaded, plain = (
        load(imitations / n) for n in ("resaved/androsensor.csv", "reference/hand.csv")
    )
    np.testing.assert_array_equal(loaded.acc, plain.acc)
    assert loaded.notices == {}


def test_a_humble_bag_needs_the_definition_of_its_own_message(imitations):
    bag = imitations / "custom-msg/wrapped_0.db3"
    with pytest.raises(PdrError, match=r"does not hold the definition .* --msg Wrapped\.msg"):
        load(bag)
    plain = tracked(imitations / "reference/hand-25hz-15s.csv")
    for given in (bag.with_name("Wrapped.msg"), bag.parent):
        assert_alike(tracked(bag, msg=str(given)), plain)


@pytest.mark.parametrize("name", ["fixes.gpx", "no-sigma.csv"])
def test_fixes_that_state_no_accuracy(imitations, name):
    path, notices = imitations / "gpx-fixes" / name, []
    assert [fix.sigma_m for fix in read_fixes(path, notices)] == [10] * 8
    assert [notice.code for notice in notices] == ["fix_sigma"]
    track = pdr_ros.track(path.with_name("walk.csv"), fixes=read_fixes(path, sigma_m=1.5))
    assert track.fixes_used == 8
    assert math.dist((track.points[-1].x, track.points[-1].y), (-9.16, 27.40)) < 1


@pytest.mark.parametrize(
    ("name", "said", "unsaid"),
    [
        ("short/one-row.csv", "too short", "Nothing found"),
        ("slow-rate/2hz-with-mag.csv", "too slow", "no magnetometer readings"),
        ("witmotion/wit.txt", "not used address; hx; hy; hz", "unit is unknown"),
        ("ximu3", "not used HighGAccelerometer.csv", "warning"),
        ("linear/running.csv", "Gravity is missing", "Nothing found"),
        ("reference/hand.csv", "Nothing found", "not used"),
    ],
)
def test_inspect_tells_the_truth(imitations, capsys, name, said, unsaid):
    assert main(["inspect", str(imitations / name)]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert said in shown and unsaid not in shown
