"""Crashes, resets and placings, with Chromium, the bridge and the real estimator."""

import json
import math
import shutil
from itertools import pairwise

import numpy as np
import pytest
from ros_harness import Rig

# isort: split
from phone import stand_ins
from phone.browsers import Device
from phone.walkers import Walker
from std_msgs.msg import String

import pdr_ros
from pdr_ros.nodes.base.topics import LATCHED
from pdr_ros.settings.profiles import write_profile
from pdr_ros.simulation import Scenario, simulate
from pdr_ros.tracking.replay import Replay


def legs():
    """Five legs with a turn in each: their motion events, and how many steps are found in them."""
    route = Scenario(rate_hz=50).stand(2)
    for _ in range(5):
        route = route.walk(4).turn(math.pi / 2).walk(4).stand(6)
    imu = simulate(route).imu
    times = np.array([step.t for step in Replay([imu], pdr_ros.make_config()).steps])
    events = stand_ins.motion_events(np.column_stack([imu.t, imu.acc, imu.gyr]), "android")
    ends = [0.0, *times[:-1][np.diff(times) > 4.5] + 4.0, math.inf]
    cuts = pairwise(imu.t.searchsorted(ends))
    return zip((events[a:b] for a, b in cuts), np.diff(times.searchsorted(ends)), strict=True)


def test_the_walk_outlives_crashes_and_its_download_gives_it_again(browser, tmp_path):
    def drawn():
        return np.array(phone.page.evaluate("map.state.track"))[1:]

    def walk(meanwhile=lambda: None):
        events, steps = next(coming)
        wanted = len(drawn()) + steps
        phone.play(events)
        meanwhile()
        done = "n => view.restoring === null && map.state.track.length === n + 1"
        rig.until(lambda: phone.page.evaluate(done, int(wanted)), f"{wanted} steps")

    def place(x, y, yaw):
        phone.page.evaluate("pose => send({ pose })", {"x": x, "y": y, "yaw": yaw, "sigma_m": 1})
        rig.until(lambda: math.dist(drawn()[-1], (x, y)) < 0.5, "the placing")

    def assert_download_is_page():
        phone.page.tap("#download")
        again = pdr_ros.track(shutil.copy(phone.download("walk.zip"), tmp_path / "walk.zip"))
        phone.page.tap("#downloading .back")
        np.testing.assert_allclose([(p.x, p.y) for p in again.points], drawn(), atol=0.1)

    coming, profile = legs(), tmp_path / "profile.yaml"
    write_profile(profile, {"length.scale": 1.2})
    with Rig(tmp_path) as rig:
        walker = Walker(rig, "browser", {"profile": profile}, token="")
        with Device(browser, "android", walker.port, tls=True, token=walker.token) as phone:
            phone.start()
            walk()
            phone.confirm("#reset")
            rig.until(lambda: not len(drawn()), "the reset")
            walk()
            assert drawn()[0] == pytest.approx([0.4, 0.0], abs=0.15)  # as any walk sets out
            place(50, 20, 2.0)
            walk(walker.crash(estimator=False, bridge=True))
            assert_download_is_page()

            before = drawn()
            place(53, 25, 0.0)
            assert phone.page.evaluate("map.state.leaps") == [len(before)]
            walk(walker.crash(estimator=True, bridge=False))
            np.testing.assert_allclose(drawn()[: len(before) - 1], before[:-1], atol=0.1)
            assert_download_is_page()

            phone.confirm("#undo-place")
            rig.until(lambda: not phone.page.evaluate("map.state.leaps.length"), "the undoing")
            rig.until(lambda: len(drawn()) == int(phone.text("#steps")), "the steps since")
            np.testing.assert_allclose(drawn()[: len(before)], before, atol=0.1)
            walkers = rig.listen(String, "pdr/walker", LATCHED)
            write_profile(profile, {"length.scale": 0.8})
            rig.until(
                lambda: any(json.loads(m.data).get("length.scale") == 0.8 for m in list(walkers)),
                "the new calibration",
            )
            rig.wait(1.0)  # for the steps' stage, which gives no sign of having it
            walk()
            assert math.dist(*drawn()[-4:-2]) < 0.65
            assert_download_is_page()

            phone.page.tap("#download")
            phone.page.select_option("#which", index=1)
            assert phone.download("track.csv").read_text().count("\n") > 10
            phone.confirm("#delete")
            phone.shows("#warnings", "The walk is deleted")
            phone.page.locator("#which option").nth(1).wait_for(state="detached")
