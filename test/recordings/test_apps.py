"""The apps' exports in the forms that the real samples do not cover."""

import json
import math
import shutil

import numpy as np
import pytest
from recordings.samples import assert_holds, load, table, text

from pdr_ros import PdrError
from pdr_ros.core.base.types import GRAVITY
from pdr_ros.recordings.merge import merged
from pdr_ros.recordings.recording import Log

ROWS = table()
T, ACC, GYR, MAG = ROWS[:, :1], ROWS[:, 1:4], ROWS[:, 4:7], ROWS[:, 7:]
UP = np.tile([0.0, 1.0, 9.7], (len(ROWS), 1))
EPOCH_NS = 1_700_000_000 * 10**9


def phyphox_sets(ios):
    def header(name, unit):
        return ["Time (s)", *(f"{a.upper() if ios else f'{name} {a}'} ({unit})" for a in "xyz")]

    place = ["Time (s)", "Latitude (°)", "Longitude (°)", "Height (m)", "Horizontal Accuracy (m)"]
    return {
        "Linear Accelerometer": (header("Linear Acceleration", "m/s^2"), np.hstack([T, ACC - UP])),
        "Accelerometer": (header("Acceleration", "m/s^2"), np.hstack([T, ACC])),
        "Gyroscope": (header("Gyroscope", "rad/s"), np.hstack([T, GYR])),
        "Magnetometer": (header("Magnetic field", "µT"), np.hstack([T, MAG])),
        "Location": (place, np.array([[0.5, 47.25, 8.5, 410.0, 4.0]])),
    }


def save_phyphox(saved, sets, delimiter=",", decimal="."):
    for name, (header, rows) in sets.items():
        content = text(rows, [f'"{h}"' for h in header], delimiter, decimal, "{:.9E}")
        path = saved(content.rstrip(), f"export/{name}.csv")
    saved(f'"property"{delimiter}"value"\n', "export/meta/device.csv")
    return path.parent


@pytest.mark.parametrize("ios", [False, True])
@pytest.mark.parametrize("marks", [",.", "\t.", ";.", "\t,", ";,"])
def test_phyphox_in_every_style(saved, ios, marks):
    folder = save_phyphox(saved, phyphox_sets(ios), *marks)
    for path in (folder, shutil.make_archive(folder, "zip", folder)):
        loaded = load(path)
        assert_holds(loaded, ROWS)
        assert (loaded.format, loaded.notices) == ("phyphox", {})
        assert [(f.t, f.latitude, f.sigma_m, f.altitude_m) for f in loaded.fixes] == [
            (0.5, 47.25, 4.0, 410.0)
        ]


def test_phyphox_linear_accelerometer_is_only_a_last_resort(saved):
    sets = phyphox_sets(ios=True)
    header, _ = sets.pop("Accelerometer")
    np.testing.assert_allclose(load(save_phyphox(saved, sets)).acc, ACC - UP)
    sets["Gravity"] = header, np.hstack([T, UP])
    np.testing.assert_allclose(load(save_phyphox(saved, sets)).acc, ACC)


def test_phyphox_xls(tmp_path):
    book = pytest.importorskip("xlwt").Workbook()
    pytest.importorskip("xlrd")
    for name, (header, rows) in phyphox_sets(ios=True).items():
        sheet = book.add_sheet(name)
        for r, row in enumerate([header, *rows.tolist()]):
            for c, cell in enumerate(row):
                sheet.write(r, c, cell)
    book.add_sheet("Metadata Device").write(0, 0, "property")
    book.save(tmp_path / "export.xls")
    assert_holds(load(tmp_path / "export.xls"), ROWS)


def test_phyphox_xlsx(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for name, (header, rows) in phyphox_sets(ios=False).items():
        sheet = book.create_sheet(name)
        for row in [header, *rows.tolist()]:
            sheet.append(row)
    book.save(tmp_path / "export.xlsx")
    assert_holds(load(tmp_path / "export.xlsx"), ROWS)


def save_sensor_logger(saved, form, streams, metadata):
    stamps = [EPOCH_NS + round(t * 1e9) for t in ROWS[:, 0]]
    items = {
        name: [dict(time=t, z=z, y=y, x=x) for t, (x, y, z) in zip(stamps, v.tolist(), strict=True)]
        for name, v in streams.items()
    }
    items["Location"] = [
        dict(time=stamps[i], horizontalAccuracy=accuracy, altitude=9, longitude=8.5, latitude=47.25)
        for i, accuracy in ((5, -1), (10, 4))
    ]
    if metadata:
        items["Metadata"] = [{"version": 3, "device name": "a phone", **metadata}]
    if form == "json":
        flat = [{"sensor": name, **row} for name, rows in items.items() for row in rows]
        return saved(json.dumps([{k: str(v) for k, v in row.items()} for row in flat]), "a.json")
    for name, rows in items.items():
        path = saved(text([r.values() for r in rows], rows[0], form="{}"), f"export/{name}.csv")
    return path.parent


@pytest.mark.parametrize("form", ["csv", "json"])
@pytest.mark.parametrize(
    ("streams", "metadata"),
    [
        ({"TotalAcceleration": ACC, "Accelerometer": ACC * 0}, None),
        ({"Accelerometer": ACC - UP, "Gravity": UP}, {"platform": "android"}),
        ({"Accelerometer": UP - ACC, "Gravity": -UP}, {"platform": "ios"}),
        ({"Accelerometer": UP - ACC, "Gravity": -UP}, None),
        ({"Accelerometer": ACC - UP, "Gravity": UP},
         {"platform": "ios", "standardisation": "true"}),
        ({"Accelerometer": UP - ACC, "AccelerometerUncalibrated": -ACC / GRAVITY},
         {"platform": "ios"}),
    ],
)  # fmt: skip
def test_sensor_logger_gives_specific_force_on_any_platform(saved, form, streams, metadata):
    streams = {**streams, "Gyroscope": GYR, "GyroscopeUncalibrated": GYR + 1, "Magnetometer": MAG}
    loaded = load(save_sensor_logger(saved, form, streams, metadata))
    assert_holds(loaded, ROWS, atol=1e-7)
    assert [(fix.latitude, fix.longitude, fix.sigma_m) for fix in loaded.fixes] == [(47.25, 8.5, 4)]
    guessed = metadata is None and "TotalAcceleration" not in streams
    assert ("platform_guessed" in loaded.notices) == guessed


def test_sensor_logger_json_that_is_cut_off_or_malformed(saved):
    path = save_sensor_logger(saved, "json", {"TotalAcceleration": ACC}, None)
    content = path.read_text()
    loaded = load(saved(content[: len(content) // 2], "cut.json"))
    assert_holds(loaded, ROWS[: len(loaded.t), :4])
    assert "cut_off" in loaded.notices
    with pytest.raises(PdrError, match="record 1 is malformed"):
        load(saved(content.replace('"time":', '"time"', 1), "bad.json"))


def test_an_export_without_an_accelerometer_says_so(saved):
    with pytest.raises(PdrError, match="switch that sensor on"):
        load(save_sensor_logger(saved, "csv", {"Gyroscope": GYR}, {"platform": "ios"}))


def test_getsensordata_with_gps_and_a_gyro_on_its_own_clock(saved):
    lines = ["% LogFile created by the 'GetSensorData' App for Android."]
    for t, *values in ROWS:
        for tag, clock, start in (("ACCE", 500, 0), ("GYRO", 9000, 3), ("MAGN", 500, 6)):
            xyz = ";".join(map(str, values[start : start + 3]))
            lines.append(f"{tag};{t:.3f};{clock + t:.3f};{xyz};3")
    lines.insert(99, "GNSS;0.650;1570354277.000;40.313;-3.483;650.0;10.0;6.0;1.2;17;9")
    loaded = load(saved("\n".join([*lines, "ACCE;1.2;501.2;0.1;0."]), "log.txt"))
    assert_holds(loaded, ROWS)
    assert [(f.t, f.latitude, f.sigma_m) for f in loaded.fixes] == [(0.65, 40.313, 6.0)]


def test_physics_toolbox_takes_g_force_over_linear_acceleration(saved):
    header = ["time", "ax", "ay", "az", "gFx", "gFy", "gFz", "wx", "wy", "wz", "Bx", "By", "Bz", ""]
    rows = np.hstack([T, ACC - UP, ACC / GRAVITY, GYR, MAG])
    loaded = load(saved(text(rows, header, ";", ",", "{:.8f}")))
    assert_holds(loaded, ROWS, atol=1e-6)
    assert (loaded.format, loaded.notices) == ("Physics Toolbox", {})


def stream(rate_hz, start_s, end_s, signal=np.zeros_like, chunk=1000):
    t = np.arange(start_s, end_s, 1 / rate_hz)
    rows = np.column_stack([t, signal(t), t * 0, t * 0])
    return [rows[i : i + chunk] for i in range(0, len(rows), chunk)]


def merge(acc, gyr):
    blocks = list(merged({"acc": iter(acc), "gyr": iter(gyr)}, Log()))
    return np.concatenate([b.t for b in blocks]), np.concatenate([b.gyr[:, 0] for b in blocks])


def test_a_fast_gyro_is_averaged_so_that_vibration_does_not_become_a_turn():
    gyr = stream(500, 0, 100, lambda t: 0.2 + np.cos(math.tau * 50 * t))
    np.testing.assert_allclose(merge(stream(50, 0, 100), gyr)[1][1:], 0.2, atol=0.01)


def test_a_gap_in_the_gyro_is_not_bridged_but_ragged_ends_are_trimmed():
    t, rate = merge(stream(100, 0, 100), stream(100, 0.5, 40) + stream(100, 45, 99.5))
    assert t[0] == pytest.approx(0.5, abs=0.02) and t[-1] == pytest.approx(99.5, abs=0.02)
    assert np.isnan(rate[(t > 40.1) & (t < 44.9)]).all()
    assert np.isfinite(rate[(t < 39.9) | (t > 45)]).all()


def test_one_wild_stamp_does_not_derail_the_merge():
    acc, gyr = stream(100, 0, 100), stream(100, 0, 100, np.sin)
    acc[3][-1, 0], gyr[5][0, 0] = 1e9, -1e9
    t, rate = merge(acc, gyr)
    assert len(t) == 9999
    np.testing.assert_allclose(rate, np.sin(t), atol=1e-3)


@pytest.mark.parametrize(
    ("gyr", "message"), [(stream(50, 900, 910), "never meet"), (stream(50, 0, 5) * 2, "jumps back")]
)
def test_clocks_that_cannot_be_matched_are_refused(gyr, message):
    with pytest.raises(PdrError, match=message):
        merge(stream(50, 0, 10), gyr)
