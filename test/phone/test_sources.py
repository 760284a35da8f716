"""phyphox, SensorServer and SensaGram against their stand-ins, without ROS."""

import math
import time
from contextlib import closing

import numpy as np
import pytest
from aiohttp import web
from phone import stand_ins
from phone.stand_ins import TOKEN, request


def measure(output, phone, until_s):
    phone.now = until_s
    output.until(lambda: phone.answered == until_s)


@pytest.mark.parametrize("platform", ["android", "ios"])
def test_phyphox_is_read_once_and_whole(start_bridge, background, wave, platform):
    phone = stand_ins.Phyphox(background, wave, platform)
    output = start_bridge("phyphox", port=phone.port)
    for now in (-1, 0.01, 1.5, 4.2):
        measure(output, phone, now)
    phone.session = "123"  # remote access switched off and on; the measurement goes on
    measure(output, phone, math.inf)
    output.assert_is(wave)
    output.assert_has_the_barometer_of(wave)
    assert [fix.altitude_m for fix in output.fixes] == [410.0]
    assert not any(output.counts.values())
    assert request(output.port, f"/?token={TOKEN}")[0] == 200
    assert "<phyphox" in request(output.port, f"/pdr_ros.phyphox?token={TOKEN}")[1]


def test_phyphox_cleared_paused_or_changed(start_bridge, background, wave):
    phone = stand_ins.Phyphox(background, wave)
    phone.load(wave, ["linear_acceleration"])
    output = start_bridge("phyphox", port=phone.port)
    output.until(lambda: "acceleration with g" in output.notices.get("connection", ""))
    phone.load(wave)
    measure(output, phone, 5.005)
    phone.measuring = False
    output.until(lambda: "paused" in output.notices)
    phone.measuring = True
    measure(output, phone, 1.005)  # cleared
    measure(output, phone, math.inf)
    output.until(lambda: len(output.imu) == 500 + 800)
    assert (np.diff(output.imu[:, 0]) > 0).all()
    assert not {"paused", "connection"} & output.notices.keys()


def test_a_long_phyphox_measurement_is_joined_at_its_end(start_bridge, background, wave):
    wave[:, 0] += 1000
    phone = stand_ins.Phyphox(background, wave)
    phone.now = 1003.005
    output = start_bridge("phyphox", port=phone.port)
    measure(output, phone, 1003.005)
    measure(output, phone, math.inf)
    output.assert_is(wave[300:])


def test_a_redirect_is_not_followed(start_bridge, background):
    visits = []

    async def moved(request):
        visits.append(request.path)
        raise web.HTTPFound("/elsewhere")

    output = start_bridge("phyphox", port=background.serve({"/{path}": moved}))
    output.until(lambda: "connection" in output.notices)
    assert set(visits) == {"/config"}


def test_an_absent_phone_is_reported(start_bridge):
    output = start_bridge("sensor_server", port=stand_ins.free_port())
    output.until(lambda: "connection" in output.notices)
    assert "Connection refused. Start the server" in output.notices["connection"]


def test_sensor_server_without_a_magnetometer_reconnects(start_bridge, background, wave):
    phone = stand_ins.SensorServer(background, lacks=["android.sensor.magnetic_field"])
    output = start_bridge("sensor_server", port=phone.port)
    events = stand_ins.android_events(wave)
    phone.events += [*events[:900], None, "not JSON", *events[900:]]
    output.assert_is(wave)
    output.until(lambda: output.fixes)
    assert [len(types) for types in phone.asked] == [4, 3, 3] * 2
    output.assert_has_the_barometer_of(wave)
    assert output.counts["malformed"] == 1
    assert "connection" not in output.notices


def test_udp_accepts_one_sender(start_bridge, wave, monkeypatch):
    monkeypatch.setattr("pdr_ros.phone.seat._SILENT_S", 600.0)
    port = stand_ins.free_port()
    output = start_bridge("sensagram", port=port)
    wave = wave[:30]
    with closing(stand_ins.SensaGram(port)) as phone, closing(stand_ins.SensaGram(port)) as other:
        other.send([b"\xff junk", {"type": "android.sensor.light"}])  # takes no seat
        for event in stand_ins.android_events(wave):
            phone.send([event])
            other.send([{**event, "values": [700, 7, 7]}])
            time.sleep(0.001)
        phone.send([{**stand_ins.ANDROID_FIX, "type": "android.gps"}])
    output.assert_is(wave)
    output.until(lambda: output.fixes)
    assert output.counts["malformed"] == 1
    output.assert_has_the_barometer_of(wave)
    assert "second phone" in output.notices["refused"]
