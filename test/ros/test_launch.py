"""Runs where launch_ros imports and the package is installed, as in a colcon workspace."""

import shutil
import signal

import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from ros_walks import corner_walk, offline_steps
from rosgraph_msgs.msg import Clock

from pdr_ros.nodes import STAGES
from pdr_ros.nodes.messages.stamps import nanoseconds
from pdr_ros.recordings.writers import write_recording

pytest.importorskip("launch_ros")


@pytest.fixture
def launch(rig):
    from ament_index_python.packages import get_packages_with_prefixes

    if "pdr_ros" not in get_packages_with_prefixes() or not shutil.which("ros2"):
        pytest.skip("needs pdr_ros built in a sourced workspace")
    return lambda *words: rig.run(["ros2", "launch", "--noninteractive", "pdr_ros", *words])


def test_replay_plays_a_recording_on_its_own_clock(rig, launch, tmp_path):
    recording, config = tmp_path / "a walk.csv", tmp_path / "config.yaml"
    write_recording(recording, corner_walk().readings())
    count = len(offline_steps(corner_walk().readings()))
    config.write_text("base_frame: bob_link\npublish_tf: false\n")
    steps = rig.listen(PoseWithCovarianceStamped, "/bob/pdr/step")
    odometry, clock = rig.listen(Odometry, "/bob/pdr/odom"), rig.listen(Clock, "/clock")
    arguments = [f"recording:={recording}", f"config:={config}", "rate:=10", "namespace:=bob"]
    process = launch("replay.launch.py", *arguments, "use_sim_time:=true", "imu_topic:=/wrist")
    rig.until(lambda: len(steps) == count, "every step")
    rig.until(lambda: rig.status("/bob/dead_reckoning_node: position")["steps"] == str(count))

    assert odometry[-1].child_frame_id == "bob_link" and not rig.node.count_publishers("/tf")
    assert rig.node.count_subscribers("/wrist") == 1
    last = odometry[-1].header.stamp
    rig.until(lambda: any(tick.clock == last for tick in clock), "odometry stamped by /clock")
    assert nanoseconds(last) > nanoseconds(steps[-1].header.stamp)
    assert process.stop(signal.SIGINT) == 0
    assert process.output.count("process has finished cleanly") == len(STAGES) + 1


def test_a_missing_recording_ends_the_launch(rig, launch):
    process = launch("replay.launch.py", "recording:=missing.csv", "single_process:=true")
    rig.until(lambda: not process.running, "the launch's end")
    assert "missing.csv" in process.output and "pdr_node" in process.output
