"""The phone's GPS on a floor plan, with Chromium, the bridge and the real estimator."""

import csv
import math
from xml.etree import ElementTree

import numpy as np
import pytest
from ros_harness import Rig

# isort: split
from phone import stand_ins
from phone.browsers import Device
from phone.walkers import Walker
from ros_sites import write_site

import pdr_ros
from pdr_ros.core.position.maps.geodesy import LocalFrame
from pdr_ros.simulation import Scenario, simulate

EARTH = {"latitude": 47.25, "longitude": 8.5, "yaw": 2.0}
START = 3.0, 0.0


@pytest.fixture
def rig(tmp_path):
    with Rig(tmp_path) as rig:
        yield rig


def walk_with_gps(rig, walker, phone):
    """East along the office's corridor. Gives the true end."""
    walk = simulate(Scenario(rate_hz=50).stand(2).walk(12).stand(5))
    imu, frame = walk.imu, LocalFrame(**EARTH)
    t = imu.t - imu.t[-1] - 1.0  # the page takes no fix from its future
    places = (walk.truth.xy + START)[::50]
    phone.page.check("#gps")
    phone.start()
    phone.play(
        stand_ins.motion_events(np.column_stack([t - 5.0, imu.acc, imu.gyr]), "android"),
        [[1e3 * s, *frame.to_geodetic(*xy), 2] for s, xy in zip(t[::50], places, strict=True)],
    )
    walker.has_published(len(t))
    steps = len(walk.truth.steps)
    rig.until(lambda: int(walker.position["steps"]) == steps == len(drawn(phone)) - 1, "the steps")
    phone.page.tap("#download")
    return places[-1]


def drawn(phone):
    return np.array(phone.page.evaluate("map.state.track"))


def downloaded(phone):
    rows = csv.DictReader(phone.download("track.csv").read_text().splitlines())
    return np.array([(float(row["x"]), float(row["y"])) for row in rows])


def test_on_a_plan_with_no_place_on_earth_gps_is_set_aside(rig, browser, tmp_path):
    plan = write_site(tmp_path / "site", [0]) / "office.yaml"
    given = {"floor_plan": plan, "start.x": START[0], "start.y": START[1], "start.yaw": 0.0}
    walker = Walker(rig, "browser", given)
    with Device(browser, "android", walker.port, tls=True, played_gps=True) as phone:
        walk_with_gps(rig, walker, phone)
        phone.page.get_by_text(walker.position["fixes_off_map"]).wait_for()
        assert walker.position["fixes_used"] == "0" != walker.position["fixes_received"]
        assert phone.page.is_disabled("[data-file='track.gpx']")
        track = downloaded(phone)
        np.testing.assert_allclose(track, drawn(phone)[1:], atol=0.01)
        recording = phone.download("recording.csv").rename(tmp_path / "recording.csv")
    without = pdr_ros.track(recording, floor_plan=plan, start=(*START, 0.0))
    np.testing.assert_allclose(track, [(p.x, p.y) for p in without.points], atol=0.1)


def test_on_a_site_that_is_turned_from_north_gps_places_the_walk(rig, browser, tmp_path):
    walker = Walker(rig, "browser", {"site": write_site(tmp_path / "site", [0], earth=EARTH)})
    with Device(browser, "android", walker.port, tls=True, played_gps=True) as phone:
        end = walk_with_gps(rig, walker, phone)
        assert "fixes_off_map" not in walker.position and int(walker.position["fixes_used"]) > 5
        track = downloaded(phone)
        assert math.dist(track[-1], end) < 3 and math.dist(drawn(phone)[-1], end) < 3
        phone.page.wait_for_function("() => map.showsPlan")
        assert phone.page.evaluate("view.north") == pytest.approx(math.pi / 2 - EARTH["yaw"])
        points = ElementTree.parse(phone.download("track.gpx")).findall(".//{*}trkpt")
    frame = LocalFrame(**EARTH)
    on_earth = [frame.to_local(float(p.get("lat")), float(p.get("lon"))) for p in points]
    np.testing.assert_allclose(on_earth[-len(track) :], track, atol=0.05)
