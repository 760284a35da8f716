"""``make phone``: what phone.launch.py starts, without ``ros2 launch``.

Arguments are that file's, as NAME=VALUE in either case.
"""

import signal
import subprocess
import sys
import time
from pathlib import Path

from pdr_ros.errors import ConfigError, PdrError
from pdr_ros.nodes.launching.arguments import PHONE, read_arguments
from pdr_ros.nodes.launching.processes import Processes, choose_processes
from tools.run.ros_process import node_command

CONFIGS = Path(__file__).resolve().parents[2] / "config"


def commands(processes: Processes) -> list[list[str]]:
    remappings = [w for pair in processes.remappings.items() for w in ("-r", ":=".join(pair))]
    return [
        node_command(node.executable, node.parameters, processes.namespace, remappings)
        for node in processes.nodes
    ]


def _processes(assignments: list[str]) -> Processes:
    pairs = (assignment.partition("=") for assignment in assignments)
    given = {"single_process": "true", **{name.lower(): text for name, _, text in pairs}}
    arguments = read_arguments(PHONE, given, strict=True)
    if arguments.flag("rviz"):
        raise ConfigError(f"RViz needs a ROS installation and ros2 launch pdr_ros {PHONE.name}")
    return choose_processes(PHONE, arguments, CONFIGS)


def main(assignments: list[str]) -> int:
    try:
        processes = _processes(assignments)
    except PdrError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    for note in processes.notes:
        print(note.replace("profile:=", "PROFILE="), flush=True)
    children = [subprocess.Popen(command) for command in commands(processes)]

    def stop_all(*_: object) -> None:
        for child in children:
            child.send_signal(signal.SIGTERM)

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, stop_all)
    while all(child.poll() is None for child in children):
        time.sleep(0.1)
    stop_all()
    return int(max(abs(child.wait()) for child in children))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
