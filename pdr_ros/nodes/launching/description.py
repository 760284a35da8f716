"""Has ROS's launch system start a launch file's processes, and stop them all if one fails."""

import atexit
import json
import os
import shutil
import signal
import sys
from functools import partial
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

import yaml
from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction
from launch_ros.actions import Node

from pdr_ros.errors import PdrError
from pdr_ros.nodes.launching.arguments import LaunchFile, read_arguments
from pdr_ros.nodes.launching.processes import PACKAGE, NodeProcess, Processes, choose_processes
from pdr_ros.settings.sections import ALL_NODES, MARKER

_REFUSED = 2
# Launch leaves its processes running if it is killed, or after an error in an including file.
_END_WITH_PARENT = "setpriv --pdeathsig TERM"


def describe(file: LaunchFile) -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in file.listed_arguments().items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=partial(_start, file))])


def _start(file: LaunchFile, context: LaunchContext) -> list[Any]:
    """Checks everything first: launch forgets the processes that it began before an exception."""
    given = context.launch_configurations
    alone = _is_on_the_command_line(context.locals.current_launch_file_path)
    configs = Path(get_package_share_directory(PACKAGE), "config")
    arguments = read_arguments(file, given, strict=alone)
    processes = choose_processes(file, arguments, configs, given.get("ros_namespace", ""))
    if arguments.flag("rviz"):
        _require_rviz()
    notes = [LogInfo(msg=note) for note in processes.notes]
    prefix = _END_WITH_PARENT if shutil.which("setpriv") and "launch-prefix" not in given else None
    return [*notes, *(_node(node, processes, prefix, alone=alone) for node in processes.nodes)]


def _is_on_the_command_line(path: str) -> bool:
    """False for a file that another includes. The launch context does not tell."""
    words = sys.argv[1:]
    by_package = PACKAGE in words and Path(path).name in words
    return by_package or any(os.path.realpath(word) == os.path.realpath(path) for word in words)


def _require_rviz() -> None:
    try:
        get_package_share_directory("rviz2")
    except PackageNotFoundError as error:
        package = f"ros-{os.environ.get('ROS_DISTRO', '$ROS_DISTRO')}-rviz2"
        raise PdrError(f"rviz:=true needs RViz: sudo apt install {package}") from error


def _node(process: NodeProcess, processes: Processes, prefix: str | None, *, alone: bool) -> Node:
    ours = process.package == PACKAGE
    view, values = process.rviz_config, process.parameters
    return Node(
        package=process.package,
        executable=process.executable,
        namespace=processes.namespace or None,
        arguments=["-d", _temporary(yaml.safe_dump(view), ".rviz")] if view else [],
        parameters=[_parameter_file(values)] if values else None,
        remappings=list(processes.remappings.items()),
        exec_name=process.executable,
        prefix=prefix,
        output="screen",
        on_exit=partial(_on_exit, process.executable, alone=alone) if ours else None,
    )


def _parameter_file(values: dict[str, object]) -> str:
    """The file that launch_ros would write leaves text such as 12e3 for ROS to take as a number,
    and stays behind with the bridge's token in it.
    """
    return _temporary(json.dumps({ALL_NODES: {MARKER: values}}, ensure_ascii=False), "")


def _temporary(text: str, suffix: str) -> str:
    with NamedTemporaryFile("w", -1, "utf-8", prefix=PACKAGE, suffix=suffix, delete=False) as file:
        file.write(text)
    atexit.register(Path(file.name).unlink, missing_ok=True)
    return file.name


def _on_exit(executable: str, event: Any, context: LaunchContext, *, alone: bool) -> None:
    """Only an exception makes ``ros2 launch`` exit with a failure; it also stops the other nodes.

    A crash does not bring down a larger launch that includes this one.
    """
    if context.is_shutdown or event.returncode in (0, -signal.SIGINT):
        return
    if alone or event.returncode == _REFUSED:
        raise PdrError(f"{executable} ended with status {event.returncode}; see its message above")
