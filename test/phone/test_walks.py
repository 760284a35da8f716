"""A real walk through each source, the bridge and the real nodes ends where the Pipeline ends."""

import math
from contextlib import closing
from functools import cache

import numpy as np
import pytest
from ros_harness import Rig

# isort: split
from phone import stand_ins
from phone.browsers import Device
from phone.walkers import Walker
from sensor_msgs.msg import Imu

from pdr_ros import Pipeline, make_config, open_recording

WALK = "corpus/walks/mall/mall-da1499752f.csv.gz"


@pytest.fixture(scope="module")
def walk(shared):
    rows = np.loadtxt(shared / WALK, delimiter=",", skiprows=1)
    rows[:, 0] += 0.01
    return rows


@pytest.fixture
def rig(tmp_path):
    with Rig(tmp_path) as rig:
        yield rig


@pytest.fixture(scope="module")
def offline(shared):
    """The streamed steps in odom, as pdr/path has them; `pdr track` turns its own to north."""

    @cache
    def track(use_mag=True, has_fix=True):
        """A stand-in's one fix tells the nodes which field to expect, as an origin does."""
        place = {f"fixes.origin_{key}": stand_ins.PLACE[key] for key in ("latitude", "longitude")}
        pipeline = Pipeline(make_config({"use_mag": use_mag, **(place if has_fix else {})}))
        readings = open_recording(shared / WALK).readings()
        return [point for r in readings for point in pipeline.feed(r)] + pipeline.finish()

    return track


def assert_ends_alike(rig, walker, walk, steps):
    walker.has_published(len(walk))
    distance = sum(step.length for step in steps)
    end = steps[-1].x, steps[-1].y
    rig.until(lambda: int(walker.position["steps"]) >= len(steps), f"{len(steps)} steps")
    rig.until(lambda: len(walker.export("track.csv")) == len(steps), "the exported track")
    rig.until(lambda: walker.path_steps == len(steps), "the path")
    assert math.dist(walker.end, end) < 0.01 * distance
    print(f"ended {math.dist(walker.end, end):.3f} m off after {distance:.1f} m")
    assert distance > 30
    assert int(walker.position["steps"]) == len(steps)
    assert int(walker.status["samples"]) == len(walk)
    assert len(walker.export("recording.csv")) == len(walk)
    assert walker.status["malformed_count"] == walker.status["dropped_samples_count"] == "0"


@pytest.mark.parametrize(("platform", "drop_out"), [("android", False), ("ios", True)])
def test_page(rig, browser, background, walk, offline, platform, drop_out):
    walker = Walker(rig, "browser")
    wifi = stand_ins.Wifi(background, walker.port)
    events, half = stand_ins.motion_events(walk, platform), len(walk) // 2
    with Device(browser, platform, wifi.port, tls=True) as phone:
        phone.start()
        phone.play(events[:half])
        walker.has_published(half)
        if drop_out:
            wifi.drop_out()
        phone.play(events[half:])
        steps = offline(use_mag=False, has_fix=False)
        assert_ends_alike(rig, walker, walk, steps)
        phone.shows("#steps", str(len(steps)))
        assert phone.page.evaluate("link.socket.readyState === 1") == (platform == "android")
        distance = sum(step.length for step in steps)
        assert float(phone.text("#distance")) == pytest.approx(distance, rel=0.01)


def test_sensor_logger_with_a_drop_out(rig, background, walk, offline):
    walker = Walker(rig, "sensor_logger")
    wifi = stand_ins.Wifi(background, walker.port)
    pushes = stand_ins.sensor_logger_pushes(walk, "ios")
    stand_ins.play_sensor_logger(wifi.port, pushes, halfway=wifi.drop_out)
    assert_ends_alike(rig, walker, walk, offline())


def test_phyphox_with_a_drop_out(rig, background, walk, offline):
    phone = stand_ins.Phyphox(background, walk, "ios")
    wifi = stand_ins.Wifi(background, phone.port)
    walker = Walker(rig, "phyphox", port=wifi.port)
    for now in range(5, 30, 5):
        phone.now = now
        rig.until(lambda: phone.answered == phone.now, "a poll")
    wifi.drop_out()
    phone.now = math.inf
    assert_ends_alike(rig, walker, walk, offline())


def stream(rig, walker, walk, send):
    """Much faster than a phone, but never more at once than a socket's buffer holds."""
    published, sent = [], 0
    rig.node.create_subscription(Imu, "imu/data_raw", published.append, 5000, raw=True)
    events = stand_ins.android_events(walk)
    walker.has_subscribers(2)
    for start in range(0, len(events), 150):
        send(part := events[start : start + 150])
        sent += sum(event["type"].endswith("accelerometer") for event in part)
        rig.until(lambda sent=sent: len(published) >= sent - 2, "a portion")


def test_sensor_server(rig, background, walk, offline):
    phone = stand_ins.SensorServer(background)
    walker = Walker(rig, "sensor_server", port=phone.port)
    stream(rig, walker, walk, phone.events.extend)
    assert_ends_alike(rig, walker, walk, offline())


def test_sensagram(rig, walk, offline):
    port = stand_ins.free_port()
    walker = Walker(rig, "sensagram", port=port)
    with closing(stand_ins.SensaGram(port)) as phone:
        stream(rig, walker, walk, phone.send)
    assert_ends_alike(rig, walker, walk, offline(has_fix=False))
