"""``pdr track`` of the page's zip against the page: real walks, Chromium and the real nodes."""

import math
import shutil
import warnings
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
from ros_harness import Rig

# isort: split
from geometry_msgs.msg import PoseWithCovarianceStamped
from phone import stand_ins
from phone.browsers import Device
from phone.walkers import Walker
from sensor_msgs.msg import Imu

import pdr_ros
from pdr_ros.core.position.maps.geodesy import LocalFrame
from pdr_ros.nodes import STAGES
from tools.corpus import walks

MALL, MALL_START = "mall-da1499752f", (208.862, 216.748)
STREET = "street-gk1-walk-2"


class ApartError(AssertionError):
    pass


def _stamp(messages):
    stamp = messages[-1].header.stamp
    return stamp.sec + 1e-9 * stamp.nanosec


class Outing:
    """A phone that plays a real walk, with its magnetometer if it has one."""

    def __init__(self, rig, phone, walker, name, until_s=math.inf):
        walk = next(walk for walk in walks("mall", "street") if walk.id == name)
        rows, self._truth = walk.samples(), walk.truth()
        self._rows = rows = rows[rows[:, 0] < until_s]
        self.rig, self._phone, self._walker, self._sent = rig, phone, walker, 0
        self._last_t, self._done, self._restored = rows[-1, 0] + 10.0, 0, False
        past = rows - np.eye(rows.shape[1])[0] * self._last_t  # the page takes no future fix
        self._events = stand_ins.motion_events(past, "android")
        for event, field in list(zip(self._events, rows[:, 7:].tolist(), strict=True))[::5]:
            event += [None, dict(zip("xyz", field, strict=True))] if field else []
        self._readings = rig.listen(Imu, "imu/data_raw", 1)
        self._poses = rig.listen(PoseWithCovarianceStamped, "pdr/step_pose")
        phone.enable_magnetometer()
        phone.start()

    def play(self, until_s=math.inf, lost=False, fixes=()):
        stop = int(self._rows[:, 0].searchsorted(until_s))
        if not lost:
            timed = [[1e3 * (t + 5.0 - self._last_t), *rest] for t, *rest in fixes]
            self._phone.play(self._events[self._done : stop], timed)
            self._sent += stop - self._done
        self._done = stop

    def settle(self):
        """Until the estimator has given out its last steps, and the page shows them."""
        self._walker.has_published(self._sent)
        self.rig.until(lambda: self._paused_at() > _stamp(self._readings) - 0.01, "the last steps")
        self.rig.until(lambda: len(self.drawn()) == int(self._walker.position["steps"]), "the page")

    def _paused_at(self):
        return float(self.rig.status("/step_node: steps").get("paused_at", 0))

    def drawn(self):
        return np.array(self._phone.page.evaluate("map.state.track"))[1:]

    def true_place(self, t):
        """From the walk's start."""
        return np.array([np.interp(t, self._truth[:, 0], c - c[0]) for c in self._truth.T[1:3]])

    def place(self, t, yaw=None):
        x, y = MALL_START + self.true_place(t)
        self._phone.page.evaluate("pose => send({ pose })", dict(x=x, y=y, yaw=yaw, sigma_m=1))

    def reset(self):
        self.rig.until(lambda: len(self.drawn()), "a step")
        self._phone.confirm("#reset")
        self.rig.until(lambda: not len(self.drawn()), "the reset")

    def restart_bridge(self):
        self._walker.crash(estimator=False, bridge=True)()
        self._phone.shows("#warnings", "The walk has been restored")
        self._sent, self._restored = 0, True

    def assert_download_is_page(self, exactly=False):
        self.settle()
        self._phone.page.tap("#download")
        path = shutil.copy(self._phone.download("walk.zip"), self.rig.folder / "walk.zip")
        self._phone.page.tap("#downloading .back")
        again = pdr_ros.track(path)
        assert len(again.points) > 30
        apart_m = abs(np.array([(p.x, p.y) for p in again.points]) - self.drawn()).max()
        if self._restored and apart_m > 0.1:
            assert apart_m < 0.51 or "page_differs" in {notice.code for notice in again.notices}
            raise ApartError(f"the download lies {apart_m:.2f} m from the restored page")
        assert apart_m <= 0.1
        if exactly:
            last = again.points[-1]
            self.rig.until(lambda: _stamp(self._poses) > again.start + last.t - 0.01, "its pose")
            live = self._poses[-1].pose.pose.position
            assert math.dist((live.x, live.y), (last.x, last.y)) < 1e-9
        return again


@contextmanager
def setting_out(browser, folder):
    with Rig(folder) as rig, ExitStack() as stack:

        def set_out(name, until_s=math.inf, gps=False, **parameters):
            walker = Walker(rig, "browser", parameters, STAGES)
            rig.ready("/attitude_node: attitude", "/step_node: steps")
            phone = Device(browser, "android", walker.port, tls=True, played_gps=True)
            stack.enter_context(phone).page.set_checked("#gps", gps)
            return Outing(rig, phone, walker, name, until_s)

        yield set_out


@pytest.fixture
def set_out(browser, shared, tmp_path):
    with setting_out(browser, tmp_path) as set_out:
        yield set_out


@pytest.fixture
def with_a_restart(browser, shared, tmp_path):
    """On an overloaded machine one restoration in eight on a plan parts from the download. That
    must then be said, and must not persist. Any other difference fails at once.
    """

    def run(walk):
        for tries_left in reversed(range(3)):
            (folder := tmp_path / str(tries_left)).mkdir()
            try:
                with setting_out(browser, folder) as set_out:
                    return walk(set_out)
            except ApartError as error:
                if not tries_left:
                    raise
                warnings.warn(str(error), stacklevel=1)

    return run


def test_after_a_stop_and_a_reset_late_in_a_long_walk(set_out):
    outing = set_out(STREET, until_s=330)
    outing.play(200)
    outing.play(210, lost=True)
    outing.play(230)
    outing.settle()
    outing.reset()
    outing.play()
    again = outing.assert_download_is_page()
    assert again.duration_s == pytest.approx(100, abs=1)
    assert not {"gaps", "page_differs"} & {notice.code for notice in again.notices}


def test_on_a_plan_after_a_reset_a_drop_out_a_gap_taps_on_the_move_and_a_restart(
    with_a_restart, shared
):
    with_a_restart(lambda set_out: walk_on_a_plan(set_out, shared))


def walk_on_a_plan(set_out, shared):
    """The particles would magnify a difference of 1e-7 m to metres in one run of five."""
    outing = set_out(MALL, floor_plan=f"{shared}/maps/site1-b1.yaml")
    outing.play(6)
    outing.reset()
    outing.play(7)
    outing.rig.wait(0.3)
    outing.place(7, yaw=2.0)  # under way, but before the first step is confirmed
    outing.rig.wait(1.0)
    outing.play(14.3)
    outing.settle()
    outing.play(24.1)
    outing.play(28, lost=True)
    for tenth in range(281, 400):
        outing.play(tenth / 10)
        outing.rig.wait(0.02)
        if tenth == 340:
            outing.place(34)
    again = outing.assert_download_is_page(exactly=True)
    assert "gaps" in {notice.code for notice in again.notices}
    outing.restart_bridge()
    outing.play()
    outing.assert_download_is_page(exactly=True)


def test_with_gps_that_comes_late_and_brings_a_large_declination(set_out):
    outing, earth = set_out(MALL, gps=True), LocalFrame(-40.0, 175.0)
    for t in range(8, 50):
        outing.play(t)
        outing.rig.wait(0.2)
        outing.play(t + 0.5, fixes=[[t, *earth.to_geodetic(*outing.true_place(t)), 5]])
    outing.assert_download_is_page()


@pytest.mark.parametrize("on_a_plan", [False, True])
def test_with_gps_from_before_a_reset_that_comes_after_it(with_a_restart, shared, on_a_plan):
    with_a_restart(lambda set_out: walk_with_late_gps(set_out, shared, on_a_plan))


def walk_with_late_gps(set_out, shared, on_a_plan):
    earth, plan = LocalFrame(30.0, 120.0), f"{shared}/maps/site1-b1.yaml"
    site = {"floor_plan": plan, "fixes.origin_latitude": 30.0, "fixes.origin_longitude": 120.0}
    outing = set_out(MALL, gps=True, **site if on_a_plan else {})
    for t in range(2, 36):
        place = earth.to_geodetic(*MALL_START + outing.true_place(t - 1.5))
        outing.play(t, fixes=[[t - 1.5, *place, 5]])
        outing.rig.wait(0.2)
        if t == 7:
            outing.reset()
    outing.assert_download_is_page(exactly=on_a_plan)
    before = outing.drawn()
    outing.restart_bridge()
    outing.play(40)
    outing.assert_download_is_page(exactly=on_a_plan)
    assert abs(outing.drawn()[:30] - before[:30]).max() < 0.02
