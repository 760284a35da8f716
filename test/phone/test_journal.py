"""What outlives a bridge, and what it says of that which does not. Real sockets, and no ROS."""

import json
import math
import stat
import time
from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np
import pytest
from phone import stand_ins
from phone.stand_ins import TOKEN, page_message, request, show_path, show_track

from pdr_ros import ImuBlock
from pdr_ros.phone.bridge import Bridge
from pdr_ros.phone.intake import Intake
from pdr_ros.phone.kept_link import KeptLink
from pdr_ros.phone.options import options_from
from pdr_ros.phone.walk.journal import Journal
from pdr_ros.phone.walk.logbook import CARRY_ON_S, Logbook

QUOTA = 10**8


@pytest.fixture
def events(wave):
    return stand_ins.motion_events(wave, "android")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "walks.db"


def exchange(output, message):
    return json.loads(request(output.port, f"/exchange?token={TOKEN}", message)[1])


def recording(output, walk=""):
    text = request(output.port, f"/export/recording.csv?token={TOKEN}&walk={walk}")[1]
    return np.loadtxt(text.splitlines()[1:], delimiter=",")


def listed(output):
    return json.loads(request(output.port, f"/walks?token={TOKEN}")[1])["walks"]


def delete(output, name):
    return request(output.port, f"/walks/{name}?token={TOKEN}", method="DELETE")[0]


def stop(output):
    output.bridge.close()
    output.bridge.view.logbook.journal.close()


def walk(logbook, start, seconds):
    """So many seconds at 100 Hz, with a step in the last if the walk has none."""
    for t in start + np.arange(1, 100 * seconds + 1).reshape(seconds, 100) / 100:
        logbook.keep([ImuBlock(t, np.full((100, 3), 1.2345), np.zeros((100, 3)))])
    logbook.published = end = logbook.received
    if not logbook.walk.newest:
        show_path(logbook, [(end, 0, 0), (end, 1, 0)])


def codes(logbook):
    return [notice.code for notice in logbook.notices()]


def test_a_new_bridge_takes_each_sample_once_and_on_the_same_clock(start_bridge, path, events):
    first = start_bridge("browser", Journal(path, QUOTA))
    exchange(first, page_message(events[:300]))
    first.bridge.view.logbook.journal.close()  # as in a crash, nothing more is saved
    second = start_bridge("browser", Journal(path, QUOTA))
    assert "second phone" in exchange(second, page_message(events, device="d2"))["refusal"]
    view = exchange(second, page_message(events[200:], first=200))["view"]  # some are resent
    np.testing.assert_allclose(np.diff(recording(second)[:, 0]), [0.01] * 799, atol=1e-5)
    assert (len(second.imu), view["warnings"]) == (500, [])
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_the_newest_stamp_is_the_journals_for_which_a_calibration_waits(start_bridge, events):
    output = start_bridge("browser")
    for first in range(20):
        t, *rest = events[first]
        exchange(output, page_message([[t + first / 7e3, *rest]], first=first))
        received = output.bridge.view.logbook.received
        assert received in (output.intake.newest, -math.inf)
    assert received > 0.0


def test_phyphox_is_not_read_again_from_its_start(start_bridge, background, path, wave):
    phone = stand_ins.Phyphox(background, wave)
    phone.now = 5.0
    first = start_bridge("phyphox", Journal(path, QUOTA), port=phone.port)
    first.until(lambda: len(first.imu) > 490)
    stop(first)
    phone.now = 5.0 + time.time() - first.imu[-1, 0]
    second = start_bridge("phyphox", Journal(path, QUOTA), port=phone.port)
    second.until(lambda: phone.answered == phone.now)
    phone.now = math.inf
    second.until(lambda: len(second.imu) and second.imu[-1, 1] == pytest.approx(wave[-1, 1]))
    assert 0 < len(second.imu) < len(wave) / 2 + 100


def test_sensor_logger_keeps_its_sign_and_its_clock_across_a_restart(start_bridge, path, wave):
    pushes, stamps = stand_ins.sensor_logger_pushes(wave, "standardised"), []
    for part in pushes[:4], [pushes[4], pushes[3], *pushes[5:]], pushes[:4]:
        output = start_bridge("sensor_logger", Journal(path, QUOTA))
        for push in part:
            request(output.port, f"/push/{TOKEN}", push)
        stop(output)
        assert len(output.imu) > 300 and (output.imu[:, 3] > 0).all()
        stamps.append(output.imu[:, 0])
    np.testing.assert_allclose(np.diff(np.concatenate(stamps[:2])), [0.01] * 799, atol=1e-5)
    assert stamps[2][0] > stamps[1][-1]  # a program that plays the same recording again


@pytest.mark.parametrize("carry_on", [True, False])
def test_a_recent_walk_is_restored_only_if_wanted_and_is_kept_either_way(path, carry_on):
    walk(first := Logbook(Journal(path, QUOTA)), 100, 2)
    first.tidy(at_once=True)
    first.journal.close()
    second = Logbook(Journal(path, QUOTA), carry_on=carry_on)
    assert (second.restoring is not None, len(second.earlier())) == (carry_on, not carry_on)
    assert len(second.readings([*second.earlier(), second.walk.entry][0]).imu) == 200


def test_earlier_walks_are_listed_downloaded_and_deleted(start_bridge, path, monkeypatch):
    logbook = Logbook(Journal(path, QUOTA))
    for start, seconds in (100, 30), (130, 20):
        walk(logbook, start, seconds)
        show_path(logbook, [])
    logbook.journal.close()
    later = time.time() + CARRY_ON_S
    with monkeypatch.context() as patch:
        patch.setattr(time, "time", lambda: later)
        output = start_bridge("browser", Journal(path, QUOTA))
    present, newer, older = listed(output)
    assert (present["files"], newer["steps"], round(older["duration_s"])) == ([], 1, 30)
    assert [len(recording(output, each["name"])) for each in (older, newer)] == [3000, 2000]
    assert [delete(output, each["name"]) for each in (present, older, older)] == [409, 204, 404]
    assert len(recording(output, newer["name"])) == 2000
    assert delete(output, newer["name"]) == 204
    assert not any(np.float64(1.2345).tobytes() in f.read_bytes() for f in path.parent.glob("w*"))


def test_a_lead_in_has_the_earlier_walks_until_they_are_deleted():
    logbook = Logbook()
    for start in 100, 400, 1000:
        walk(logbook, start, 150)
        show_path(logbook, [])
    entry, (first, second, _) = logbook.walk.entry, logbook.earlier()
    for deleted, since in (None, 100), (first, 240), (second, 540):
        assert deleted is None or logbook.delete(deleted.name)
        assert logbook.lead_in(entry).imu[0, 0] == pytest.approx(since, abs=0.02)


def test_the_quota_costs_the_oldest_walks_and_then_the_beginning(path):
    logbook = Logbook(Journal(path, 400_000))
    walk(logbook, 100, 30)
    show_path(logbook, [])
    for start, seconds, said in (
        (130, 45, ["journal_full"]),
        (175, 40, ["walk_cut", "journal_full"]),
    ):
        walk(logbook, start, seconds)
        for _ in range(20):
            logbook.tidy()
        assert (codes(logbook), logbook.earlier()) == (said, [])
    assert 200_000 < path.stat().st_size <= 400_000
    assert logbook.readings(logbook.walk.entry).imu[-1, 0] == 215


@pytest.mark.parametrize("fault", ["another bridge", "not a database", "not a directory"])
def test_a_journal_that_cannot_be_used_is_left_alone(path, fault):
    other = Journal(path, QUOTA) if fault == "another bridge" else path.write_text("mine " * 99)
    logbook = Logbook(Journal(path / "a" / "b.db" if "directory" in fault else path, QUOTA))
    walk(logbook, 100, 2)
    assert len(logbook.readings(logbook.walk.entry).imu) == 200
    assert fault in logbook.notices()[0].message
    assert logbook.journal.is_taken == (fault == "another bridge")
    assert isinstance(other, Journal) or path.read_text() == "mine " * 99


def test_a_full_disk_is_reported_and_stops_nothing(path):
    logbook = Logbook(journal := Journal(path, QUOTA))
    journal._file.execute("PRAGMA max_page_count = 20")
    walk(logbook, 100, 30)
    assert "missing from downloads" in logbook.notices()[0].message
    assert logbook.walk.newest.t == 130


def test_a_gap_is_reported_for_its_own_walk_alone():
    logbook = Logbook()
    for t in np.arange(100, 101, 0.01), np.arange(107, 108, 0.01):
        logbook.keep([ImuBlock(t, np.ones((len(t), 3)))])
    walk(logbook, 108, 1)
    assert "lacks 7 s of motion data, in one gap" in logbook.notices()[0].message
    show_path(logbook, [])
    walk(logbook, 200, 1)  # after Stop, Reset and Start
    assert codes(logbook) == []
    assert logbook.readings(logbook.walk.entry).imu[0, 0] > 200


def test_a_walker_who_has_lost_the_seat_loses_no_samples(start_bridge, events, monkeypatch):
    monkeypatch.setattr("pdr_ros.phone.seat._SILENT_S", 0.0)
    output = start_bridge("browser")
    logbook = output.bridge.view.logbook
    exchange(output, page_message(events[:300]))
    logbook.published = logbook.received
    show_track(output.bridge.view, [(1, 0)])
    exchange(output, {"reset": True})
    show_path(logbook, [])
    exchange(output, page_message(events[:100], device="d2", session="s2"))
    for _ in range(2):
        assert exchange(output, page_message(events[250:], first=250))["kept"]
    late = recording(output, "last")
    np.testing.assert_allclose(np.diff(late[:, 0]), [0.01] * 799, atol=1e-5)
    assert (len(recording(output)), len(output.imu)) == (100, 400)
    assert listed(output)[1]["has_late"]


def test_a_watcher_learns_of_the_walker_and_not_of_strangers(start_bridge, events):
    output = start_bridge("browser")
    assert not exchange(output, {})["view"]["expected"]
    exchange(output, page_message(events))
    assert request(output.port, "/?token=wrong")[0] == 401
    view = exchange(output, {"stopped": "a watcher's session"})["view"]
    assert (view["expected"], view["warnings"]) == (True, [])
    assert not exchange(output, {"stopped": "s1"})["view"]["expected"]


def test_the_link_is_kept_for_its_owner(tmp_path):
    def link(**given):
        return KeptLink(path, options_from(given), own_token="token" in given)

    path = tmp_path / "link.json"
    first = link()
    assert first.keep(4321) == []
    assert (link().options.token, link().options.spare_port) == (first.options.token, 4321)
    assert link(source="sensor_logger").options.spare_port == 0
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    link(token=TOKEN).keep(4322)
    assert TOKEN not in path.read_text() and link().options.token == first.options.token
    assert (link(token=TOKEN).options.token, link(token=TOKEN).options.spare_port) == (TOKEN, 4322)
    for damaged in ("", "[]", '{"token": "", "ports": [8443, "x"]}'):
        path.write_text(damaged)
        assert link().options.token not in ("", first.options.token)
        assert link().options.spare_port == 0
    path /= "below"
    assert link().keep(1)[0].code == "link_unsaved"


def test_two_bridges_keep_their_links_in_whatever_order_they_restart(tmp_path):
    usual = stand_ins.free_port()

    def links(*names):
        found = {}
        with ExitStack() as stack:
            for name in names:
                options = options_from({"host": stand_ins.LOCAL, "tls": False})
                link = KeptLink(tmp_path / name, replace(options, page_port=usual), own_token=False)
                bridge = stack.enter_context(closing(Bridge(link.options, Intake(time.time, 0.0))))
                link.keep(bridge.page_port)
                found[name] = bridge.page_port, link.options.token
        return found

    assert links("alice", "bob") == links("bob", "alice")
