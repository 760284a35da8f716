"""Poses moved into the map by TF, and what their covariances do to the track."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pdr_ros import Fix, PdrError, Step, make_config
from pdr_ros.core.position import DeadReckoner
from pdr_ros.core.position.maps.site import Site
from pdr_ros.recordings.aids.poses import PoseQueue, pose_fix
from pdr_ros.recordings.aids.transforms import Transforms
from pdr_ros.recordings.writers.bag import message
from pdr_ros.simulation.floor import office
from tools.measure.camera import link_message, pose_message

OPTICAL = Rotation.from_quat([-0.5, 0.5, -0.5, 0.5])
SMALL = (0.01, 0.01, 0.01)


def about_z(degrees):
    return Rotation.from_euler("z", degrees, degrees=True)


def matrix(turn):
    whole = np.eye(4)
    whole[:3, :3] = turn.as_matrix()
    return whole


def robot(*times, own=()):
    """It drives east at 1 m/s from (10, 0) at 100 s, and turns left by 60° a second from 150°."""
    transforms = Transforms(own)
    transforms.add(link_message(0, "/map", "odom", (10, 0, 0), about_z(0)), static=True)
    transforms.add(link_message(0, "base", "camera", (0, 0, 1), OPTICAL), static=True)
    for t in times:
        drive(transforms, t)
    return transforms


def drive(transforms, t):
    turn = Rotation.from_quat(about_z(150 + 60 * (t - 100)).as_quat() * (-1) ** round(t))
    transforms.add(link_message(t, "odom", "base", (t - 100, 0, 0), turn), static=False)


def taken(queue, now):
    return [fix for _, fix in queue.take(now)]


def test_a_pose_waits_for_its_transform_which_is_interpolated_at_its_stamp():
    transforms = robot(100.0)
    queue = PoseQueue(transforms, "map")
    queue.add(pose_message(100.5, "camera", (1, 0, 3), (0.01, 0.04, 0.25)), 100.5, now=0.0)
    queue.add(pose_message(100.6, "map", (1, 2, 0), SMALL), 100.6, now=0.0)
    assert [fix.t for fix in taken(queue, 1.0)] == [100.6]
    drive(transforms, 103.0)
    drive(transforms, 101.0)
    (fix,) = taken(queue, 1.5)
    assert (fix.t, fix.x, fix.y, fix.yaw) == (100.5, pytest.approx(7.5), pytest.approx(1.0), None)
    assert fix.covariance == pytest.approx((0.25, 0.01, 0.0), abs=1e-9)


def test_a_turn_is_interpolated_evenly_and_the_map_need_not_be_the_root():
    transforms = robot(100.0, 102.0)
    assert transforms.lookup("base", "map", 100.5)[:3, :3] == pytest.approx(
        about_z(180).as_matrix()
    )
    transforms.add(link_message(0, "earth", "map", (0, 5, 0), about_z(90)), static=True)
    transforms.add(link_message(0, "earth", "mast", (0, 7, 0), about_z(0)), static=True)
    assert transforms.lookup("mast", "map", 50.0)[:3, 3] == pytest.approx((2, 0, 0))
    assert transforms.lookup("base", "map", 0.0)[0, 3] == pytest.approx(12.0)


@pytest.mark.parametrize(
    ("frame", "t", "own", "words"),
    [
        ("lidar", 100.5, (), "does not join the frame lidar to map"),
        ("camera", 104.0, (), "3.00 s after all that TF has of odom to base"),
        ("camera", 99.0, (), "1.00 s before"),
        ("camera", 100.5, ("odom",), "the walker's own odom"),
        ("walker/odom", 100.5, ("walker/odom",), "the walker's own walker/odom"),
    ],
)
def test_a_pose_that_cannot_be_placed_says_why(frame, t, own, words):
    queue = PoseQueue(robot(100.0, 101.0, own=own), "map")
    queue.add(pose_message(t, frame, (0, 0, 3), SMALL), t, now=0.0)
    (error,) = taken(queue, 10.0)
    assert words in str(error) and not queue


def test_tf_forgets_a_time_that_has_begun_again_and_survives_nonsense():
    transforms = robot(100.0, 120.0, 101.0, 102.0)
    transforms.add(link_message(103, "odom", "base", (math.nan, 0, 0), OPTICAL), static=False)
    with pytest.raises(PdrError, match=r"1\.00 s after"):
        transforms.lookup("base", "map", 103.0)
    transforms.add(link_message(0, "camera", "odom", (0, 0, 0), OPTICAL), static=True)
    with pytest.raises(PdrError, match="does not join"):
        transforms.lookup("camera", "map", 101.5)


@pytest.mark.parametrize(("y", "var"), [(0, 1e6), (0, 1e18), (math.nan, math.inf), (0, -1)])
def test_an_unmeasured_height_does_no_harm_to_a_tilted_camera(y, var):
    tilted = matrix(Rotation.from_euler("y", 3, degrees=True) * OPTICAL)
    fix = pose_fix(1.0, pose_message(1.0, "camera", (1, y, 4), (0.01, var, 0.01)), tilted)
    assert (fix.x, fix.y) == pytest.approx((4, -1), abs=0.01) and fix.sigma_m < 0.15


def test_the_walking_direction_is_turned_out_of_an_optical_frame():
    pose = pose_message(1.0, "camera", (0, 0, 4), SMALL)
    facing = (OPTICAL.inv() * about_z(30)).as_quat()
    pose.pose.pose.orientation = message("geometry_msgs/Quaternion", *facing)
    assert pose_fix(1.0, pose, matrix(about_z(90) * OPTICAL)).yaw is None
    pose.pose.covariance[28] = 0.04
    fix = pose_fix(1.0, pose, matrix(about_z(90) * OPTICAL))
    assert (fix.yaw, fix.yaw_sigma) == pytest.approx((math.radians(120), 0.2))


def walk_east(fixes, plans=None, **start):
    """Ten steps, which are taken for 0.7 m."""
    reckoner = DeadReckoner(make_config(start), Site(plans or {}))
    for fix in fixes:
        reckoner.add_aid(fix)
    for k in range(1, 11):
        reckoner.add_step(Step(k / 2, 0.5, 0.7, 0.0))
    return reckoner


START = {"start.x": 0.0, "start.y": 0.0, "start.yaw": 0.0}


@pytest.mark.parametrize("plans", [None, {0: office()}], ids=["Gaussian", "particles"])
@pytest.mark.parametrize("var", [9999.0, 1e6, 1e12, math.inf])
def test_a_camera_without_depth_corrects_the_one_direction_that_it_measures(var, plans):
    """It looks north, and gives any depth. The steps are really 0.8 m long."""
    north = matrix(about_z(90) * OPTICAL)
    poses = {k / 2: (0.8 * k, 0, 25) for k in range(1, 11)}
    fixes = [
        pose_fix(t, pose_message(t, "", at, (0.01, 0.01, var)), north) for t, at in poses.items()
    ]
    reckoner = walk_east(fixes, plans, **START)
    assert reckoner.fixes_used == 10 and reckoner.map_pose.x == pytest.approx(8.0, abs=0.15)
    assert reckoner.map_pose.y == pytest.approx(0.0, abs=0.4)
    unplaced = walk_east(fixes)
    assert not unplaced.map_pose and "both x and y" in unplaced.locator.tally.why_unused("fixes")


def test_a_slanting_ellipse_counts_across_and_not_along():
    slant = matrix(about_z(45))
    fix = pose_fix(5.0, pose_message(5.0, "", (40, -4.5, 0), (1e6, 0.01, 1e6)), slant)
    place = walk_east([fix], **START).map_pose.point
    assert (place * np.exp(-0.25j * math.pi)).imag == pytest.approx(-4.5, abs=0.05)
    assert abs(place - 7.0) < 1.0


def test_a_far_detection_is_refused_and_a_position_leaves_the_heading():
    near, far = (Fix(4.0, x, 0.0, 0.1, covariance=(0.01, 0.01, 0.0)) for x in (5.6, 45.6))
    reckoner = walk_east([far, near], **START)
    assert reckoner.fixes_used == 1
    assert (reckoner.map_pose.x, reckoner.map_pose.yaw) == pytest.approx((7.0, 0.0), abs=0.05)


@pytest.mark.parametrize(("off_m", "followed"), [(2.0, True), (15.0, False)])
def test_a_run_of_poses_soon_overrules_the_track_only_from_close_by(off_m, followed):
    """As after one false detection that was close enough to pass the gate."""
    times, sharp = np.arange(0.1, 5.0, 0.1).tolist(), (0.01, 0.01, 0.0)
    fixes = [Fix(t, 1.4 * t, off_m * (t > 3.5), 0.1, covariance=sharp) for t in times]
    assert walk_east(fixes, **START).map_pose.y == pytest.approx(off_m * followed, abs=0.2)
