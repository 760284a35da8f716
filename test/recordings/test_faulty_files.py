"""Files as loggers really get them wrong, each with others of its kind."""

import json

import numpy as np
import pytest
from recordings.samples import PLAIN, assert_holds, load, table, text

import pdr_ros
from pdr_ros import PdrError
from pdr_ros.cli.main import main
from pdr_ros.core.base.types import GRAVITY

ROWS = table(600)[:, :7]


@pytest.fixture
def faults(shared):
    return shared / "formats" / "faults"


@pytest.mark.parametrize(
    ("name", "steps", "within", "notice"),
    [
        ("leg_acc_only.csv", 77, 3, "gyro_absent"),
        ("linear_offset.csv", 192, 0, "acc_offset"),
        ("linear_control.csv", 192, 0, None),
        ("stale_row.csv", 77, 0, "stray_first_row"),
        ("shared_prefix.csv", 77, 0, "gyro_counts"),
        ("trace_full.txt", 42, 0, None),
        ("raw_and_calibrated", 42, 0, "several_sensors"),
    ],
)
def test_the_steps_are_found(faults, name, steps, within, notice):
    track = pdr_ros.track(faults / name)
    assert len(track.points) == pytest.approx(steps, abs=within)
    assert notice in [None, *(notice.code for notice in track.notices)]


def test_a_fading_offset_costs_no_distance(faults):
    tracks = (pdr_ros.track(faults / f"linear_{name}.csv") for name in ("offset", "control"))
    offset, control = (sum(point.length for point in track.points) for track in tracks)
    assert offset == pytest.approx(control, rel=0.01)


def test_a_trace_may_begin_with_a_long_radio_scan(faults, tmp_path):
    scan = "1700000000000\tTYPE_WIFI\ta; b,c\taa:bb:cc:dd:ee:ff\t-50\t2412\t1700000000000\n" * 900
    lines = (faults / "trace_full.txt").read_text("utf-8").splitlines(keepends=True)
    (tmp_path / "trace.txt").write_text("".join([*lines[:10], scan, *lines[10:]]), "utf-8")
    assert len(pdr_ros.track(tmp_path / "trace.txt").points) == 42


@pytest.mark.parametrize("name", ["packets.json", "ios_raw", "ios_renamed", "unsigned.csv"])
def test_the_loop_turns_left_and_closes(faults, name):
    points = pdr_ros.track(faults / name, {"use_mag": False}).points
    assert len(points) == 308
    assert max(point.y for point in points) > 40
    assert np.hypot(points[-1].x, points[-1].y) < 3


@pytest.mark.parametrize(
    ("name", "top"), [("baro_settling.csv", 2), ("baro_centipascal.csv", 2), ("slope.csv", 1)]
)
def test_the_walk_goes_up_and_comes_back_down(faults, name, top):
    points = pdr_ros.track(faults / name).points
    assert {point.floor for point in points} == set(range(top + 1))
    assert (points[-1].z, points[-1].floor) == (0.0, 0)


@pytest.mark.parametrize(("count", "early_s"), [(1, 3.0), (1, 55.0), (3, 20.0), (1, -30.0)])
def test_stale_first_rows_are_dropped(saved, count, early_s):
    rows = ROWS.copy()
    rows[:count, 0] -= early_s
    loaded = load(saved(text(rows, PLAIN[:7])))
    assert_holds(loaded, ROWS[count:])
    assert list(loaded.notices) == ["stray_first_row"]


def test_a_first_row_alone_in_its_whole_second_is_not_stale(saved):
    rows = ROWS.copy()
    rows[:, 0] = np.ceil(rows[:, 0])
    assert len(load(saved(text(rows, PLAIN[:7]))).t) == len(ROWS)


@pytest.mark.parametrize(
    "header",
    [
        "t,Accel X (g),Y,Z,Gyro X,Y,Z",
        "t,Accel X,Y,Z (g),Gyro X,Y,Z",
        "t,Accel X,Y,Z,Gyro X,Y,Z\ns,g,g,g,rad/s,rad/s,rad/s",
        ",Accelerometer (g),,,Gyroscope,,\nt,X,Y,Z,X,Y,Z",
        ",,Accelerometer,,,Gyroscope,\nt,X (g),Y (g),Z (g),X,Y,Z",
    ],
)
def test_a_header_may_name_each_sensor_once(saved, header):
    in_g = ROWS / [1, *[GRAVITY] * 3, 1, 1, 1]
    assert_holds(load(saved(text(in_g, [header], form="{:.8f}"))), ROWS, atol=1e-6)


def test_totals_and_dashes_for_units_do_not_hide_the_scale_of_counts(saved):
    rows = np.round(ROWS[:100, :4] * [1000, *[2048 / GRAVITY] * 3])
    header = ["t,ax,ay,az\nms,-,-,-"]
    loaded = load(saved(text([*rows, rows.sum(axis=0)], header, form="{:.0f}")))
    np.testing.assert_allclose(loaded.acc[:100], ROWS[:100, 1:4], atol=0.01)


def packets(rows, per_second=1000):
    def vectors(values):
        return [dict(zip("xyz", row, strict=True)) for row in values.tolist()]

    return [
        {
            "ArrayAcc": vectors(part[:, 1:4]),
            "Timestamp": round(per_second * part[0, 0]),
            "ArrayGyro": vectors(np.degrees(part[:, 4:7])),
        }
        for part in np.split(rows, len(rows) // 4)
    ]


@pytest.mark.parametrize(
    "written",
    [
        json.dumps({"Meas": {"IMU6": packets(ROWS)}}, indent=2),
        json.dumps({"data": [{"imu": packet} for packet in packets(ROWS, 1e6)]}),
        json.dumps([{**packet, "Timestamp": str(packet["Timestamp"])} for packet in packets(ROWS)]),
        "\n".join(json.dumps({"Body": packet, "Uri": "Meas/IMU6"}) for packet in packets(ROWS)),
    ],
    ids=["logbook", "microseconds", "text", "notifications"],
)
def test_movesense_packets_are_found_at_any_depth(saved, written):
    loaded = load(saved(written, "walk.json"))
    assert_holds(loaded, ROWS, atol=1e-6)
    assert (loaded.format, loaded.notices) == ("Movesense", {})


def test_damaged_movesense_packets_are_reported(saved):
    written = json.dumps(packets(ROWS)).replace('"x"', '"?"', 1)
    loaded = load(saved(written[: len(written) // 2], "walk.json"))
    assert set(loaded.notices) == {"skipped_rows", "cut_off"}
    assert 280 < len(loaded.t) < 300


def test_a_large_json_of_another_form_is_not_called_malformed(saved):
    with pytest.raises(PdrError, match="in a form that is read"):
        load(saved(json.dumps({"values": list(range(400_000))}), "walk.json"))


@pytest.mark.parametrize(("per_unit", "up"), [(-GRAVITY, 1), (-GRAVITY, -1), (1.0, 1)])
def test_the_unit_of_sensor_loggers_raw_stream_tells_an_iphone_in_any_posture(saved, per_unit, up):
    rows = ROWS[:, :4] * [1, up, up, up]
    header = ["time", "seconds_elapsed", "z", "y", "x"]
    for name, values in (("Accelerometer", rows[:, 1:] / per_unit), ("Gyroscope", ROWS[:, 4:])):
        columns = np.column_stack([1.75e18 + 1e9 * rows[:, 0], rows[:, 0], values[:, ::-1]])
        path = saved(text(columns, header, form="{:.8f}"), f"a/{name}Uncalibrated.csv")
    np.testing.assert_allclose(load(path.parent).acc, rows[:, 1:], atol=1e-6)


def with_air(name, hpa):
    return text(np.column_stack([ROWS, hpa + 0 * ROWS[:, 0]]), [*PLAIN[:7], name])


@pytest.mark.parametrize("per_hpa", [1e-3, 0.0145038, 0.02953, 1e3, 1e4, 25_600])
def test_a_barometer_in_a_rare_unit_is_read(saved, per_hpa):
    loaded = load(saved(with_air("Pressure (hPa)", 1000 * per_hpa)))
    np.testing.assert_allclose(loaded.pascal, 1e5, rtol=1e-4)
    assert list(loaded.notices) == ["pressure_unit"]


@pytest.mark.parametrize("values", [4096e3, -3.0, 100 + 30 * np.sin(6 * ROWS[:, 0])])
def test_a_pressure_that_is_left_out_is_named(saved, values):
    loaded = load(saved(with_air("Pressure", values)))
    assert loaded.pascal is None
    assert "ignored Pressure" in loaded.notices["pressure_unread"]


def test_the_advice_on_a_barometers_unit_works(saved):
    loaded = load(saved(with_air("Pressure", 4096e3)), units="p=hPa/4096")
    np.testing.assert_allclose(loaded.pascal, 1e5)
    assert not loaded.notices


def test_a_comment_above_tagged_rows_is_not_their_header(saved):
    lines = ["#\tBrand:X\tModel:Y\tVersion:Z\t"]
    for t, *values in ROWS:
        for tag, xyz in (("ACCELEROMETER", values[:3]), ("GYROSCOPE", values[3:])):
            lines.append("\t".join(map(str, [f"{1.7e12 + 1e3 * t:.0f}", f"TYPE_{tag}", *xyz, 3])))
    assert_holds(load(saved("\n".join(lines) + "\n")), ROWS, atol=1e-4)


@pytest.mark.parametrize(
    ("best", "other"),
    [("gyro-calibrated", "gyro"), ("gyro_cal", "gyro_uncal"), ("gyro", "gyro_raw")],
)
def test_the_calibrated_stream_is_read_from_files_and_columns(saved, best, other):
    saved(text(ROWS[:, :4], None), "a/acc.txt")
    saved(text(ROWS[:, [0, 4, 5, 6]] + [0, 1, 1, 1], None), f"a/{other}.txt")
    assert_holds(load(saved(text(ROWS[:, [0, 4, 5, 6]], None), f"a/{best}.txt").parent), ROWS, 1e-6)
    header = PLAIN[:4] + [f"{name}_{axis}" for name in (other, best) for axis in "xyz"]
    assert_holds(load(saved(text(np.insert(ROWS, [4] * 3, 1.0, axis=1), header))), ROWS)


@pytest.mark.parametrize(
    "name", ["formats/faults/baro_settling.csv", "foot/walks/xio/xio-short.csv.gz"]
)
def test_inspect_says_all_that_track_does(shared, capsys, name):
    assert main(["inspect", str(shared / name)]) == 0
    shown, track = capsys.readouterr().out, pdr_ros.track(shared / name)
    assert {"pressure_settling", "on_a_shoe"} & {notice.code for notice in track.notices}
    assert all(notice.message in shown for notice in track.notices)
    assert f"{len(track.points)} steps" in shown and "Nothing found" not in shown


def test_inspect_says_if_there_is_no_walk(saved, capsys):
    assert main(["inspect", str(saved(text(ROWS, PLAIN[:7])))]) == 0
    assert "warning: No steps were found" in capsys.readouterr().out
