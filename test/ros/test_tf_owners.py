"""Second owners of our transforms. The node runs in the test's process."""

import time
from dataclasses import replace

import numpy as np
import pytest
from rclpy.serialization import serialize_message
from ros_own_node import node_beside
from tf2_msgs.msg import TFMessage

from pdr_ros.core.base.pace import Pace
from pdr_ros.core.position import Pose
from pdr_ros.core.position.odometry.state import moving
from pdr_ros.nodes.base.topics import LATCHED
from pdr_ros.nodes.messages import frames, tf_cdr
from pdr_ros.nodes.messages.device import DeviceFrame
from pdr_ros.nodes.messages.odometry import OdometryPublisher
from pdr_ros.nodes.messages.stamps import stamp

STANDING = moving(0.0, Pose(0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 1.0), 0j, 0.0)
PLACED = replace(STANDING, map_to_odom=(1.0, 2.0, 0.5), to_enu=0.25)


@pytest.fixture
def own_node(rig):
    with node_beside(rig) as node:
        yield node


def message(*pairs):
    links = [frames.placed(frames.transform(*pair), stamp(7), 1.5, -2.0, 0.3) for pair in pairs]
    return TFMessage(transforms=links)


def walker(node, state=PLACED, **parameters):
    """Its clock goes round in a loop, as a bag's does."""
    node.config = node.stated_config.updated(parameters)
    publisher = OdometryPublisher(node)
    node.every(0.05, lambda: publisher.publish(state, stamp(int(time.time() * 20) % 10 + 1)))
    return publisher


def said(part):
    return {notice.code: notice.message for notice in part.notices()}


def test_serialised_transforms_are_read_whatever_the_length_of_their_names():
    sent = message(*(("p" * i, "c" * j) for i in range(9) for j in range(9)))
    data = serialize_message(sent)
    assert list(tf_cdr.links(data)) == [
        (link.header.frame_id, link.child_frame_id, tf_cdr.content_of(link))
        for link in sent.transforms
    ]
    assert len(list(tf_cdr.links(data[:-9]))) == len(sent.transforms) - 1


@pytest.mark.parametrize(
    ("switch", "children"),
    [("publish_odom_tf", ["odom", "odom_enu"]), ("publish_map_tf", ["base_link", "odom_enu"])],
)
def test_each_transform_is_switched_off_alone(rig, own_node, switch, children):
    heard = rig.listen(TFMessage, "/tf")
    walker(own_node, **{switch: False})
    rig.until(lambda: heard, "a transform")
    assert [link.child_frame_id for link in heard[0].transforms] == children


def test_we_and_a_passing_echo_are_no_second_owner_and_alone_we_read_nothing(rig, own_node):
    ours, device = walker(own_node, publish_map_tf=False), DeviceFrame(own_node)
    rig.wait(0.6)
    assert not own_node.count_subscribers("/tf")

    other = rig.node.create_publisher(TFMessage, "/tf", 100)
    rig.until(other.get_subscription_count, "the watch")
    other.publish(message(("odom", "base_link")))
    harmless = message(("map", "odom"), ("base_link", "camera"), ("odom", "robot/base_link"))
    timer = rig.node.create_timer(0.05, lambda: other.publish(harmless))
    rig.wait(2.5)
    assert not said(ours) and not said(device)

    rig.node.destroy_timer(timer)
    rig.node.destroy_publisher(other)
    rig.until(lambda: not own_node.count_subscribers("/tf"), "the end of the watch")


def test_a_twin_who_sends_just_what_we_do_is_a_second_owner_until_it_leaves(rig, own_node):
    ours, device = walker(own_node), DeviceFrame(own_node)
    pace, level = Pace(0.0, 0.0, 0.0, 0.0, sure=True, anchored=True), np.array([1.0, 0, 0, 0])
    own_node.every(0.05, lambda: device.publish(time.time_ns(), "wrist", level, pace, 0.0))
    twin = rig.node.create_publisher(TFMessage, "/tf", 100)
    heard = rig.listen(TFMessage, "/tf")
    rig.until(lambda: len({len(m.transforms) for m in heard}) == 2, "both broadcasts")
    copies = {len(m.transforms): m for m in heard}.values()
    timer = rig.node.create_timer(0.05, lambda: [twin.publish(copy) for copy in copies])

    rig.until(lambda: len(said(ours)) == 3 and said(device), "every frame's notice")
    assert "on /tf, /test sends odom -> base_link" in said(ours)["odom_tf_shared"]
    assert "publish_map_tf:=false" in said(ours)["map_tf_shared"]
    assert "enu_frame" in said(ours)["enu_tf_shared"]
    assert "wrist has two owners" in said(device)["imu_tf_shared"]
    rig.node.destroy_timer(timer)
    rig.node.destroy_publisher(twin)
    rig.until(lambda: not said(ours) and not said(device), "the end of the notices")


def test_a_static_owner_counts_only_for_what_we_send_and_while_it_is_there(rig, own_node):
    robot, mast = (rig.node.create_publisher(TFMessage, "/tf_static", LATCHED) for _ in range(2))
    robot.publish(message(("map", "odom"), ("base_footprint", "/base_link")))
    mast.publish(message(("base_link", "camera")))
    ours = walker(own_node, STANDING)
    assert list(rig.until(lambda: said(ours), "a notice")) == ["odom_tf_shared"]
    assert "/tf_static, /test sends base_footprint -> base_link" in said(ours)["odom_tf_shared"]
    rig.node.destroy_publisher(robot)
    rig.until(lambda: not said(ours), "the end of the notice")


def test_two_walkers_of_one_process_cannot_share_an_odom_frame(rig, own_node):
    both = [walker(own_node, base_frame=name) for name in ("alice", "bob")]
    rig.until(lambda: all(map(said, both)), "their notices")
    assert [list(said(each)) for each in both] == [["map_tf_shared", "enu_tf_shared"]] * 2
    assert not own_node.count_subscribers("/tf")
