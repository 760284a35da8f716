"""The nodes in a graph with a mock robot, which has what AMCL and a robot's drivers publish."""

import math
import re
from pathlib import Path

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from phone.stand_ins import LOCAL, TOKEN, free_port, request
from tf2_msgs.msg import TFMessage

from pdr_ros.nodes.base.topics import LATCHED
from pdr_ros.nodes.launching.arguments import ESTIMATOR, PHONE, read_arguments
from pdr_ros.nodes.launching.processes import choose_processes
from pdr_ros.nodes.messages import frames
from pdr_ros.nodes.messages.encoding import set_pose
from pdr_ros.nodes.messages.plan import grid_message
from pdr_ros.simulation.floor import office
from tools.run import phone

PAGE = (Path(__file__).parents[2] / "docs" / "robots.md").read_text("utf-8")
FOR_ALL = {"/tf", "/tf_static", "/diagnostics", "/rosout", "/parameter_events"}


class Robot:
    """Its wheels put more on /tf than the nodes read, and its localisation is slow."""

    def __init__(self, rig):
        node = self._node = rig.node
        self._tf = node.create_publisher(TFMessage, "/tf", 100)
        self._static = node.create_publisher(TFMessage, "/tf_static", LATCHED)
        self._static.publish(self._link("base_footprint", "base_link"))
        self._map = node.create_publisher(OccupancyGrid, "/map", LATCHED)
        self._map.publish(grid_message(office(), "map"))
        self.moves = rig.listen(PoseWithCovarianceStamped, "/initialpose")
        wheel = self._link("base_link", "wheel")
        node.create_timer(0.05, lambda: [self._tf.publish(wheel) for _ in range(20)])
        node.create_timer(0.05, lambda: self._tf.publish(self._link("odom", "base_footprint")))
        node.create_timer(0.5, lambda: self._tf.publish(self._link("map", "odom")))

    def _link(self, parent, child):
        now = self._node.get_clock().now().to_msg()
        return TFMessage(transforms=[frames.placed(frames.transform(parent, child), now, 1, 0, 0)])


def launch(rig, file, given):
    chosen = choose_processes(file, read_arguments(file, given, strict=True), phone.CONFIGS)
    return [rig.run(command) for command in phone.commands(chosen)]


def click(rig, topic, x, y):
    message = PoseWithCovarianceStamped()
    set_pose(message.pose.pose, x, y, 0.0)
    publisher = rig.node.create_publisher(PoseWithCovarianceStamped, topic, 1)
    rig.until(publisher.get_subscription_count, f"a subscriber of {topic}")
    publisher.publish(message)


def near(odometry, x, y):
    place = odometry and odometry[-1].pose.pose.position
    return place and math.hypot(place.x - x, place.y - y) < 0.5


def test_the_manuals_line_puts_a_walker_in_the_map_and_leaves_the_robot_alone(rig):
    robot, port = Robot(rig), free_port()
    words = re.search(rf"^ros2 launch pdr_ros {PHONE.name}(.*)", PAGE, re.MULTILINE)[1].split()
    given = dict(word.split(":=") for word in words) | {"single_process": "true", "profile": "none"}
    given |= {"host": LOCAL, "port": port, "tls": "false", "token": TOKEN}
    in_map = rig.listen(Odometry, "/walker/pdr/odom_map")
    estimator, _ = launch(rig, PHONE, given)
    part = "/walker/pdr_node: position"
    rig.until(lambda: "plan_unplaced" in rig.status(part), "the robot's map to be taken")
    rig.ready("/walker/phone_bridge: phone")

    here = {"pose": {"x": 8.0, "y": 0.0, "yaw": 0.0, "sigma_m": 0.5}}

    def placed():
        """The bridge refuses until it has found the estimator, which can take some seconds."""
        assert request(port, f"/exchange?token={TOKEN}", here)[0] == 200
        rig.wait(1.0)
        return near(in_map, 8.0, 0.0)

    rig.until(placed, "the walker in the map")
    assert not robot.moves
    click(rig, "/initialpose", 20.0, 6.0)
    rig.wait(2.5)
    assert near(in_map, 8.0, 0.0) and "two owners" not in estimator.output

    tf = rig.listen(TFMessage, "/tf")
    wanted = {("map", "walker/odom"), ("walker/odom", "walker/base_link")}
    rig.until(
        lambda: wanted <= {(t.header.frame_id, t.child_frame_id) for m in tf for t in m.transforms}
    )
    for name in ("pdr_node", "phone_bridge"):
        sent = dict(rig.node.get_publisher_names_and_types_by_node(name, "/walker"))
        read = dict(rig.node.get_subscriber_names_and_types_by_node(name, "/walker"))
        assert {topic for topic in sent if not topic.startswith("/walker/")} <= FOR_ALL
        assert {topic for topic in read if not topic.startswith("/walker/")} - FOR_ALL == {"/map"}


def test_a_walker_with_the_robots_frames_is_told_so_and_what_to_do(rig):
    Robot(rig)
    (node,) = launch(rig, ESTIMATOR, {"single_process": "true", "initialpose_topic": "/mine"})
    part = "/pdr_node: position"
    status = rig.until(lambda: "odom_tf_shared" in rig.status(part) and rig.status(part))
    assert status["level"] == 2 and "map_tf_shared" not in status
    assert "on /tf_static, /test sends" in status["odom_tf_shared"]
    click(rig, "/mine", 8.0, 0.0)
    rig.until(lambda: "map_tf_shared" in rig.status(part), "the slow owner to be noticed")
    for code in ("odom_tf_shared", "map_tf_shared"):
        assert "config:=beside_robot.yaml" in rig.status(part)[code]
        assert rig.status(part)[code] in node.output
    assert rig.node.count_subscribers("/initialpose") == 1
