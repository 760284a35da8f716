"""What a range, a pose or a landmark's name means, and when and on which floor it counts."""

import math

import numpy as np
import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped, Quaternion
from sensor_msgs.msg import Range as RangeMessage

from pdr_ros.core.base.pace import Pace
from pdr_ros.core.base.types import Fix, PressureBlock, Range, Step, Visit
from pdr_ros.core.position import LivePose
from pdr_ros.core.position.maps.site import Landmark, Site
from pdr_ros.core.presets import make_config
from pdr_ros.errors import PdrError
from pdr_ros.nodes.messages.encoding import set_pose
from pdr_ros.recordings.aids.poses import pose_fix
from pdr_ros.recordings.aids.readings import anchor_range

SITE = Site(landmarks={"door": Landmark(30 + 40j), "lift": Landmark(0j, floor=2)})
PASCAL_PER_M = 11.9


@pytest.mark.parametrize(
    ("range_m", "limits", "used"),
    [
        (4.0, (0.0, 0.0), True),
        (4.0, (0.5, 4.0), True),
        (4.0, (0.5, 3.0), False),
        (0.25, (0.5, 3.0), False),
        (-1.0, (-5.0, 0.0), False),
        *((odd, (0.0, math.inf), False) for odd in (math.inf, -math.inf, math.nan)),
    ],
)
def test_a_range_outside_its_limits_is_no_measurement(range_m, limits, used):
    message = RangeMessage(range=range_m, min_range=limits[0], max_range=limits[1])
    message.header.frame_id = "/hall"
    assert anchor_range(7.0, message) == (Range(7.0, "hall", range_m) if used else None)


@pytest.mark.skipif(not hasattr(RangeMessage, "variance"), reason="Humble's Range has no variance")
@pytest.mark.parametrize(("variance", "sigma_m"), [(0.25, 0.5), (-1.0, 0.0), (math.nan, 0.0)])
def test_a_ranges_variance_is_its_sigma(variance, sigma_m):
    assert anchor_range(7.0, RangeMessage(range=4.0, variance=variance)).sigma_m == sigma_m


def pose(var_x=1.0, var_y=1.0, cov_xy=0.0, var_yaw=0.0, x=3.0):
    message = PoseWithCovarianceStamped()
    set_pose(message.pose.pose, x, 4.0, 1.0)
    message.pose.covariance[[0, 7, 1, 35]] = var_x, var_y, cov_xy, var_yaw
    return message


def test_a_poses_sigma_is_its_longer_axis_and_zeros_state_nothing():
    fix = pose_fix(7.0, pose(2.5, 2.5, 1.5, 0.04))
    assert (fix.x, fix.y, fix.sigma_m, fix.yaw, fix.yaw_sigma) == pytest.approx((3, 4, 2, 1, 0.2))
    assert pose_fix(7.0, pose(0.0, 0.0)) == Fix(7.0, 3.0, 4.0, 0.0)


@pytest.mark.parametrize(
    ("var_yaw", "w"), [(-1.0, 1.0), (1e6, 1.0), (math.nan, 1.0), (0.1, 0.0), (0.1, math.nan)]
)
def test_a_yaw_needs_a_variance_and_a_quaternion(var_yaw, w):
    message = pose(var_yaw=var_yaw)
    message.pose.pose.orientation = Quaternion(w=w)
    assert pose_fix(7.0, message) == Fix(7.0, 3.0, 4.0, 1.0, covariance=(1.0, 1.0, 0.0))


@pytest.mark.parametrize(
    "fault",
    [{"var_x": -1.0}, {"var_x": 1e6, "var_y": 1e6}, {"var_y": math.nan}, {"x": math.inf}],
    ids=str,
)
def test_a_pose_without_a_place_is_refused(fault):
    with pytest.raises(PdrError, match=r"not (measured|finite)"):
        pose_fix(7.0, pose(**fault))


@pytest.mark.parametrize("scanned_s", [-5.0, -0.5, 10.0])
@pytest.mark.parametrize("lead_s", [0.0, -700.0, 1e9])
@pytest.mark.parametrize("source", ["paces", "steps"])
def test_a_landmark_is_timed_on_the_sensors_clock(source, lead_s, scanned_s):
    """The sensor starts at 0, and the walk at 2 s. Each step arrives 1.35 s after it has ended."""
    odometer = LivePose(make_config(), SITE)
    for tick in range(-120, 440):
        seconds = tick / 20
        now, t = 1000.0 + seconds, 1000.0 + seconds + lead_s
        if source == "paces" and tick >= 0:
            odometer.add_pace(Pace(t, 0.0, 0.0, 0.0, sure=True, anchored=True))
        if 70 < tick < 330 and tick % 10 == 7:
            odometer.add_step(Step(t - 1.35, 0.5, 0.7, 0.0, north_var=0.001))
        odometer.sample(now)
        if seconds == scanned_s:
            odometer.add_unstamped(Visit(now, "door"))
    walked_m = 1.4 * (15.0 - max(scanned_s, 2.0))
    assert odometer.reckoner.map_pose.point == pytest.approx(30 + walked_m + 40j, abs=0.2)
    assert odometer.reckoner.fixes_used == 1


def test_a_landmark_places_the_walker_before_the_sensor_has_started():
    odometer = LivePose(make_config(), SITE)
    odometer.add_unstamped(Visit(1000.0, "door"))
    assert odometer.sample(1003.0).in_map.point == 30 + 40j


def test_a_lift_is_counted_once_by_the_barometer_and_a_landmark():
    odometer = LivePose(make_config({"height.storey_m": 3.5, "start.floor": -1}), SITE)
    floors = []
    for t in np.arange(0.0, 60.0, 0.1).tolist():
        pascal = 101_000.0 - PASCAL_PER_M * np.clip(t - 15.0, 0.0, 7.0)
        odometer.add_pressure(PressureBlock(np.array([t]), np.array([pascal])))
        if round(10 * t) % 5 == 0 and (5.0 < t < 8.0 or 50.0 < t < 55.0):
            odometer.add_step(Step(t, 0.5, 0.7))
        if round(10 * t) == 400:
            odometer.add_aid(Visit(t, "lift"))
        floors.append(odometer.sample(t).floor)
    assert (floors[100], floors[399]) == (-1, 1) and set(floors[430:]) == {2}
