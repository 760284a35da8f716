"""The barometer, from each format and into each output."""

import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from recordings.samples import PLAIN, assert_holds, load, table, text
from rosbags.highlevel import AnyReader

from pdr_ros import ImuBlock, TrackPoint, open_recording
from pdr_ros.cli.main import main
from pdr_ros.core.base.types import PressureBlock
from pdr_ros.recordings.writers import write_recording, write_track

ROWS = table(5000)[:, :7]
AIR_T = ROWS[::25, 0]
AIR_HPA = np.round(1000 - 0.01 * np.arange(len(AIR_T)), 2)
FLAT = TrackPoint(1.0, 0.0, 0.7, 0.0, 0.7, "hand", "walk", 0.1, 0.1, 0.0)
CLIMB = [replace(FLAT, t=1.0 + i, z=1.5 * i, floor=i // 2) for i in range(3)]


def with_column(name, values):
    return text(np.column_stack([ROWS, values]), [*PLAIN[:7], name])


def assert_has_air(loaded):
    np.testing.assert_allclose(loaded.pressure_t, AIR_T, rtol=0, atol=1e-9)
    np.testing.assert_allclose(loaded.pascal, 100 * AIR_HPA, rtol=0, atol=1e-5)


@pytest.mark.parametrize(
    ("name", "per_hpa", "noted"),
    [
        ("p", 1, False),
        ("p", 100, True),
        ("pressure", 0.1, True),
        ("Pressure (Pa)", 100, False),
        ("Pressure (Pa)", 1, True),
        ("baro_kPa", 0.1, False),
        ("ATMOSPHERIC PRESSURE (mbar)", 1, False),
        ("BMP280_Pressure.x", 1, False),
    ],
)
def test_a_column_gives_the_barometers_own_samples_in_pascals(saved, name, per_hpa, noted):
    loaded = load(saved(with_column(name, np.repeat(AIR_HPA, 25) * per_hpa)))
    assert_holds(loaded, ROWS)
    assert_has_air(loaded)
    assert set(loaded.notices) == ({"pressure_unit"} if noted else set())


def test_a_pressure_that_never_changes_is_still_sampled(saved):
    loaded = load(saved(with_column("p", np.full(len(ROWS), 990.0))))
    assert np.diff(loaded.pressure_t).max() < 2
    assert loaded.pressure_t[-1] > ROWS[-1, 0] - 2


@pytest.mark.parametrize("values", [ROWS[:, 4], 100 + 30 * np.sin(6 * ROWS[:, 0])])
def test_a_roll_rate_or_an_insole_is_no_barometer(saved, values):
    assert load(saved(with_column("p", values))).pascal is None


def test_a_barometer_file_that_cannot_be_read_costs_only_the_height(saved):
    saved(text(ROWS[:, :4], ["Time (s)", "X (m/s^2)", "Y (m/s^2)", "Z (m/s^2)"]), "a/Acc.csv")
    air = np.column_stack([AIR_T, AIR_HPA])
    path = saved(text(air, ["Time (s)", "X (hPa)"]), "a/Barometer.csv")
    assert_has_air(load(path.parent))
    saved(text(np.concatenate([air, air]), ["Time (s)", "X (hPa)"]), "a/Barometer.csv")
    loaded = load(path.parent)
    assert_holds(loaded, ROWS[:, :4])
    assert "jumps back" in loaded.notices["pressure_unread"]


@pytest.mark.parametrize(
    ("name", "hpa"),
    [
        ("sensor-logger/ios-hand-28-steps", 1014.3),
        ("sensor-logger/android-hand-27-steps", 1017.1),
        ("sensor-logger/ios-10hz.json", 927.7),
        ("phyphox/custom-5hz.zip", 988.7),
    ],
)
def test_real_exports(shared, name, hpa):
    assert load(shared / "formats" / name).pascal.mean() == pytest.approx(100 * hpa, abs=10)


def test_getsensordata(saved):
    lines = [f"ACCE;{t:.3f};{t + 50:.3f};0;0;9.8;3" for t in ROWS[:, 0]]
    lines += [f"PRES;{t:.3f};{t + 50:.3f};{p};3" for t, p in zip(AIR_T, AIR_HPA, strict=True)]
    assert_has_air(load(saved("\n".join(lines) + "\n", "log.txt")))


@pytest.mark.parametrize("per_hpa", [100, 1, 0.1])
def test_a_bag_is_told_from_one_whose_driver_does_not_send_pascals(tmp_path, per_hpa):
    air = PressureBlock(AIR_T, AIR_HPA * per_hpa)
    write_recording(tmp_path / "bag", [ImuBlock(ROWS[:, 0], ROWS[:, 1:4], pressure=air)])
    loaded = load(tmp_path / "bag")
    assert_has_air(loaded)
    assert ("pressure_unit" in loaded.notices) == (per_hpa != 100)


def test_convert_keeps_it_and_inspect_shows_it(saved, tmp_path, capsys):
    source = saved(with_column("p", np.repeat(AIR_HPA, 25)))
    for out in (tmp_path / "bag", tmp_path / "again.csv"):
        assert main(["convert", str(source), str(out)]) == 0
        assert "200 barometer samples" in capsys.readouterr().out
        assert_has_air(load(out))
        source = out
    assert open_recording(source).format == "plain CSV"
    assert source.read_text().startswith("t,ax,ay,az,gx,gy,gz,p\n")
    main(["inspect", str(source)])
    assert "200 samples at 2 Hz; mean 999.0 hPa" in capsys.readouterr().out
    with AnyReader([tmp_path / "bag"]) as bag:
        link, _, data = next(bag.messages(bag.topics["/pressure"].connections))
        assert bag.deserialize(data, link.msgtype).fluid_pressure == 100_000


def test_each_track_format_holds_the_height(tmp_path):
    def written(points, form):
        write_track(tmp_path / form, points, form, to_geo=lambda x, y: (y, x))
        return (tmp_path / form).read_text().splitlines() if form != "bag" else None

    assert written([FLAT], "csv")[0].endswith("cov_xy")
    assert written([replace(FLAT, z=0.5)], "csv")[0].endswith("cov_xy,z")
    header, *_, last = written(CLIMB, "csv")
    assert header.endswith("cov_xy,z,floor")
    assert last.endswith(",3.0000,1")
    assert written(CLIMB, "tum")[-1].split()[3] == "3.0000"
    gpx = ElementTree.fromstring("".join(written(CLIMB, "gpx")))
    assert [float(ele.text) for ele in gpx.findall(".//{*}ele")] == [0, 1.5, 3]
    (feature,) = json.loads(written(CLIMB, "geojson")[0])["features"]
    assert feature["geometry"]["coordinates"][-1][2] == 3
    assert feature["properties"]["floor"] == [0, 0, 1]
    written(CLIMB, "bag")
    with AnyReader([tmp_path / "bag"]) as bag:
        last = {c.topic: bag.deserialize(data, c.msgtype) for c, _, data in bag.messages()}
    assert last["/pdr/odom"].pose.pose.position.z == 3
    assert last["/tf"].transforms[0].transform.translation.z == 3
    assert last["/pdr/floor"].data == 1
