"""Runs where launch_ros imports and the package is installed, as in a colcon workspace."""

import math
import os
import shutil
import signal

import psutil
import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters
from ros_sites import write_site
from ros_walks import corner_walk, imu_messages, offline_steps
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu
from std_msgs.msg import Int32, String

import pdr_ros
from pdr_ros.nodes import STAGES
from pdr_ros.nodes.messages.encoding import step_from
from pdr_ros.nodes.messages.stamps import nanoseconds
from pdr_ros.recordings.writers import write_recording

pytest.importorskip("launch_ros")


@pytest.fixture
def launch(rig):
    from ament_index_python.packages import get_packages_with_prefixes

    if "pdr_ros" not in get_packages_with_prefixes() or not shutil.which("ros2"):
        pytest.skip("needs pdr_ros built in a sourced workspace")

    def start(file, *words):
        where = ["pdr_ros", file] if isinstance(file, str) else [str(file)]
        return rig.run(["ros2", "launch", "--noninteractive", *where, *words])

    return start


def survivors(rig):
    """The package's nodes that this rig's launches started and that still run."""
    return [
        process
        for process in psutil.process_iter(["cmdline", "environ"])
        if (process.info["environ"] or {}).get("ROS_HOME") == rig.environment["ROS_HOME"]
        and "--ros-args" in (process.info["cmdline"] or [])
    ]


def fails_whole(rig, process):
    rig.until(lambda: not process.running, "the launch's end")
    return process.child.returncode == 1 and not survivors(rig)


def test_replay_plays_a_recording_on_its_own_clock(rig, launch, tmp_path):
    recording, config = tmp_path / "a walk.csv", tmp_path / "config.yaml"
    write_recording(recording, corner_walk().readings())
    count = len(offline_steps(corner_walk().readings()))
    config.write_text("base_frame: bob_link\npublish_tf: false\n")
    steps = rig.listen(PoseWithCovarianceStamped, "/bob/pdr/step")
    odometry, clock = rig.listen(Odometry, "/bob/pdr/odom"), rig.listen(Clock, "/clock")
    arguments = [f"recording:={recording}", f"config:={config}", "rate:=10", "namespace:=bob"]
    process = launch("replay.launch.py", *arguments, "imu_topic:=/wrist")
    rig.until(lambda: len(steps) == count, "every step")
    rig.until(lambda: rig.status("/bob/dead_reckoning_node: position")["steps"] == str(count))

    assert odometry[-1].child_frame_id == "bob_link" and not rig.node.count_publishers("/tf")
    assert rig.node.count_subscribers("/wrist") == 1
    last = odometry[-1].header.stamp
    rig.until(lambda: any(tick.clock == last for tick in clock), "odometry stamped by /clock")
    assert nanoseconds(last) > nanoseconds(steps[-1].header.stamp)
    assert process.stop(signal.SIGINT) == 0
    assert process.output.count("process has finished cleanly") == len(STAGES) + 1


def test_a_real_walk_has_the_steps_of_pdr_track(rig, launch, shared):
    walk = shared / "corpus" / "walks" / "mall" / "mall-da14aa7537.csv.gz"
    lengths = [point.length for point in pdr_ros.track(walk).points]
    steps = rig.listen(PoseWithCovarianceStamped, "/pdr/step")
    launch("replay.launch.py", f"recording:={walk}", "rate:=10")
    rig.until(lambda: len(steps) == len(lengths) > 20, "every step")
    assert [step_from(0.0, step).length_m for step in steps] == pytest.approx(lengths, abs=1e-3)


@pytest.mark.parametrize(
    ("words", "read"),
    [
        ([], "imu/data_raw"),
        (["imu_topic:=/imu/data"], "imu/data"),
        (["imu_topic:=/imu/data", "single_process:=true"], "imu/data"),
        (["use_driver_attitude:=true"], "imu/data"),
    ],
)
def test_a_driver_with_both_topics_gives_the_right_turn(rig, launch, words, read):
    walk, steps = corner_walk(), rig.listen(PoseWithCovarianceStamped, "/pdr/step")
    process = launch("pdr.launch.py", *words)
    rig.until(lambda: rig.node.count_subscribers(f"/{read}"), "the estimator")
    rig.ready("/pdr_node: steps" if "single_process:=true" in words else "/step_node: steps")
    raw, oriented = (rig.node.create_publisher(Imu, t, 5000) for t in ("imu/data_raw", "imu/data"))
    rig.until((raw if read == "imu/data_raw" else oriented).get_subscription_count)
    rig.wait(1.0)
    pairs = zip(imu_messages(walk.imu), imu_messages(walk.imu, walk.truth.quat), strict=True)
    for plain, with_attitude in pairs:
        raw.publish(plain)
        oriented.publish(with_attitude)
    rig.until(lambda: len(steps) >= len(walk.truth.steps) - 3, "the steps")
    turn = step_from(0.0, steps[-1]).heading - step_from(0.0, steps[8]).heading
    assert math.degrees(turn) % 360 == pytest.approx(90, abs=8)
    assert "[ERROR]" not in process.output


def test_a_landmark_of_the_site_places_the_walker(rig, launch, tmp_path):
    site = write_site(tmp_path / "our site", [1], landmarks={"lift": {"x": 20, "y": 6, "floor": 1}})
    write_recording(recording := tmp_path / "walk.csv", corner_walk().readings())
    in_map, floors = rig.listen(Odometry, "/pdr/odom_map"), rig.listen(Int32, "/pdr/floor")
    steps = rig.listen(PoseWithCovarianceStamped, "/pdr/step")
    codes = rig.node.create_publisher(String, "/qr", 10)
    launch("replay.launch.py", f"recording:={recording}", f"site:={site}", "landmark_topic:=/qr")
    rig.until(lambda: steps and codes.get_subscription_count(), "the first step")
    codes.publish(String(data="lift"))
    rig.until(lambda: in_map and floors and floors[-1].data == 1, "a place on the site")
    place = in_map[0].pose.pose.position
    assert math.hypot(place.x - 20, place.y - 6) < 4.0


def test_a_missing_recording_fails_the_launch(rig, launch):
    process = launch("replay.launch.py", "recording:=missing.csv", "single_process:=true")
    assert fails_whole(rig, process)
    assert "missing.csv" in process.output and "pdr_node" in process.output


def test_a_misspelt_argument_starts_nothing(rig, launch):
    process = launch("pdr.launch.py", "use_mga:=false")
    assert fails_whole(rig, process)
    assert "did you mean use_mag" in process.output and "process started" not in process.output


def test_a_missing_rviz_starts_nothing(rig, launch):
    from ament_index_python.packages import get_packages_with_prefixes

    if shutil.which("rviz2") or "rviz2" in get_packages_with_prefixes():
        pytest.skip("needs a machine without RViz")
    process = launch("pdr.launch.py", "rviz:=true")
    assert fails_whole(rig, process)
    assert "apt install" in process.output and "process started" not in process.output


def test_a_node_that_is_killed_fails_the_launch(rig, launch):
    process = launch("pdr.launch.py")
    rig.ready("/attitude_node: attitude", "/step_node: steps", "/dead_reckoning_node: position")
    assert len(survivors(rig)) == len(STAGES)
    os.kill(survivors(rig)[0].pid, signal.SIGKILL)
    assert fails_whole(rig, process)


def test_a_launch_that_is_killed_leaves_no_node_behind(rig, launch):
    process = launch("pdr.launch.py", "single_process:=true")
    rig.until(lambda: rig.status("/pdr_node: position"))
    process.stop(signal.SIGKILL)
    rig.until(lambda: not survivors(rig), "the node's end")


def test_parameters_arrive_from_the_line_and_a_config_of_the_package(rig, launch):
    wanted = {
        "use_mag": ("false", "bool_value", False),
        "walker.height_m": ("1.9", "double_value", 1.9),
        "path_steps": ("50", "integer_value", 50),
        "map_frame": ("12e3", "string_value", "12e3"),
    }
    words = [f"{name}:={text}" for name, (text, _, _) in wanted.items()]
    words += ["calibration.hard_iron_ut:=[1,2,3e-7]", "initial_heading:=nan"]
    launch("pdr.launch.py", "namespace:=alice", "config:=two_walkers.yaml", *words)
    request = GetParameters.Request(names=[*wanted, "odom_frame", "calibration.hard_iron_ut"])
    answer = rig.call(GetParameters, "/alice/dead_reckoning_node/get_parameters", request)
    *values, frame, iron = answer.values
    for value, (_, field, expected) in zip(values, wanted.values(), strict=True):
        assert value.type and getattr(value, field) == expected
    assert frame.string_value == "alice/odom" and list(iron.double_array_value) == [1, 2, 3e-7]


def test_it_can_be_included_by_a_file_with_arguments_of_its_own(rig, launch, tmp_path):
    (robot := tmp_path / "robot.launch.xml").write_text("""<launch>
        <arg name="port"/>
        <group>
          <push-ros-namespace namespace="site"/>
          <include file="$(find-pkg-share pdr_ros)/launch/pdr.launch.py">
            <arg name="single_process" value="true"/>
            <arg name="use_mag" value="false"/>
          </include>
        </group>
    </launch>""")
    launch(robot, "port:=/dev/ttyUSB0")
    rig.until(lambda: rig.node.count_subscribers("/site/imu/data_raw"), "the estimator")
    rig.ready("/site/pdr_node: position")
    assert not rig.node.count_subscribers("/site/imu/mag")


def test_the_phone_launch_says_where_its_profile_is(rig, launch, tmp_path):
    process = launch("phone.launch.py", "host:=127.0.0.1", "tls:=false", "token:=12345678e3")
    rig.until(lambda: "token=12345678e3" in process.output, "the invitation")
    assert str(tmp_path / "pdr_ros" / "profile.yaml") in process.output
