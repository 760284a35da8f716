"""What a walker does on the page, with real walks, Chromium, the bridge and the real estimator."""

import csv
import math
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from ros_harness import Rig

# isort: split
from phone import stand_ins
from phone.browsers import Device
from phone.walkers import Walker

import pdr_ros
from pdr_ros.core.position.maps.geodesy import LocalFrame

MALL, MALL_START = "mall-da1499752f.csv.gz", (208.862, 216.748)
STREET = "street-gk1-walk-2.csv.gz"
EARTH = LocalFrame(47.25, 8.5)


@pytest.fixture
def rig(tmp_path):
    with Rig(tmp_path) as rig:
        yield rig


def table(path, until_s=math.inf):
    rows = np.genfromtxt(path, delimiter=",", skip_header=1)
    return rows[rows[:, 0] < until_s]


def drawn(phone):
    return np.array(phone.page.evaluate("map.state.track"))


def catch_up(rig, walker, phone, samples, steps):
    """Until the page shows at least so many steps, and the estimator finds no more."""
    walker.has_published(samples)
    rig.until(lambda: int(walker.position["steps"]) >= steps, f"{steps} steps")
    counted = -1
    while counted != (counted := int(walker.position["steps"])):
        rig.wait(2.0)

    def shown():  # a busy machine may yet confirm the last steps
        return len(drawn(phone)) - 1 == int(walker.position["steps"]) == int(phone.text("#steps"))

    rig.until(shown, "the page")


def test_a_walk_is_calibrated_reset_brought_back_and_downloaded(rig, browser, shared, tmp_path):
    events = stand_ins.motion_events(table(shared / "corpus/walks/mall" / MALL), "android")
    profile = tmp_path / "profile.yaml"
    walker = Walker(rig, "browser", {"profile": profile})
    with Device(browser, "android", walker.port, tls=True) as phone:
        phone.page.tap("#calibrate")
        phone.page.fill("#metres", "62")
        phone.photograph("calibration-choice")
        phone.page.tap("#by-distance")  # which starts the sensors too
        phone.shows("#guidance", "Walk the 62 m")
        phone.play(events)
        catch_up(rig, walker, phone, len(events), 60)
        phone.photograph("calibration-walk")
        phone.page.tap("#arrived")
        rig.until(lambda: "saved" in phone.text("#guidance").lower(), "the calibration")
        saved = phone.text("#guidance")  # the last step reaches the counter by another way
        rig.until(lambda: saved.startswith(f"Saved: {phone.text('#steps')} steps"), "the counter")
        phone.shows("#learned", "After 1 walk")
        phone.photograph("calibration-done")
        phone.page.tap("#leave-calibration")

        track = drawn(phone)
        phone.confirm("#reset")
        rig.until(lambda: walker.position["steps"] == "0" == phone.text("#steps"), "the reset")
        phone.page.locator("#undo").wait_for()
        assert len(drawn(phone)) == 1
        phone.photograph("reset")
        phone.confirm("#undo")
        catch_up(rig, walker, phone, len(events), len(track) - 1)
        np.testing.assert_allclose(drawn(phone), track)

        phone.page.tap("#download")
        phone.photograph("download")
        assert phone.page.is_disabled("[data-file='track.gpx']")
        rows = list(csv.DictReader(phone.download("track.csv").read_text().splitlines()))
        recording = shutil.copy(phone.download("recording.csv"), tmp_path / "recording.csv")

    again = pdr_ros.track(recording)
    assert [row["carry"] for row in rows] == [point.carry for point in again.points]
    for column in ("t", "x", "y", "length", "var_x", "var_y"):
        wanted = [getattr(point, column) for point in again.points]
        assert [float(row[column]) for row in rows] == pytest.approx(wanted, abs=0.02), column
    np.testing.assert_allclose([(p.x, p.y) for p in again.points], track[1:], atol=0.02)
    taught = pdr_ros.track(recording, profile)
    assert abs(taught.distance_m - 62) < 0.4 * abs(again.distance_m - 62)


def test_a_touch_puts_the_walk_on_the_floor_plan(rig, browser, shared):
    events = stand_ins.motion_events(table(shared / "corpus/walks/mall" / MALL), "android")
    truth = table(shared / "corpus/truth" / MALL)[:, 1:3]
    truth += MALL_START - truth[0]
    walker = Walker(rig, "browser", {"floor_plan": shared / "maps/site1-b1.yaml"})
    with Device(browser, "android", walker.port, tls=True) as phone:
        phone.shows("#hint", "I am here")
        phone.start()
        phone.photograph("plan")
        phone.page.tap("#place")
        on_screen = phone.on_screen
        phone.page.mouse.move(*on_screen(truth[0]))
        phone.page.mouse.wheel(0, -900)
        phone.page.locator("#fit").wait_for()
        here, way = on_screen(truth[0]), on_screen(truth[1]) - on_screen(truth[0])
        phone.stroke([here, here + 60 * way / np.hypot(*way)])
        phone.photograph("placing")
        phone.page.tap("#set-place")
        rig.until(lambda: math.dist(drawn(phone)[0], truth[0]) < 1, "the start to be placed")
        phone.play(events)
        catch_up(rig, walker, phone, len(events), 60)
        phone.photograph("on-plan")
        assert phone.page.evaluate("map.showsPlan")
        assert math.dist(drawn(phone)[-1], truth[-1]) < 8


def test_gps_corrects_the_track_and_teaches_the_profile(rig, browser, shared, tmp_path):
    walk = table(shared / "strangers/walks/street" / STREET, until_s=150)
    truth = table(shared / "strangers/truth" / STREET, until_s=150)
    profile = tmp_path / "profile.yaml"
    walker = Walker(rig, "browser", {"profile": profile})
    with Device(browser, "android", walker.port, tls=True, played_gps=True) as phone:
        phone.page.tap("#calibrate")
        phone.page.tap("#by-gps")
        phone.shows("#guidance", "another 120 s")
        # The page takes no fix from its future, so the walk is played in its past.
        events = stand_ins.motion_events(walk - np.eye(walk.shape[1])[0] * 155, "android")
        phone.play(events, [[1e3 * (t - 150), *EARTH.to_geodetic(x, y), 5] for t, x, y in truth])
        catch_up(rig, walker, phone, len(events), 200)
        phone.shows("#guidance", "Saved what GPS has measured")
        phone.shows("#learned", "After 1 walk")
        phone.photograph("gps")
        assert phone.page.is_visible("#north")
        assert math.dist(drawn(phone)[-1], truth[-1, 1:] - truth[0, 1:]) < 10
        phone.page.tap("#leave-calibration")
        phone.page.tap("#download")
        end = ElementTree.parse(phone.download("track.gpx")).findall(".//{*}trkpt")[-1]
        place = EARTH.to_local(float(end.get("lat")), float(end.get("lon")))
        assert math.dist(place, truth[-1, 1:]) < 10
        again = pdr_ros.track(shutil.copy(phone.download("walk.zip"), tmp_path / "walk.zip"))
        rig.until(lambda: len(drawn(phone)) > len(again.points), "the steps that were still open")
        apart = np.hypot(*([(p.x, p.y) for p in again.points] - drawn(phone)[1:]).T)
        assert apart.max() < 0.1
    assert len(walker.export("fixes.csv")) == len(truth)
