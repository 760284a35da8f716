"""Poses, ranges and landmarks in bags: read, tracked, listed and converted."""

import math

import numpy as np
import pytest
from recordings.samples import table
from recordings.test_bags import START_S, Messages
from ros_sites import write_site
from scipy.spatial.transform import Rotation

import pdr_ros
from pdr_ros import Fix, GeoFix, ImuBlock, PdrError, Range, ReadingOptions, Visit, open_recording
from pdr_ros.cli.main import main
from pdr_ros.core.base.types import Aid
from pdr_ros.recordings.writers import write_recording
from pdr_ros.recordings.writers.bag import Bag, message
from pdr_ros.simulation import Scenario, simulate
from tools.measure.camera import link_message, pose_message

ROWS = table(300)
LEFT = Rotation.from_euler("z", math.pi / 2)


def aids_in(path, **options):
    recording = open_recording(path, ReadingOptions(**options))
    aids = [reading for reading in recording.readings() if isinstance(reading, Aid)]
    return aids, {notice.code: notice.message for notice in recording.notices}


def with_camera(bag, topic="/pose", frame="camera", ahead_s=0.0):
    """The camera faces north and moves east. Its pose is recorded before its second transform."""
    bag.add("/tf", [1.0], link_message(START_S + 1, "map", "camera", (1, 0, 0), LEFT))
    bag.add(topic, [1.6], pose_message(START_S + 1.5 + ahead_s, frame, (3, 0, 0), (1, 0.01, 1)))
    bag.add("/tf", [2.0], link_message(START_S + 2, "map", "camera", (2, 0, 0), LEFT))
    return bag


def with_range(bag, *variance):
    fields = bag.header(START_S + 2.5, "hall"), 0, 0.0, 0.0, 50.0, 4.0, *variance
    bag.add("/range", [2.5], bag.make("sensor_msgs/Range", *fields))
    bag.add("/landmark", [3.0], bag.make("std_msgs/String", "door\n"))
    return bag


@pytest.mark.parametrize("storage", ["SQLITE3", "MCAP"])
def test_each_kind_is_read_and_survives_converting(tmp_path, storage, capsys):
    path = with_range(with_camera(Messages().add_imu(rows=ROWS)), 0.25).write(
        tmp_path / "a", storage
    )
    assert main(["convert", str(path), str(tmp_path / "b")]) == 0
    assert "1 poses, 1 ranges, 1 visits" in capsys.readouterr().out
    for each in (path, tmp_path / "b"):
        (fix, *others), notices = aids_in(each)
        assert (fix.t - START_S, fix.x, fix.y) == pytest.approx((1.5, 1.5, 3.0))
        assert fix.covariance == pytest.approx((0.01, 1.0, 0.0), abs=1e-9) and fix.yaw is None
        assert others == [Range(START_S + 2.5, "hall", 4.0, 0.5), Visit(START_S + 3.0, "door")]
        assert not notices
    assert main(["inspect", str(path)]) == main(["convert", str(path), f"{path}.csv"]) == 0
    out, err = capsys.readouterr()
    assert "poses          1 readings from /pose" in out and "landmarks" in out
    assert "not used" not in out and "no place for 1 ranges" in err


def test_a_ros_1_bag_times_its_landmark_on_the_imus_clock(tmp_path):
    bag = with_range(Messages(1).add_imu(rows=ROWS, start_s=50.0))
    aids, notices = aids_in(bag.write(tmp_path / "a.bag"))
    assert aids == [Range(START_S + 2.5, "hall", 4.0), Visit(53.0, "door")]
    assert "/range" in notices["aid_stamps_off"]


def test_only_the_walkers_own_topic_is_read_unless_another_is_named(tmp_path):
    bag = with_camera(Messages().add_imu("/walker/imu/data_raw", ROWS), "/walker/pose")
    bag.add("/pose", [1.0], pose_message(START_S + 1, "map", (9, 9, 0), (1, 1, 1)))
    path = bag.write(tmp_path / "a")
    assert [fix.x for fix in aids_in(path)[0]] == [pytest.approx(1.5)]
    assert [fix.x for fix in aids_in(path, pose_topic="pose")[0]] == [9.0]
    assert not aids_in(path, pose_topic="none")[0]
    assert aids_in(path, map_frame="camera")[0][0].x == 3.0
    with pytest.raises(PdrError, match="--pose-topic /poze is not among"):
        aids_in(path, pose_topic="/poze")


def test_a_pose_in_a_frame_that_the_recorded_nodes_placed_is_refused(tmp_path):
    bag = with_camera(Messages().add_imu(rows=ROWS))
    still = message("geometry_msgs/Vector3", 0, 0, 0)
    twist = message("geometry_msgs/Twist", still, still)
    twist = message("geometry_msgs/TwistWithCovariance", twist, np.zeros(36))
    pose = pose_message(START_S, "odom", (0, 0, 0), (0, 0, 0))
    bag.add(
        "/pdr/odom", [0.0], message("nav_msgs/Odometry", pose.header, "camera", pose.pose, twist)
    )
    aids, notices = aids_in(bag.write(tmp_path / "a"))
    assert not aids and "the walker's own camera" in notices["pose_refused"]


def test_tracking_says_why_no_pose_could_be_used(tmp_path):
    path = with_camera(Messages().add_imu(rows=ROWS), frame="lidar").write(tmp_path / "a")
    assert "does not join the frame lidar" in pdr_ros.track(path).summary()
    with pytest.raises(PdrError, match="does not join the frame lidar"):
        pdr_ros.track(path, fixes="auto")


@pytest.mark.parametrize(("status", "count"), [(-2, 1), (-1, 0), (0, 1)])
def test_only_a_fix_that_says_it_is_none_is_dropped(tmp_path, status, count):
    bag = Messages().add_imu(rows=ROWS)
    state = bag.make("sensor_msgs/NavSatStatus", status, 1)
    fields = bag.header(START_S + 1), state, 47.0, 8.0, 0.0, np.eye(3).ravel(), 1
    bag.add("/fix", [1.0], bag.make("sensor_msgs/NavSatFix", *fields))
    assert aids_in(bag.write(tmp_path / "a"))[0] == [GeoFix(START_S + 1, 47, 8, 1)] * count


def test_humbles_range_is_read_and_a_damaged_one_is_counted(tmp_path):
    bag, source = Bag(tmp_path / "a", False), Messages()
    for row in ROWS[:20]:
        bag.add("/imu", START_S * 10**9 + round(row[0] * 1e9), source.imu(row))
    head = source.header(START_S + 0.1, "hall")
    bag.add("/range", START_S * 10**9, message("sensor_msgs/Range", head, 0, 0.0, 0.0, 9.0, 4.0))
    bag.add_serialised([("/range", "sensor_msgs/msg/Range", START_S * 10**9, b"\0\1\0\0\7")])
    bag.close()
    aids, notices = aids_in(tmp_path / "a")
    assert aids == [Range(START_S + 0.1, "hall", 4.0)] and "damaged" in notices["skipped_rows"]


def test_the_readings_of_each_pass_of_a_looped_bag_stay_with_it(tmp_path):
    t = np.arange(3000) / 100
    one_pass = [Visit(2.0, "door"), Visit(20.0, "lift"), ImuBlock(t, np.ones((len(t), 3)))]
    write_recording(tmp_path / "a", one_pass * 3)
    kinds = [type(reading) for reading in open_recording(tmp_path / "a").readings()]
    assert kinds == [*[Visit] * 3, ImuBlock, *[Visit] * 3, ImuBlock, ImuBlock]  # of 41 s each


@pytest.mark.parametrize("smooth", [False, True])
def test_a_bags_own_readings_place_the_track_as_the_same_given_do(tmp_path, smooth):
    walk, anchors = simulate(Scenario(rate_hz=50).stand(2).walk(10)), {"a": {"x": 3.0, "y": 9.0}}
    site = write_site(tmp_path / "site", anchors=anchors, landmarks={"door": {"x": 5.0, "y": 5.0}})
    fixes = [Visit(0.5, "door"), Fix(1.0, 5.1, 5.0, 0.5, 1.0, None, 0.25, (0.25, 0.25, 0.0))]
    ranges = [Range(1.5, "a", 4.5, 0.25)]
    write_recording(tmp_path / "own", [*fixes, *ranges, *walk.readings()])
    write_recording(tmp_path / "bare", walk.readings())
    own = pdr_ros.track(tmp_path / "own", smooth=smooth, site=site)
    given = pdr_ros.track(tmp_path / "bare", smooth=smooth, site=site, fixes=fixes, ranges=ranges)
    assert (own.fixes_used, own.ranges_used, own.unused_gps) == (2, 1, 0)
    ends = [(track.points[-1].x, track.points[-1].y) for track in (own, given)]
    assert ends[0] == pytest.approx(ends[1], abs=1e-6) and "--pose-topic none" in own.summary()
