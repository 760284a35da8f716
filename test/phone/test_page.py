"""The page in Chromium, against a bridge without ROS."""

import math

import numpy as np
import pytest
from phone import stand_ins
from phone.browsers import Device

from pdr_ros.core.base.types import Notice, TrackPoint
from pdr_ros.core.position import Pose
from pdr_ros.phone.plan_picture import plan_picture

COLOUR_AT = """([x, y]) => {
    map.draw();
    const spot = map.viewport.toScreen([x, y]).map((value) => value * devicePixelRatio);
    return [...map.canvas.getContext("2d").getImageData(...spot, 1, 1).data];
}"""


@pytest.fixture
def output(start_bridge):
    return start_bridge("browser", tls=True)


def test_a_phone_sends_and_a_second_is_refused_until_reset(browser, output, wave):
    events = stand_ins.motion_events(wave, "android")
    place = {"latitude": 47.25, "longitude": 8.5, "accuracy": 4}
    with (
        Device(browser, "android", output.port, tls=True, geolocation=place) as first,
        Device(browser, "ios", output.port, tls=True) as second,
    ):
        second.page.evaluate("window.answer = 'denied'")
        second.page.tap("#start")
        second.shows("#warnings", "Motion access was refused")
        assert second.page.evaluate("locks") == 0
        second.page.evaluate("window.answer = 'granted'")

        first.start()
        assert first.page.evaluate("locks") == 1
        assert first.page.evaluate("sensors.watch") is None  # GPS is off until asked for
        first.page.check("#gps")
        output.until(lambda: first.page.evaluate("sensors.backlog.fixes.length"))
        now = first.page.evaluate("sensors.backlog.fixes[0].time")
        first.play([[t - 5000 + now, *values] for t, *values in events])
        output.assert_is(wave)
        assert (output.fixes[0].latitude, output.fixes[0].sigma_m) == (47.25, 4)

        second.start()
        assert second.page.evaluate("locks") == 1  # asked for while the tap still counted
        second.play(stand_ins.motion_events(wave, "ios"))
        second.shows("#start", "Start")
        second.shows("#warnings", "A second phone was refused")
        assert len(output.imu) == len(wave)

        first.confirm("#start")
        first.shows("#status", "Ready")  # once the bridge has heard nothing for a while
        assert "second phone" in output.notices["refused"]
        assert [each.text("#warnings").count("second phone") for each in (first, second)] == [0, 1]
        assert first.page.evaluate("locks") == 0
        second.confirm("#reset")
        output.until(lambda: "reset" in output.bridge.view.commands)
        second.start()
        second.play(stand_ins.motion_events(wave[:100], "ios"))
        output.until(lambda: len(output.imu) == len(wave) + 100)
        assert output.imu[-1, 3] > 0


def test_no_touch_in_a_pocket_ends_the_walk(browser, output):
    with Device(browser, "android", output.port, tls=True) as phone:
        phone.start()
        for spot in (phone.middle("#reset"), phone.middle("#start")):
            for _ in range(6):
                phone.page.touchscreen.tap(*spot)
        phone.page.tap("#reset")
        phone.photograph("confirm")
        phone.slide("#confirm", share=0.7)
        phone.page.tap("#confirming .back")

        output.bridge.view.carry = "pocket"  # which locks the page
        (x, y), far = phone.middle("#unlock div"), phone.box("#unlock")[2] - 60
        phone.stroke([(x, y), (x + far, y - 100)])
        phone.stroke([(x + 60, y), (x + far, y)])
        phone.stroke([(x, y), (x + far, y)], [(x, y + 90), (x + far, y + 90)])
        phone.page.reload()
        phone.shows("#pocket-status", "0 steps")
        phone.photograph("lock")
        phone.slide("#unlock")
        phone.shows("#start", "Stop")
        assert not output.bridge.view.commands
        phone.page.tap("#lock")
        assert phone.page.is_hidden("#reset")
        root = "getComputedStyle(document.documentElement).overscrollBehaviorY"
        assert phone.page.evaluate(root) == "none"


@pytest.mark.parametrize("platform", ["android", "ios"])
def test_a_reload_loses_nothing_and_silence_shows(browser, output, wave, platform):
    events = stand_ins.motion_events(wave, platform)
    with Device(browser, platform, output.port, tls=True) as phone:
        phone.start()
        phone.page.evaluate("() => { link.exchange = () => new Promise(() => {}); }")
        phone.page.wait_for_timeout(400)
        phone.play(events[:500])  # which stay unsent
        phone.page.reload()
        if platform == "ios":
            phone.shows("#warnings", "Tap Resume")
            phone.shows("#status", "Paused")
            phone.photograph("resume")
            phone.start()
        phone.shows("#start", "Stop")
        phone.play(events[500:])
        output.until(lambda: len(output.imu) == len(wave))
        assert (np.diff(output.imu[:, 0]) > 0).all()
        phone.shows("#status[data-tone=trouble]", "No motion data")
        phone.shows("#warnings", "Motion data has stopped")
        assert phone.page.evaluate("locks") == 1


def test_the_plan_and_the_ellipse_lie_where_they_should(browser, output):
    view, cells = output.bridge.view, np.zeros((100, 200), np.int8)
    cells[70:90, 20:40] = 100
    view.plan = plan_picture(cells, 0.5, 30.0, -20.0, math.pi / 2)
    with Device(browser, "android", output.port, tls=True) as phone:

        def colour(x, y):
            return phone.page.evaluate(COLOUR_AT, [x, y])

        output.until(lambda: colour(30 - 40, -20 + 15) == [88, 102, 128, 255])
        assert colour(30 - 10, -20 + 15) == [38, 52, 76, 255]

        view.plan, view.floor, view.north = None, 2, 0.0
        step = TrackPoint(1.0, 0.0, 0.0, 1.0, 0.7, "hand", "walk", 1.1, 1.1, 0.9)
        view.logbook.walk.add(step, None)  # whose variances are 2 and 0.2, at 45°
        view.present = Pose(0.0, 0.0, 1.0, 1.1, 1.1, 0.9, 0.1)
        phone.shows("#spread", "± 3.5 m")
        phone.shows("#floor", "Floor 2")
        assert phone.page.is_visible("#north")
        inside = [(2.3, 2.3), (2.6, 2.6), (0.65, -0.65), (0.9, -0.9)]
        assert [colour(*place)[3] > 0 for place in inside] == [True, False, True, False]

        (x, y), scale = phone.middle("#map"), phone.page.evaluate("map.viewport.perMetre")
        phone.stroke([(x - 20, y), (x - 60, y)], [(x + 20, y), (x + 60, y)])
        phone.stroke([(x, y), (x + 90, y)])
        shown = phone.page.evaluate("[map.viewport.perMetre, ...map.viewport.centre]")
        assert shown == pytest.approx([3 * scale, -30 / scale, 0], rel=0.02, abs=0.02)
        phone.page.tap("#fit")
        phone.page.locator("#fit").wait_for(state="hidden")


def test_the_wrong_link_page_can_be_read(browser, output):
    with Device(browser, "android", output.port, tls=True) as phone:
        assert phone.page.goto(f"{phone.page.url}x").status == 401
        phone.shows("h1", "This link is out of date")
        assert phone.page.evaluate("innerWidth") == 390
        phone.photograph("wrong-link")


def test_a_laptop_is_a_viewer_and_text_stays_text(browser, start_bridge):
    output = start_bridge("sensor_logger")
    view = output.bridge.view
    view.steps, view.distance_m, view.carry = 42, 29.44, "pocket"
    stand_ins.show_track(view, [(20.0, 0.0), (20.0, 9.4)])
    markup = "<img src=x onerror=alert(1)> & <b>bold</b>"
    output.intake.health.report(Notice("test", markup), lasting=True)
    with Device(browser, "laptop", output.port) as laptop:
        laptop.shows("#warnings li", markup)
        laptop.shows("#scale", "2 m")
        shown = [laptop.text(f"#{name}") for name in ("steps", "distance", "carry")]
        assert shown == ["42", "29.4", "In a pocket"]
        assert laptop.page.locator("#warnings img, #warnings b").count() == 0
        assert laptop.page.is_hidden("#start")
        laptop.page.dblclick("#reset")
        output.until(lambda: list(view.commands) == ["reset"])
        output.bridge.close()
        laptop.shows("#status", "Reconnecting")
