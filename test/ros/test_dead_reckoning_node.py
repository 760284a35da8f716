"""The test publishes /clock, so that rates and speeds do not depend on the machine's load."""

import math

import numpy as np
import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Path
from ros_stepper import PART, TICK_NS, Walker
from sensor_msgs.msg import NavSatStatus
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from pdr_ros.nodes.base.topics import LATCHED
from pdr_ros.nodes.messages.encoding import set_pose, yaw_of
from pdr_ros.nodes.messages.stamps import nanoseconds
from pdr_ros.settings.files import read_parameters


def pose_of(message):
    pose = message.pose.pose
    return pose.position.x, pose.position.y, yaw_of(pose.orientation)


def test_odometry_is_steady_and_continuous_until_it_is_reset(rig):
    walker = Walker(rig, publish_tf=False, path_steps=8, base_frame="alice")
    paths = rig.listen(Path, "pdr/path", LATCHED)
    markers = rig.listen(MarkerArray, "pdr/markers", LATCHED)
    walker.stand(5)
    for _ in range(12):
        walker.step(math.pi / 2)
    walker.stand(20)

    odometry = walker.odometry
    assert set(np.diff([nanoseconds(m.header.stamp) for m in odometry])) - {0} == {TICK_NS}
    poses = np.array([pose_of(m) for m in odometry])
    assert poses[0, :2].tolist() == [0, 0] and poses[-1] == pytest.approx([0, 8.4, math.pi / 2])
    assert np.diff(poses[:, 1]).min() >= -1e-9 and np.diff(poses[:, 1]).max() < 0.25
    twists = np.array([(m.twist.twist.linear.x, m.twist.twist.linear.y) for m in odometry])
    assert twists[30:60].mean(axis=0) == pytest.approx([1.4, 0.0], abs=0.1)
    assert twists[-1].tolist() == [0, 0]
    for part in ("pose", "twist"):
        for message in odometry:
            assert 0 < np.linalg.eigvalsh(getattr(message, part).covariance.reshape(6, 6)).min() < 1
    variances = [message.pose.covariance[7] for message in odometry]
    assert variances[0] < variances[-1] < 2.0**2 < np.median(variances[30:60])  # it trails by 2 s
    assert (odometry[-1].header.frame_id, odometry[-1].child_frame_id) == ("odom", "alice")
    assert not walker.tf and not walker.in_map

    rig.until(lambda: paths[-1].poses and paths[-1].poses[-1].pose.position.y > 8.39)
    assert len(paths[-1].poses) == 8
    rig.until(lambda: markers and len(markers[-1].markers[0].points) == 3 * 12, "the footsteps")
    ellipse, covariance = markers[-1].markers[1], odometry[-1].pose.covariance
    area = 4 * 5.991 * math.sqrt(covariance[0] * covariance[7] - covariance[1] ** 2)
    assert ellipse.scale.x * ellipse.scale.y == pytest.approx(area)

    walker.step(0.0, math.nan)
    rig.until(lambda: "step_refused" in rig.status(PART))
    assert pose_of(odometry[-1]) == pytest.approx(poses[-1])

    assert rig.call(Trigger, "pdr/reset").success
    walker.stand(1)
    assert pose_of(odometry[-1]) == pytest.approx((0, 0, math.pi / 2))
    rig.until(lambda: not paths[-1].poses and rig.status(PART)["steps"] == "0")

    walker.step(math.pi / 2, ticks=15)
    assert pose_of(odometry[-1]) == pytest.approx((0, 0.7, math.pi / 2))
    assert rig.call(Trigger, "pdr/undo_reset").success
    walker.stand(15)
    assert pose_of(odometry[-1]) == pytest.approx((0, 9.1, math.pi / 2))
    rig.until(lambda: len(paths[-1].poses) == 8 and rig.status(PART)["steps"] == "13")
    assert not rig.call(Trigger, "pdr/undo_reset").success


def test_fixes_and_an_initial_pose_move_the_map_and_leave_odom_alone(rig, tmp_path):
    walker = Walker(rig)
    assert not rig.call(Trigger, "pdr/save_profile").success
    for i in range(1, 81):  # the walker goes north, in steps of 0.8 m that are taken for 0.7 m
        if i % 2:
            walker.fix(0.8 * i)
            walker.fix(500.0, NavSatStatus.STATUS_NO_FIX)
        walker.step(math.pi / 2, ticks=1)
        walker.ns += 4 * TICK_NS
    walker.stand(30)
    rig.until(lambda: walker.in_map[-1].header.stamp == walker.odometry[-1].header.stamp)

    assert pose_of(walker.odometry[-1])[:2] == pytest.approx((0, 56.0), abs=1e-6)
    assert pose_of(walker.in_map[-1])[:2] == pytest.approx((0, 63.2), abs=1.0)
    assert walker.in_map[-1].header.frame_id == "map"
    rig.until(lambda: walker.tf[-1].transforms[0].header.stamp == walker.odometry[-1].header.stamp)
    (link,) = [t for t in walker.tf[-1].transforms if t.header.frame_id == "map"]
    shift, turn = link.transform.translation, yaw_of(link.transform.rotation)
    assert link.child_frame_id == "odom"
    placed = (shift.x - 56.0 * math.sin(turn), shift.y + 56.0 * math.cos(turn))
    assert placed == pytest.approx(pose_of(walker.in_map[-1])[:2], abs=1e-5)

    assert rig.call(Trigger, "pdr/save_profile").success
    saved = read_parameters(tmp_path / "pdr_ros" / "profile.yaml")
    scale = saved.get("length.scale", 1.0) * saved.get("length.carry_scale.pocket", 1.0)
    assert scale == pytest.approx(0.8 / 0.7, abs=0.04)

    pose = PoseWithCovarianceStamped()
    set_pose(pose.pose.pose, 10.0, 20.0, 0.0)
    pose.header.frame_id = "elsewhere"
    walker.poses.publish(pose)
    rig.until(lambda: "initialpose_refused" in rig.status(PART))
    pose.header.frame_id = "map"
    walker.poses.publish(pose)
    rig.until(lambda: "initialpose_refused" not in rig.status(PART))
    walker.stand(2)
    rig.until(lambda: walker.in_map[-1].header.stamp == walker.odometry[-1].header.stamp)
    assert pose_of(walker.in_map[-1]) == pytest.approx((10.0, 20.0, 0.0), abs=0.01)
    assert pose_of(walker.odometry[-1])[:2] == pytest.approx((0, 56.0), abs=1e-6)
