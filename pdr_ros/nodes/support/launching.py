"""What the launch files are made of.

An argument that is left empty is not passed on, so that it never overrides a config file.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    OpaqueFunction,
    Shutdown,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from pdr_ros.core.base.config import Parameter
from pdr_ros.core.presets import PRESET
from pdr_ros.errors import ConfigError
from pdr_ros.nodes import STAGES
from pdr_ros.nodes.support import topics
from pdr_ros.settings.node_parameters import CONFIG, PROFILE, PUBLISH_TF
from pdr_ros.settings.values import parse_parameter

_PACKAGE = "pdr_ros"
_ESTIMATOR_PARAMETERS: tuple[Parameter[Any], ...] = (PRESET, CONFIG, PROFILE, PUBLISH_TF)
_TOPICS = {"imu_topic": topics.RAW_IMU, "mag_topic": topics.MAG, "fix_topic": topics.FIX}
_OTHER_ARGUMENTS = (
    ("namespace", "", "The walker's namespace."),
    ("use_sim_time", "", "Follow /clock (true or false)."),
    ("rviz", "false", "Start RViz."),
    ("single_process", "false", "Run pdr_node in place of the three nodes."),
    *((name, topic, f"The topic that stands for {topic}.") for name, topic in _TOPICS.items()),
)
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


def estimator_launch() -> LaunchDescription:
    others = [
        DeclareLaunchArgument(n, default_value=v, description=d) for n, v, d in _OTHER_ARGUMENTS
    ]
    arguments = [*map(_argument, _ESTIMATOR_PARAMETERS), *others]
    return LaunchDescription([*arguments, OpaqueFunction(function=_estimator)])


def source_launch(executable: str, parameters: Sequence[Parameter[Any]]) -> LaunchDescription:
    """The estimator and a node that feeds it, with an argument for each of its parameters."""
    estimator = PythonLaunchDescriptionSource(str(_shared("launch/pdr.launch.py")))

    def source(context: LaunchContext) -> list[Node]:
        return [_node(context, executable, [CONFIG, *parameters])]

    return LaunchDescription(
        [
            *map(_argument, parameters),
            IncludeLaunchDescription(estimator),
            OpaqueFunction(function=source),
        ]
    )


def _shared(name: str) -> Path:
    return Path(get_package_share_directory(_PACKAGE), name)


def _argument(parameter: Parameter[Any]) -> DeclareLaunchArgument:
    choices = f" One of {', '.join(parameter.choices)}." if parameter.choices else ""
    usual = f" Unless set: {parameter.default}." if parameter.default != "" else ""
    description = parameter.help + choices + usual
    return DeclareLaunchArgument(parameter.name, default_value="", description=description)


def _flag(context: LaunchContext, name: str) -> bool:
    text = context.launch_configurations[name]
    if text.lower() not in _TRUTHS:
        raise ConfigError(f"{name} must be true or false, not {text!r}")
    return _TRUTHS[text.lower()]


def _values(context: LaunchContext, parameters: Sequence[Parameter[Any]]) -> dict[str, object]:
    given = context.launch_configurations
    values: dict[str, object] = {}
    for parameter in parameters:
        if text := given[parameter.name]:
            value = parse_parameter(parameter.name, text)[1]
            is_text = isinstance(value, str)  # launch would read 0123 as a number
            values[parameter.name] = ParameterValue(value, value_type=str) if is_text else value
    if given["use_sim_time"]:
        values["use_sim_time"] = _flag(context, "use_sim_time")
    return values


def _node(context: LaunchContext, executable: str, parameters: Sequence[Parameter[Any]]) -> Node:
    given = context.launch_configurations
    values = _values(context, parameters)
    return Node(
        package=_PACKAGE,
        executable=executable,
        namespace=given["namespace"] or None,
        parameters=[values] if values else None,
        remappings=[(topic, given[name]) for name, topic in _TOPICS.items()],
        output="screen",
        on_exit=_stop_all_if_refused,
    )


def _stop_all_if_refused(event: Any, _context: LaunchContext) -> list[Shutdown]:
    """Status 2 is unusable input. After any other end of a node, the rest carry on."""
    return [Shutdown(reason="a node refused its input")] if event.returncode == 2 else []


def _estimator(context: LaunchContext) -> list[Node]:
    executables = ("pdr_node",) if _flag(context, "single_process") else STAGES
    nodes = [_node(context, executable, _ESTIMATOR_PARAMETERS) for executable in executables]
    if _flag(context, "rviz"):
        values = _values(context, [])
        nodes.append(
            Node(
                package="rviz2",
                executable="rviz2",
                namespace=context.launch_configurations["namespace"] or None,
                arguments=["-d", str(_shared("config/pdr.rviz"))],
                parameters=[values] if values else None,
            )
        )
    return nodes
