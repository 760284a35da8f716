"""A robot's camera through the nodes, with real TF messages; and its bag through the player."""

import numpy as np
import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Imu
from sensor_msgs.msg import Range as RangeMessage
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage

from pdr_ros import Fix, ImuBlock, Range, Step, Visit
from pdr_ros.nodes.messages.encoding import step_message
from pdr_ros.nodes.messages.stamps import stamp
from pdr_ros.recordings.aids.poses import pose_fix
from pdr_ros.recordings.bags.messages import standard_types
from pdr_ros.recordings.writers import write_recording
from tools.measure.camera import START_S, Robot, link_message, pose_message

PART = "/dead_reckoning_node: position"
STATIC = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def test_a_moving_robots_camera_places_the_walker_and_bad_frames_are_named(rig):
    """The walker goes north-east in steps of 0.8 m, which are taken for 0.7 m along x."""
    kind, node = PoseWithCovarianceStamped, rig.node
    publishers = {
        "/tf_static": node.create_publisher(TFMessage, "/tf_static", STATIC),
        "/tf": node.create_publisher(TFMessage, "/tf", 5000),
        "/pose": node.create_publisher(kind, "pose", 5000),
    }
    steps, ends = node.create_publisher(kind, "pdr/step", 100), rig.listen(kind, "pdr/step_pose")
    rig.start("dead_reckoning_node", {"use_sim_time": True})  # with no clock, poses wait for steps
    rig.until(lambda: steps.get_subscription_count())
    rig.ready(PART)

    def send(topic, content):
        publishers[topic].publish(
            bytes(standard_types().serialize_cdr(content, content.__msgtype__))
        )

    def refuses(frame, words):
        send("/pose", pose_message(START_S, frame, (1, 0, 0), (1, 1, 1)))
        rig.until(lambda: words in rig.status(PART).get("pose_refused", ""), words)

    listeners = publishers["/tf"].get_subscription_count()
    send("/tf_static", link_message(0, "base_link", "glasses", (0, 0, 2), Rotation.identity()))
    rig.wait(0.3)
    refuses("glasses", "the walker's own base_link")
    refuses("lidar", "does not join the frame lidar to map")
    rig.until(lambda: publishers["/tf"].get_subscription_count() == listeners + 1, "/tf")

    t = np.arange(0.0, 8.0, 0.5)
    robot = Robot(np.column_stack([t, 5 + 0.96 * t, 1.28 * t]), seed=0)
    for _, topic, content in robot.messages:
        send(topic, content)
    count = 2 + sum(topic == "/pose" for _, topic, _ in robot.messages)
    rig.until(lambda: rig.status(PART)["poses_received"] == str(count), "the poses")
    for when in (START_S + t[1:]).tolist():
        message = step_message(Step(when, 0.5, 0.7, 0.0, "hand"))
        message.header.stamp = stamp(round(when * 1e9))
        steps.publish(message)
    rig.until(lambda: len(ends) == len(t) - 1, "the steps")
    places = np.array([complex(end.pose.pose.position.x, end.pose.pose.position.y) for end in ends])
    assert abs(places - robot.walker(START_S + t[1:]))[1:].max() < 0.5
    rig.until(lambda: "pose_refused" not in rig.status(PART), "the warning's end")
    assert rig.status(PART)["poses_refused"] == "2"


def test_the_player_publishes_a_bags_poses_ranges_and_landmarks(rig, tmp_path):
    fix = Fix(0.1, 3.0, 4.0, 2.0, 1.0, None, 0.25, (2.5, 2.5, 1.5))
    imu = ImuBlock(np.arange(50) / 100, np.ones((50, 3)))
    write_recording(tmp_path / "a", [fix, Range(0.2, "hall", 4.0), Visit(0.3, "door"), imu])
    samples, poses = rig.listen(Imu, "imu/data_raw"), rig.listen(PoseWithCovarianceStamped, "pose")
    ranges, visits = rig.listen(RangeMessage, "range"), rig.listen(String, "landmark")
    for topic in ("pdr/step", "pdr/odom"):  # which the player waits for
        rig.node.create_publisher(String, topic, 1)
    rig.start("player_node", {"recording": tmp_path / "a"})
    rig.until(lambda: len(samples) == 50 and poses and ranges and visits, "every reading")
    played = pose_fix(0.1, poses[0])
    assert (played.x, played.y, played.yaw, played.yaw_sigma) == pytest.approx((3, 4, 1, 0.25))
    assert played.covariance == pytest.approx(fix.covariance)
    assert (poses[0].header.frame_id, poses[0].header.stamp) == ("map", samples[10].header.stamp)
    assert (ranges[0].header.frame_id, ranges[0].range, visits[0].data) == ("hall", 4.0, "door")
