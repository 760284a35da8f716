"""The page in Chromium, against a bridge without ROS."""

from phone import stand_ins
from phone.browsers import Device

from pdr_ros.core.base.types import Notice


def test_a_phone_sends_and_a_second_is_refused_until_reset(browser, start_bridge, wave):
    output = start_bridge("browser", tls=True)
    events = stand_ins.motion_events(wave, "android")
    place = {"latitude": 47.25, "longitude": 8.5, "accuracy": 4}
    with (
        Device(browser, "android", output.port, tls=True, geolocation=place) as first,
        Device(browser, "ios", output.port, tls=True) as second,
    ):
        second.page.evaluate("window.answer = 'denied'")
        second.page.tap("#start")
        second.shows("#warnings", "Motion access was refused")
        second.page.evaluate("window.answer = 'granted'")

        first.start()
        assert first.page.evaluate("locks") == 1
        assert first.page.evaluate("sensors.watch") is None  # GPS is off until asked for
        first.page.check("#gps")
        output.until(lambda: first.page.evaluate("sensors.fixes.length"))
        now = first.page.evaluate("sensors.fixes[0].time")
        first.play([[t - 5000 + now, *values] for t, *values in events])
        output.assert_is(wave)
        assert (output.fixes[0].latitude, output.fixes[0].sigma_m) == (47.25, 4)

        second.start()
        second.play(stand_ins.motion_events(wave, "ios"))
        second.shows("#start", "Start")
        second.shows("#warnings", "A second phone was refused")
        assert len(output.imu) == len(wave)

        first.tap_twice("#start")
        first.shows("#status", "Ready")  # once the bridge has heard nothing for a while
        assert first.page.evaluate("locks") == 0
        second.tap_twice("#reset")
        output.until(output.bridge.view.reset_wanted.is_set)
        second.start()
        second.play(stand_ins.motion_events(wave[:100], "ios"))
        output.until(lambda: len(output.imu) == len(wave) + 100)
        assert output.imu[-1, 3] > 0


def test_a_laptop_is_a_viewer_and_text_stays_text(browser, start_bridge):
    output = start_bridge("sensor_logger")
    view = output.bridge.view
    view.steps, view.distance_m, view.carry = 42, 29.44, "pocket"
    view.show_track([(0.0, 0.0), (20.0, 0.0), (20.0, 9.4)])
    markup = "<img src=x onerror=alert(1)> & <b>bold</b>"
    output.intake.health.report(Notice("test", markup), lasting=True)
    with Device(browser, "laptop", output.port) as laptop:
        laptop.shows("#warnings li", markup)
        shown = [laptop.text(f"#{name}") for name in ("steps", "distance", "carry", "scale")]
        assert shown == ["42", "29.4", "In a pocket", "2 m"]
        assert laptop.page.locator("#warnings img, #warnings b").count() == 0
        assert laptop.page.is_hidden("#start")
        output.bridge.close()
        laptop.shows("#status", "Reconnecting")
