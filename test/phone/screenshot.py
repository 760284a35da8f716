"""Makes the README's picture from a simulated walk: make test TESTS=test/phone/screenshot.py"""

import math
from pathlib import Path

import numpy as np
from ros_harness import Rig

# isort: split
from phone import stand_ins
from phone.browsers import Device
from phone.walkers import Walker

from pdr_ros.simulation import Scenario, simulate

PICTURE = Path(__file__).resolve().parents[2] / "docs" / "images" / "phone.png"


def test_make_the_picture(tmp_path, browser):
    route = Scenario(rate_hz=60).stand(2)
    for metres, turn in ((22, 90), (15, 90), (8, -90), (11, 45), (7, 45), (9, 90), (19, 0)):
        route = route.walk(metres).turn(math.radians(turn)) if turn else route.walk(metres)
    walk = simulate(route)
    table = np.column_stack([walk.imu.t, walk.imu.acc, walk.imu.gyr])
    with Rig(tmp_path) as rig:
        walker = Walker(rig, "browser")
        with Device(browser, "android", walker.port, tls=True, device_scale_factor=1.5) as phone:
            phone.start()
            events = stand_ins.motion_events(table, "android")
            phone.play(events[:-60])
            rig.until(lambda: int(walker.position["steps"]) > 0.93 * len(walk.truth.steps))
            phone.play(events[-60:])  # so that the phone is still sending
            walker.has_published(len(events))
            rig.until(lambda: phone.text("#steps") == walker.position["steps"])
            phone.shows("#rate", "60")
            phone.page.screenshot(path=PICTURE)
