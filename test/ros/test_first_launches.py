"""The launches of "Your first walk", as the processes that they start. RViz is left out."""

import re
import socket
from pathlib import Path

from nav_msgs.msg import Odometry
from std_msgs.msg import UInt32

from pdr_ros.cli.main import main
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.launching.arguments import PHONE, REPLAY, read_arguments
from pdr_ros.nodes.launching.processes import choose_processes
from tools.run import phone

PAGE = (Path(__file__).parents[2] / "docs" / "first-walk.md").read_text("utf-8")


def start(rig, file, **more):
    words = re.search(rf"^ros2 launch pdr_ros {file.name}(.*)", PAGE, re.MULTILINE)[1].split()
    given = dict(word.split(":=") for word in words) | more
    chosen = choose_processes(file, read_arguments(file, given, strict=True), phone.CONFIGS, "")
    return [rig.run(command) for command in phone.commands(chosen)]


def test_the_phone_launch_invites_a_phone(rig, monkeypatch):
    monkeypatch.setenv("ROS_HOME", rig.environment["ROS_HOME"])
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    processes = start(rig, PHONE, host="127.0.0.1", port=port)
    invitation = re.search(r"the words `(.*?)`", PAGE)[1]
    rig.until(lambda: any(invitation in p.output for p in processes), "the invitation")
    assert all(process.running for process in processes)


def test_the_replay_walks_round_the_square(rig, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", "walk.csv"]) == 0
    odometry = rig.listen(Odometry, "/pdr/odom")
    counts = rig.listen(UInt32, "/pdr/step_count", topics.LATCHED)
    start(rig, REPLAY, rate="8", rviz="false")
    steps = int(re.search(r"walk: (\d+) steps", PAGE)[1])
    rig.until(lambda: counts and counts[-1].data == steps, "every step")
    assert max(message.pose.pose.position.y for message in odometry) > 8.0
