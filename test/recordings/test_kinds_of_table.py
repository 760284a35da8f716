"""What headers, titles and tags say, in forms that the shared imitations do not have."""

import json
import math

import numpy as np
import pytest
from recordings.samples import PLAIN, assert_holds, load, table, text

from pdr_ros import PdrError, open_recording
from pdr_ros.core.base.types import GRAVITY
from pdr_ros.recordings import ReadingOptions

ROWS = table(300)[:, :7]
T, ACC, GYR = ROWS[:, :1], ROWS[:, 1:4], ROWS[:, 4:]
UP = np.tile([0.0, 1.0, 9.755], (len(ROWS), 1))
FINE = "{:.9f}"


def axes(*forms):
    return [form.format(a=axis, A=axis.upper()) for form in forms for axis in "xyz"]


def tagged(form, tags=("ACC", "GYRO")):
    pairs = [zip(tags, (row[1:4], row[4:]), strict=True) for row in ROWS]
    return [
        form.format(*values, t=t, ms=round(1000 * t) + 5000, tag=tag)
        for t, pair in zip(ROWS[:, 0], pairs, strict=True)
        for tag, values in pair
    ]


@pytest.mark.parametrize(
    "names",
    [
        ("user_acc_{a}", "gravity_{a}", "gyro_{a}"),
        ("UserAccel{A}", "Grav{A}", "Gyro{A}"),
        ("motionUserAcceleration{A}(G)", "motionGravity{A}(G)", "motionRotationRate{A}(rad/s)"),
        ("acceleration.{a}", "gravity.{a}", "rotationRate.{a}"),
        ("USER ACCELERATION {A}", "GRAVITY {A}", "ROTATION RATE {A}"),
    ],
)
def test_core_motions_names_in_any_spelling_mean_the_ios_sign(saved, names):
    rows = np.hstack([T, (UP - ACC) / GRAVITY, -UP / GRAVITY, GYR])
    path = saved(text(rows, ["t", *axes(*names)], form=FINE))
    assert_holds(load(path), ROWS, atol=1e-6)
    assert list(load(path).notices) == ["ios_sign"]
    np.testing.assert_allclose(load(path, platform="android").acc, -ACC, atol=1e-6)


@pytest.mark.parametrize(
    ("acc", "values", "gravity", "per_si"),
    [
        ("lin_acc_{a} (g)", (ACC - UP) / GRAVITY, "gravity_{a}", 1),
        ("lin_acc_{a} (m/s2)", ACC - UP, "gravity_{a}", 1 / GRAVITY),
        ("lin_acc_{a}", (ACC - UP) / GRAVITY, "gravity_{a}", 1 / GRAVITY),
        ("acc_{a}", ACC - UP, "gravity_{a}", 1),
        ("acc_{a}", ACC, "gravity_{a}", 1),
        ("linear_acceleration.{a}", ACC, "gravity.{a}", 1),
    ],
)
def test_gravity_is_in_the_acceleration_exactly_once(saved, acc, values, gravity, per_si):
    content = text(np.hstack([T, values, UP * per_si]), ["t", *axes(acc, gravity)], form=FINE)
    assert_holds(load(saved(content)), ROWS[:, :4], atol=1e-6)


def test_gravity_and_pressure_by_role(saved):
    rows = np.hstack([T, (ACC - UP) / GRAVITY, UP, 98 + T / 1000])
    roles = "t,ax,ay,az,gravity_x,gravity_y,gravity_z,pressure"
    loaded = load(saved(text(rows, None, form=FINE)), columns=roles, units="acc=g,p=kPa")
    assert_holds(loaded, ROWS[:, :4], atol=1e-6)
    assert loaded.pascal[0] == 98_000


@pytest.mark.parametrize(
    ("name", "values", "has_gravity"),
    [
        ("Linear Acceleration {a}", 9 * (ACC - UP), False),
        ("Linear Acceleration {a}", ACC, True),
        ("linear_acceleration.{a}", ACC - UP, True),
    ],
)
def test_linear_means_no_gravity_except_in_ros_or_against_the_data(
    saved, name, values, has_gravity
):
    recording = open_recording(saved(text(np.hstack([T, values]), ["t", *axes(name)])))
    assert next(recording.readings()).has_gravity == has_gravity


@pytest.mark.parametrize(
    ("names", "per_second"),
    [
        ("sec,nanosec", 1e9),
        ("secs,nsecs", 1e9),
        ("seconds,nanoseconds", 1e9),
        ("stamp_sec,stamp_nanosec", 1e9),
        ("tv_sec,tv_usec", 1e6),
        ("time (s),time (ms)", 1e3),
    ],
)
def test_seconds_and_their_fraction(saved, names, per_second):
    whole, part = np.divmod(np.arange(len(ROWS))[:, None], 50)
    rows = np.hstack([whole + 77, np.rint(part * per_second / 50), ROWS[:, 1:]])
    assert_holds(load(saved(text(rows, [*names.split(","), *PLAIN[1:7]]))), ROWS)
    if per_second == 1e9:
        assert_holds(load(saved(text(rows, None)), columns="t,nsec,ax,ay,az,gx,gy,gz"), ROWS)


@pytest.mark.parametrize(
    ("name", "per_second", "period"),
    [
        ("millis", 1e3, 2**16),
        ("time_ms", 1e3, 86_400_000),
        ("micros", 1e6, 2**32),
        ("timestamp", 1e6, 2**24),
        ("SampleTimeFine", 1e4, 864_000_000),
    ],
)
def test_a_counter_that_wraps_runs_on(saved, name, per_second, period):
    ticks = np.rint(T * per_second - 2 * per_second) % period
    assert_holds(load(saved(text(np.hstack([ticks, ROWS[:, 1:]]), [name, *PLAIN[1:7]]))), ROWS)


@pytest.mark.parametrize(
    "title", ["# Sampling rate: 50 Hz", "Sample Rate (Hz),50", "fs=50Hz", "Sample period: 20 ms"]
)
def test_a_rate_in_the_title_and_a_packet_counter_keep_a_lost_packets_time(saved, title):
    kept = np.delete(np.arange(len(ROWS)), [40, 41, 200])
    rows = np.column_stack([(kept + 65_500) % 65_536, ROWS[kept, 1:]])
    loaded = load(saved(f"{title}\nLow pass: 5 Hz\n" + text(rows, ["Counter", *PLAIN[1:7]])))
    assert_holds(loaded, ROWS[kept])
    assert list(loaded.notices) == ["nominal_rate"]


@pytest.mark.parametrize(
    ("header", "form", "tags"),
    [
        ("sensor;time;z;y;x", "{tag};{t};{2};{1};{0}", ("Accelerometer", "Gyroscope")),
        ("time_ms,type,v0,v1,v2", "{ms},{tag},{0},{1},{2}", ("accel", "gyro")),
        ("", "{tag} {ms} {0} {1} {2}", ("A", "G")),
        ("", '{ms},{t},"{tag}",{0},{1},{2},3', ("android.sensor.accelerometer", "gyroscope")),
    ],
)
@pytest.mark.parametrize("by_sensor", [False, True])
def test_tagged_rows(saved, header, form, tags, by_sensor):
    lines = tagged(form, tags)
    if by_sensor and len(tags[0]) > 1:
        lines = lines[::2] + lines[1::2]
    assert_holds(load(saved("\n".join([header, *lines, ""]))), ROWS)


def test_a_slow_sensor_among_tagged_rows_has_their_unit_of_time(saved):
    lines = tagged("{ms},{tag},{0},{1},{2}") + [f"{5000 + 1000 * i},BARO,99{i}" for i in range(5)]
    loaded = load(saved("\n".join([*lines, ""])))
    assert loaded.pressure_t.tolist() == [5, 6, 7, 8, 9]


def test_gnsslogger_fixes_and_calibrated_sensors_first(saved):
    lines = [
        *(
            f"# {tag},utcTimeMillis,elapsedRealtimeNanos,{','.join(axes(tag + '{A}' + unit))}"
            for tag, unit in (("UncalAccel", "Mps2"), ("Accel", "Mps2"), ("Gyro", "RadPerSec"))
        ),
        "# Fix,Provider,LatitudeDegrees,LongitudeDegrees,AltitudeMeters,AccuracyMeters,"
        "UnixTimeMillis",
        "UncalAccel,1700000005000,5,1,1,1",
        *tagged("{tag},17000000{ms:05},{ms}000000,{0},{1},{2}", ("Accel", "Gyro")),
        "Fix,GPS,47.5,8.25,400.0,3.5,1700000006000\n",
    ]
    loaded = load(saved("\n".join(lines)))
    assert_holds(loaded, ROWS)
    assert [(f.t, f.latitude, f.sigma_m) for f in loaded.fixes] == [(1_700_000_006, 47.5, 3.5)]


def test_tags_differ_by_more_than_their_case(saved):
    lines = tagged("{ms},{tag},{0},{1},{2}")
    lines[0] = lines[0].replace("ACC", "acc.")
    loaded = load(saved("\n".join([*lines, "9000,ACC2,1,2,3\n"])))
    assert_holds(loaded, ROWS)
    assert "'acc2'" in loaded.notices["several_sensors"]


def test_counts_with_points_between_their_thousands(saved):
    rows = np.rint(ROWS[:, :4] * [1000, *[4096 / GRAVITY] * 3]) + 0
    content = text(rows, ["ms", *PLAIN[1:4]], ";", form="{:,.0f}").replace(",", ".")
    assert_holds(load(saved(content)), ROWS[:, :4], atol=0.002)


def test_a_label_is_no_tag(saved):
    lines = [f"{t},{'AB'[int(t > 3)]},{x},{y},{z}" for t, x, y, z in ROWS[:, :4]]
    assert_holds(load(saved("\n".join(["time,activity,x,y,z", *lines, ""]))), ROWS[:, :4])


def test_a_folder_of_files_without_headers_or_stamps(saved):
    saved(text(ACC, None), "a/acc.csv")
    folder = saved(text(GYR, None), "a/gyro.csv").parent
    assert_holds(load(folder, rate_hz=50), ROWS)


@pytest.mark.parametrize("standardised", [False, True])
def test_a_watch_in_sensor_loggers_json(saved, standardised):
    scale = 1 if standardised else -1 / GRAVITY
    names = axes("acceleration{A}", "gravity{A}", "rotationRate{A}")
    values = np.hstack([scale * (ACC - UP), scale * UP, GYR]).tolist()
    items = [
        {"sensor": "WristMotion", "time": round(t * 1e9), **dict(zip(names, row, strict=True))}
        for t, row in zip(ROWS[:, 0], values, strict=True)
    ]
    about = {"sensor": "Metadata", "standardisation": str(standardised), "appVersion": "1.63"}
    assert_holds(load(saved(json.dumps([*items, about]))), ROWS, atol=1e-6)


@pytest.mark.parametrize("name", ["g{a}", "gyro {a} (LSB)"])
def test_a_gyroscopes_counts_beside_a_scaled_accelerometer(saved, name):
    counts = np.rint(np.degrees(GYR) * 16.4)
    path = saved(text(np.hstack([T, ACC, counts]), [*PLAIN[:4], *axes(name)]))
    assert load(path).gyr is None and list(load(path).notices) == ["gyro_counts"]
    assert_holds(load(path, units="gyro=deg/s/16.4"), ROWS, atol=math.radians(0.04))


@pytest.mark.parametrize("units", ["acc=0", "acc=g/0", "acc=-1", "gyro=2g", "acc=1e999", "acc="])
def test_a_scale_must_be_a_positive_number(units):
    with pytest.raises(PdrError, match="worth of one count"):
        ReadingOptions(units=units)
