"""What the bridge keeps of a walk, and the files that it makes of it. No ROS."""

import cmath
import csv
import io
import math
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from xml.etree import ElementTree

import numpy as np
import pytest
from phone.stand_ins import TOKEN, request, show_path, show_track
from PIL import Image

from pdr_ros import GeoFix, ImuBlock, MagBlock, PressureBlock, open_recording
from pdr_ros.core.position import Pose
from pdr_ros.core.position.placement import Placement
from pdr_ros.phone import limits
from pdr_ros.phone.plan_picture import plan_picture
from pdr_ros.phone.view import View
from pdr_ros.phone.walk.logbook import Logbook
from pdr_ros.recordings.fixes import read_fixes

EAST = [(1, 0, 0), *((t, t, 0) for t in range(1, 11))]


def places(walk):
    return [complex(point.x, point.y) for point in walk.points()]


def keep(logbook, wave):
    for rows in np.split(wave, 40):
        air = PressureBlock(rows[:1, 0], 96_500.0 + rows[:1, 0])
        imu = ImuBlock(rows[:, 0], rows[:, 1:4], rows[:, 4:7], pressure=air)
        logbook.keep([MagBlock(rows[:, 0], rows[:, 7:]), imu])
    logbook.published = logbook.received


def export(output, name, more=""):
    return request(output.port, f"/export/{name}?token={TOKEN}{more}")


def test_the_start_stays_when_the_path_lets_go_of_it(monkeypatch):
    monkeypatch.setattr(limits, "MAX_KEPT_STEPS", 8)
    view = View()
    for end in range(2, 12, 3):
        show_path(view.logbook, EAST[:end][-3:])
    shown = view.as_json(None, [], live=True)
    assert shown["track"] == [(0, 0), *((x, 0) for x in range(3, 11))]
    assert [warning["code"] for warning in shown["warnings"]] == ["walk_cut"]


@pytest.mark.parametrize("seen_empty", [True, False])
def test_a_reset_keeps_the_walk_and_its_undoing_joins_the_two(seen_empty):
    logbook = Logbook()
    show_path(logbook, EAST[:6])
    for _ in range(2 * seen_empty):
        show_path(logbook, [])
    show_path(logbook, [(6, 0, 0), (6, 1, 0), (7, 2, 0)])
    assert (places(logbook.last), places(logbook.walk)) == ([1, 2, 3, 4, 5], [1, 2])
    show_path(logbook, EAST)
    assert (logbook.last, places(logbook.walk)) == (None, list(range(1, 11)))


def test_the_track_turns_with_the_map_until_its_direction_is_known():
    def in_map(spot):
        t, x, _ = spot
        return Pose(50 + (t > 8), x, math.pi / 2, 9.0, 9.0, 0.0, 0.01 if t > 6 else 3.0)

    logbook = Logbook()
    show_path(logbook, EAST[:5], in_map)
    long_unseen = Pose(50.0, 4.0, math.pi, 1e4, 1e4, 0.0, 3.0)
    logbook.walk.placement = Placement(math.pi, 54 + 4j, long_unseen)
    assert places(logbook.walk) == pytest.approx([x + 4j for x in (53, 52, 51, 50)])
    assert logbook.walk.points()[-1].var_x == pytest.approx(9.0)
    show_path(logbook, EAST, in_map)
    assert places(logbook.walk) == pytest.approx([50 + (t > 8) + 1j * t for t in range(1, 11)])
    assert logbook.walk.start_point == pytest.approx(50)
    assert logbook.walk.points()[-1].var_x == pytest.approx(9.0)


def test_a_turn_to_north_turns_the_ellipse_too():
    turned = Placement(0.5).pose(Pose(2.0, 0.0, 0.0, 4.0, 1.0, 0.3, 0.1))
    turn = np.array([[math.cos(0.5), -math.sin(0.5)], [math.sin(0.5), math.cos(0.5)]])
    wanted = (turn @ [[4.0, 0.3], [0.3, 1.0]] @ turn.T).ravel()[[0, 3, 1]]
    assert [turned.var_x, turned.var_y, turned.cov_xy] == pytest.approx(wanted)
    assert (turned.point, turned.yaw) == pytest.approx((cmath.rect(2, 0.5), 0.5))


def test_once_the_phone_is_silent_the_last_steps_ellipse_stays():
    view = View()
    show_path(view.logbook, EAST)
    view.present = Pose(10.0, 0.0, 0.0, 900.0, 900.0, 0.0, 1.0)
    axes = [view.as_json(None, [], live=live)["present"]["ellipse"][0] for live in (True, False)]
    assert axes == pytest.approx([2.448 * 30, 2.448 * 2], rel=1e-3)


def test_the_files_are_those_that_pdr_reads(start_bridge, wave, tmp_path, monkeypatch):
    monkeypatch.setattr("pdr_ros.recordings.excerpt._BLOCK_ROWS", 300)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch := tmp_path / "scratch"))
    scratch.mkdir()
    output = start_bridge("browser")
    logbook = output.bridge.view.logbook
    names = ("recording.csv", "fixes.csv", "track.csv", "track.gpx", "..%2Ftrack.csv")
    assert [export(output, name)[0] for name in names] == [409, 409, 409, 409, 404]

    keep(logbook, wave)
    logbook.keep([GeoFix(2.0, 47.25, 8.5, 4.0)])
    show_track(output.bridge.view, [(0, 111.18), (0, 222.36)])
    assert "GPS on" in export(output, "track.gpx")[1]
    logbook.walk.entry.earth = 47.25, 8.5, 0.0
    show_path(logbook, [])
    assert export(output, "recording.csv")[0] == 409
    for name in names[:4]:
        status, text, headers = export(output, name, "&walk=last")
        assert (status, headers["Cache-Control"]) == (200, "no-store")
        (tmp_path / name).write_text(text)
    assert not list(scratch.iterdir())

    np.testing.assert_allclose(
        np.genfromtxt(tmp_path / "recording.csv", delimiter=",", skip_header=1)[:, :10], wave, 1e-6
    )
    readings = open_recording(tmp_path / "recording.csv").readings()
    air = next(r.pressure for r in readings if isinstance(r, ImuBlock) and r.pressure)
    assert air.pascal[0] == pytest.approx(96_500.01)
    assert read_fixes(tmp_path / "fixes.csv", []) == [GeoFix(2.0, 47.25, 8.5, 4.0)]
    rows = list(csv.DictReader((tmp_path / "track.csv").read_text().splitlines()))
    assert [(row["t"], row["y"]) for row in rows] == [
        ("0.9900", "111.1800"),
        ("1.9900", "222.3600"),
    ]
    points = ElementTree.parse(tmp_path / "track.gpx").findall(".//{*}trkpt")
    assert [float(point.get("lat")) for point in points] == pytest.approx([47.251, 47.252])


def test_slow_downloads_are_limited_and_hold_up_nothing(start_bridge, monkeypatch):
    release = threading.Event()

    def slowly(path, *_):
        release.wait(60)
        path.write_text("done")

    monkeypatch.setattr("pdr_ros.phone.downloads.write_file", slowly)
    output = start_bridge("browser")
    with ThreadPoolExecutor(limits.MAX_DOWNLOADS + 1) as pool:
        asked = [pool.submit(export, output, "track.csv") for _ in range(limits.MAX_DOWNLOADS + 1)]
        assert next(as_completed(asked)).result()[0] == 429
        assert request(output.port, f"/exchange?token={TOKEN}", {})[0] == 200
        release.set()
    assert [future.result()[1] for future in asked].count("done") == limits.MAX_DOWNLOADS


def test_a_large_plan_is_shrunk_with_its_thin_walls():
    cells = np.zeros((100, 5000), np.int8)
    cells[:, 3001] = 100
    plan = plan_picture(cells, 0.05, 0.0, 0.0, 0.0)
    pixels = np.array(Image.open(io.BytesIO(plan.png)))
    assert pixels.shape == (34, 1667)
    assert np.flatnonzero((pixels == 2).all(axis=0)).tolist() == [1000]
    assert plan.layout["width"] == pytest.approx(250.05)
