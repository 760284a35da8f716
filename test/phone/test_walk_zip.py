"""What ``pdr track`` makes of the page's zip, and of a field that stands for a compass."""

import json
import math
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pdr_ros
from pdr_ros import GeoFix, ImuBlock, MagBlock, PdrError
from pdr_ros.cli.main import main
from pdr_ros.core.base.earth_field import COMPASS_FIELD
from pdr_ros.core.base.gaps import Stepless, Unseen
from pdr_ros.core.base.types import Mark, Placing, Radio, Step
from pdr_ros.core.orientation.orienter import Orienter
from pdr_ros.core.position.maps.geodesy import LocalFrame
from pdr_ros.core.position.pose import Pose
from pdr_ros.nodes.messages.encoding import step_from, step_message
from pdr_ros.phone.commands import Touch
from pdr_ros.phone.walk.entry import Entry
from pdr_ros.phone.walk.files import write_file
from pdr_ros.phone.walk.logbook import Logbook
from pdr_ros.phone.walk.placement import Tie, touched_pose
from pdr_ros.phone.walk.track import Walk
from pdr_ros.recordings.lead_in import LEAD_IN
from pdr_ros.recordings.page_walk import NOTES, read_lead_in
from pdr_ros.recordings.sites import read_site
from pdr_ros.simulation import Scenario, simulate
from pdr_ros.tracking.replay import Replay


@pytest.fixture(scope="module")
def walk():
    """Ten metres east, and from 15 s on ten north."""
    return simulate(Scenario(rate_hz=50).stand(1).walk(10).turn(math.pi / 2).stand(6).walk(10))


@pytest.fixture
def download(walk, tmp_path):
    def download(readings=(), start=-math.inf, **notes):
        logbook = Logbook()
        logbook.keep([walk.imu, *readings])
        logbook.walk.entry.start = start
        vars(logbook.walk.entry.notes).update(notes)
        write_file(path := tmp_path / "walk.zip", logbook, logbook.walk.entry)
        return path

    return download


def end(track):
    return track.points[-1].x, track.points[-1].y


def test_a_walk_after_a_reset_sets_out_along_x_with_its_own_steps(download):
    assert end(pdr_ros.track(download(start=13.0))) == pytest.approx((10, 0), abs=1.5)


@pytest.mark.parametrize("stopped_s", [3.0, 5000.0])
def test_the_lead_in_shows_in_no_time_notice_or_ellipse(walk, tmp_path, stopped_s):
    logbook, later = Logbook(), replace(walk.imu, t=walk.imu.t + 25.34 + stopped_s)
    logbook.keep([walk.imu, later])
    logbook.walk.entry.start, logbook.walk.entry.set_out = walk.imu.t[-1], later.t[0]
    write_file(path := tmp_path / "walk.zip", logbook, logbook.walk.entry)
    track, alone = pdr_ros.track(path), Replay([walk.imu], pdr_ros.make_config()).logs[0].points
    assert [p.t for p in track.points] == pytest.approx([p.t for p in alone], abs=0.05)
    assert track.points[-1].var_x == pytest.approx(alone[-1].var_x, rel=0.2)
    assert [notice.code for notice in track.notices if notice.level != "info"] == []
    own = pdr_ros.open_recording(path).readings()
    assert sum(len(block.t) for block in own) == len(later.t)


def test_only_the_walks_own_gap_is_counted(walk, tmp_path):
    logbook, imu = Logbook(), walk.imu
    for zero, lost in (0.0, range(300, 500)), (60.0, range(500, 600)):
        t, acc, gyr = (np.delete(column, lost, 0) for column in (imu.t + zero, imu.acc, imu.gyr))
        logbook.keep([MagBlock(t, np.delete(walk.mag.field, lost, 0)), ImuBlock(t, acc, gyr)])
    logbook.walk.entry.start = imu.t[-1]
    write_file(path := tmp_path / "walk.zip", logbook, logbook.walk.entry)
    said = {notice.code: notice.message for notice in pdr_ros.track(path).notices}
    assert "1, the longest 2.02 s" in said["gaps"] and "1, the longest 2.0 s" in said["mag_outage"]


@pytest.mark.parametrize("size", [3, 24, 400])
def test_a_damaged_lead_in_gets_one_error(download, tmp_path, size):
    with zipfile.ZipFile(download(start=13.0)) as archive:
        archive.extractall(folder := tmp_path / "unpacked")
    (folder / LEAD_IN).write_bytes((folder / LEAD_IN).read_bytes()[:size])
    with pytest.raises(PdrError, match=f"unpacked: {LEAD_IN} is damaged"):
        pdr_ros.track(folder)


@pytest.mark.parametrize(
    ("off_m", "given", "said"), [(0, None, 0), (2, None, 1), (2, {"length.scale": 1.3}, 0)]
)
def test_a_track_that_is_not_the_pages_says_so(walk, tmp_path, capsys, off_m, given, said):
    logbook = Logbook()
    logbook.keep([walk.imu])
    for point in Replay([walk.imu], pdr_ros.make_config()).logs[0].points:
        logbook.walk.add(replace(point, x=point.x + off_m * (point.t > 20)), None)
    write_file(path := tmp_path / "walk.zip", logbook, logbook.walk.entry)
    texts = [n.message for n in pdr_ros.track(path, given).notices if n.code == "page_differs"]
    assert ["up to 2.0 m" in text for text in texts] == [True] * said
    assert main(["track", str(path), "--output-dir", str(tmp_path / "out")]) == 0
    assert ("up to 2.0 m" in capsys.readouterr().out) == bool(off_m)


def test_a_calibration_holds_from_its_step_unless_another_is_given(download, walk):
    plain = pdr_ros.track(download()).points
    first = next(point.t for point in plain if point.t > 13) + walk.imu.t[0]
    path = download(parameters={"length.scale": 0.9}, walkers=[(first, {"length.scale": 1.3})])
    for given, scales in (None, (0.9, 1.3)), ({"length.scale": 1.1}, (1.1, 1.1)):
        wanted = [point.length * scales[point.t > 13] for point in plain]
        assert [p.length for p in pdr_ros.track(path, given).points] == pytest.approx(wanted)


@pytest.mark.parametrize("smooth", [False, True])
def test_a_placing_is_obeyed_however_far_off_it_is(download, smooth):
    stop = [point.t for point in pdr_ros.track(download()).points if point.t < 13][-1]
    placings = [Placing(t, x, 0.0, 0.5, 0.0, yaw_sigma=0.2) for t, x in ((0, 100), (stop, 500))]
    track = pdr_ros.track(download(placings=placings), smooth=smooth)
    assert (track.in_map, track.fixes) == (True, [])
    assert math.dist(end(track), (500, 0)) == pytest.approx(10, abs=1.5)
    assert smooth or track.points[0].x == pytest.approx(100.7, abs=0.3)


def test_smoothing_takes_every_tap_as_a_mark_but_the_undone_and_the_replaced(walk, tmp_path):
    """The map is turned by a right angle, and the steps are a tenth too short for it."""
    logbook, plain = Logbook(), Replay([walk.imu], pdr_ros.make_config()).steps
    logbook.keep([walk.imu])
    truth = 100 + 1.1j * (walk.truth.xy @ [1, 1j])

    def tap(t, off=0j):
        point = complex(np.interp(t, walk.imu.t, truth)) + off
        step_t = max((step.t for step in plain if step.t < t - 1.5), default=0.0)
        placing = Placing(step_t, point.real, point.imag, 0.5, yaw_sigma=math.pi)
        logbook.place(placing, Mark(t, point.real, point.imag, 0.5, floor=2))

    tap(-1e9)
    tap(6.0, off=30)
    logbook.undo_placing()
    tap(13.0, off=30)
    for t in (13.2, 20.0, 1e9):
        tap(t)
    write_file(path := tmp_path / "walk.zip", logbook, logbook.walk.entry)
    track = pdr_ros.track(path, smooth=True)
    assert [fix.t for fix in track.fixes] == pytest.approx([0, 13.2, 20, walk.imu.t[-1]], abs=0.05)
    assert track.fixes_used == 4 and {point.floor for point in track.points} == {2}
    wanted = np.interp([point.t for point in track.points], walk.imu.t, truth)
    assert abs([complex(point.x, point.y) for point in track.points] - wanted).max() < 1.0


def test_a_download_with_taps_is_a_survey_walk(walk, tmp_path):
    logbook, truth = Logbook(), 100 + 1j * (walk.truth.xy @ [1, 1j])
    logbook.keep([walk.imu, walk.mag])
    for t, step_t in ((0.5, 0.0), (13.0, 9.0), (walk.imu.t[-1], 21.0)):
        point = complex(np.interp(t, walk.imu.t, truth))
        placing = Placing(step_t, point.real, point.imag, 0.5, yaw_sigma=math.pi)
        logbook.place(placing, Mark(t, point.real, point.imag, 0.5, floor=2))
    write_file(path := tmp_path / "walk.zip", logbook, logbook.walk.entry)
    site = tmp_path / "site"
    assert pdr_ros.survey([path], site).walks == ["walk"]
    places = read_site(pdr_ros.make_config({"site": str(site)})).survey.fields[2].places()
    assert abs(places - truth[::50, None]).min(axis=1).max() < 1.0


@pytest.mark.parametrize(
    ("drawn", "touched", "believed", "yaw"),
    [(2.0, 21j, 1.0, 2.0), (None, 21j, 1.0, 1.87), (None, 50j, 1.0, 1.0), (None, 50j, None, None)],
)
def test_a_tap_needs_no_direction(drawn, touched, believed, yaw):
    """After 20 m along odom's x, and with a heading of 0.3 there."""
    before, tie = Tie(Touch(0j, 0.5), 0j, 0.0), Tie(Touch(touched, 0.5, drawn), 20 + 0j, 20.0)
    pose = touched_pose(tie, 0.3, before, believed and Pose(0.0, 0.0, believed, 1.0, 1.0, 0.0, 0.1))
    assert pose.point == touched
    assert (pose.yaw if pose.var_yaw < 0.2 else None) == pytest.approx(yaw, abs=0.01)


def test_the_zip_keeps_the_field_and_the_radio_of_its_own_walk(download, walk):
    heard = [Radio(t, {"02:00:00:00:00:01": -60.0, "02:00:00:00:00:02": -t}) for t in (2.0, 21.0)]
    mag = MagBlock(walk.mag.t[:-1:5] + 0.007, walk.mag.field[:-1:5])
    path = download([mag, *heard], start=13.0)
    readings = list(pdr_ros.open_recording(path).readings(radio=True))
    assert [r.signals for r in readings if isinstance(r, Radio)] == [heard[1].signals]
    field = np.concatenate([np.c_[r.t, r.field] for r in readings if isinstance(r, MagBlock)])
    field = np.concatenate([read_lead_in(path).readings.mag, field])
    np.testing.assert_allclose(field, np.c_[mag.t, mag.field], atol=1e-6)


def test_a_given_start_and_preset_replace_the_pages(download):
    path = download(parameters={"steps.method": "peak"}, placings=[Placing(0, 100, 0, 0.5)])
    track = pdr_ros.track(path, {"preset": "default"}, start=(5, 5, 0))
    x, y = end(pdr_ros.track(download()))
    assert end(track) == pytest.approx((5 + x, 5 + y), abs=0.5)
    assert track.config.value("steps.method") != "peak"


def test_stamps_that_are_dates_give_the_same_steps_to_the_last_digit(walk):
    """The nodes count from the first stamp, and on a plan the least difference grows to metres."""
    counted = replace(walk.imu, t=np.round(walk.imu.t - walk.imu.t[0], 6))
    dated = replace(counted, t=counted.t + 1_800_000_000.123456)
    one, other = (Replay([imu], pdr_ros.make_config()).steps for imu in (dated, counted))
    assert [s.t for s in one] == pytest.approx([s.t for s in other], abs=1e-6) and len(one) > 20
    for name in ("length_m", "heading", "duration_s"):
        wanted = [getattr(step, name) for step in other]
        assert [getattr(step, name) for step in one] == pytest.approx(wanted, abs=1e-10), name


def test_on_a_plan_the_steps_owe_nothing_to_the_clocks_zero_or_to_a_message(walk):
    """These stamps lie on the edges of the cells into which the samples are gathered."""
    config = pdr_ros.make_config({"floor_plan": "office.yaml"})

    def steps(zero):
        readings = [replace(r, t=np.round(r.t + zero, 6)) for r in (walk.mag, walk.imu)]
        return Replay(readings, config).steps

    one, other = steps(0.0), steps(700.843063)
    assert len(one) > 20 and one[-1].north_var < 1.0
    for name in ("length_m", "heading", "north_var"):
        wanted = [getattr(step, name) for step in other]
        assert [getattr(step, name) for step in one] == pytest.approx(wanted, abs=1e-10), name
    for step in one:
        sent = step_from(step.t, step_message(step))
        assert (sent.duration_s, sent.frame_turn) == (step.duration_s, step.frame_turn)


def test_a_date_rounds_neither_a_step_at_a_reset_nor_a_tap_nor_a_gap():
    date, chance = 1_800_000_000.0, np.random.default_rng(0)
    for t, duration_s, share in chance.uniform((1, 0.25, 0), (99, 1.5, 1), (2000, 3)).tolist():
        counted, dated = Step(t, duration_s, 0.7), Step(date + t, duration_s, 0.7)
        if live := dated.after(dated.t - share * duration_s):
            (walk := Walk(Entry("run"))).set_out(dated, live.length_m / dated.length_m)
            assert counted.after(walk.entry.set_out - date).length_m == live.length_m
        end, start = dated.t - date, (dated.t - duration_s) - date
        taps = [Placing(each, 0, 0, 1).at_step([each]).t for each in (end, dated.t)]
        assert taps[0] == taps[1] - date
        gaps = [Unseen().variance(Stepless(zero + start, zero + end)) for zero in (0.0, date)]
        assert gaps[0] == gaps[1]


def test_its_gps_is_used_unasked_and_inspected(download, walk, capsys):
    earth, rows = LocalFrame(47.25, 8.5), slice(None, None, 50)
    places = zip(walk.imu.t[rows], walk.truth.xy[rows], strict=True)
    path = download([GeoFix(t, *earth.to_geodetic(-y, x), 1) for t, (x, y) in places], start=0.5)
    assert end(pdr_ros.track(path)) == pytest.approx((-10, 10), abs=2)
    assert main(["inspect", str(path)]) == 0
    shown = capsys.readouterr().out
    assert "GPS            25 samples" in shown and "not used" not in shown


def test_what_the_zip_lacks_is_said(download):
    track = pdr_ros.track(download(parameters={"floor_plan": "/gone/office.yaml"}, unkept=["more"]))
    said = [notice.message for notice in track.notices if notice.code == "page_differs"]
    assert len(said) == 2 and "/gone/office.yaml" in said[1]


@pytest.mark.parametrize(
    "damage",
    [
        {"version": 2},
        {"parameters": {"nonsense": 1}},
        {"placings": [{"t": math.nan}]},
        {"fixes": 1},
    ],
)
def test_damaged_notes_get_one_error_also_when_unpacked(download, tmp_path, damage):
    with zipfile.ZipFile(download()) as archive:
        archive.extractall(folder := tmp_path / "unpacked")
    (folder / NOTES).write_text(json.dumps(json.loads((folder / NOTES).read_text()) | damage))
    with pytest.raises(PdrError, match=f"unpacked: {NOTES}"):
        pdr_ros.track(folder)


@pytest.mark.parametrize("place", [(math.nan, math.nan), (-33.9, 151.2)])
def test_a_compass_gives_north_anywhere_but_never_surely(walk, place):
    """The walk lies 40° further round than the simulation's, and a profile has a hard iron."""
    attitude = Rotation.from_euler("z", 0.7) * Rotation.from_quat(walk.truth.quat[:, [1, 2, 3, 0]])
    values = dict(zip(("fixes.origin_latitude", "fixes.origin_longitude"), place, strict=True))
    values |= {"calibration.declination": 0.0, "calibration.hard_iron_ut": [30.0, 0.0, 0.0]}
    orienter = Orienter(pdr_ros.make_config(values))
    orienter.update(MagBlock(walk.imu.t, attitude.inv().apply(COMPASS_FIELD)))
    last = (orienter.update(walk.imu) + orienter.finish())[-1]
    miss = Rotation.from_quat(last.quat[-1, [1, 2, 3, 0]]) * attitude[-1].inv()
    assert orienter.north_known and miss.magnitude() < 0.1
    assert np.degrees(np.sqrt(last.yaw_var.min())) == pytest.approx(12)
    assert "calibration.hard_iron_ut" not in orienter.learned()
