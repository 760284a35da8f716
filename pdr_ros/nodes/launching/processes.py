"""Which processes a launch starts, and with what parameters and topics."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pdr_ros.core.position.maps.map_frame import SITE
from pdr_ros.errors import ConfigError
from pdr_ros.nodes import STAGES
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.launching.arguments import PHONE, REPLAY, TOPICS, Arguments, LaunchFile
from pdr_ros.nodes.launching.rviz import rviz_config
from pdr_ros.recordings.site_file import read_site_without_plans
from pdr_ros.settings import node_parameters as names
from pdr_ros.settings.files import read_parameters
from pdr_ros.settings.home import ros_home

PACKAGE = "pdr_ros"

# A driver may have imu/data too, and may start at any time, so the stages do not meet there.
_ATTITUDE_LINK = "pdr/attitude"
_NO_PROFILE = "none"


@dataclass(frozen=True)
class NodeProcess:
    executable: str
    parameters: dict[str, object]
    package: str = PACKAGE
    rviz_config: dict[str, Any] | None = None


@dataclass(frozen=True)
class Processes:
    """All the nodes share the namespace and the remappings. ``notes`` are for the user."""

    nodes: list[NodeProcess]
    namespace: str
    remappings: dict[str, str]
    notes: list[str]


def choose_processes(
    file: LaunchFile, arguments: Arguments, configs: Path, outer_namespace: str = ""
) -> Processes:
    """``configs`` is the package's config folder, and ``outer_namespace`` an including file's."""
    namespace = arguments.own["namespace"]
    full_namespace = Path("/", outer_namespace, namespace)
    stages = _stages(arguments)
    values = dict(arguments.parameters)
    filed: dict[str, object] = {}
    if names.CONFIG.name in values:
        paths = _find_configs(str(values[names.CONFIG.name]), configs)
        values[names.CONFIG.name] = ",".join(paths)
        for executable in (file.source, *stages) if file.source else stages:
            for path in paths:
                filed |= read_parameters(path, str(full_namespace / executable))
    settled = filed | values
    if site := str(settled.get(SITE.name, "")).strip():
        read_site_without_plans(site)  # or each node that reads it would report its fault

    if arguments.flag("use_driver_attitude"):
        values[names.ATTITUDE_TOPIC.name] = _drivers_topic(arguments, settled)
    elif names.ATTITUDE_TOPIC.name not in settled:
        values[names.ATTITUDE_TOPIC.name] = _ATTITUDE_LINK
    notes = []
    if settled.get(names.PROFILE.name) == _NO_PROFILE:
        values[names.PROFILE.name] = ""
    elif file is PHONE:
        profile = settled.get(names.PROFILE.name) or _usual_profile(full_namespace)
        values[names.PROFILE.name] = str(profile)
        notes.append(
            f"The walker's profile is {profile}. Name another with profile:=FILE, "
            f"or keep none with profile:={_NO_PROFILE}."
        )

    clock = _clock(file, arguments, settled)
    private = {parameter.name for parameter in file.source_parameters}
    shared = {name: value for name, value in values.items() if name not in private}
    nodes = [NodeProcess(executable, shared | clock) for executable in stages]
    if file.source:
        nodes.append(NodeProcess(file.source, values | clock))
    if arguments.flag("rviz"):
        frame, served = arguments.own["fixed_frame"], arguments.own["map_topic"] != topics.MAP
        view = rviz_config(configs / "pdr.rviz", settled, frame, served_map=served)
        nodes.append(NodeProcess("rviz2", clock, "rviz2", view))
    remappings = {old: arguments.own[n] for n, old in TOPICS.items() if arguments.own[n] != old}
    return Processes(nodes, namespace, remappings, notes)


def _stages(arguments: Arguments) -> tuple[str, ...]:
    several = bool(arguments.parameters.get(names.WALKERS.name))
    if several and arguments.flag("use_driver_attitude"):
        raise ConfigError("walkers needs pdr_node, which cannot use_driver_attitude; launch each")
    single = several or arguments.flag("single_process")
    if arguments.flag("use_driver_attitude"):
        return STAGES[1:]
    return ("pdr_node",) if single else STAGES


def _find_configs(text: str, configs: Path) -> list[str]:
    """A name that is no file where the user stands may be one of the package's configs."""
    whole = Path(text).expanduser().is_file()
    paths = []
    for name in [text] if whole else filter(None, map(str.strip, text.split(","))):
        places = (Path(name).expanduser(), configs / name, configs.parent / name)
        path = next((place for place in places if place.is_file()), None)
        if path is None:
            shipped = ", ".join(sorted(place.name for place in configs.glob("*.yaml")))
            raise ConfigError(f"config {name}: no such file; give a path, or one of {shipped}")
        paths.append(str(path))
    return paths


def _drivers_topic(arguments: Arguments, settled: dict[str, object]) -> object:
    if arguments.own["imu_topic"] != topics.RAW_IMU:
        return arguments.own["imu_topic"]
    return settled.get(names.ATTITUDE_TOPIC.name, topics.ORIENTED_IMU)


def _usual_profile(namespace: Path) -> Path:
    home = ros_home().absolute()
    return home.joinpath(PACKAGE, *namespace.parts[1:], "profile.yaml")


def _clock(file: LaunchFile, arguments: Arguments, settled: dict[str, object]) -> dict[str, object]:
    """At another rate than 1, a recording's stamps agree with no clock but the player's."""
    if arguments.own["use_sim_time"]:
        return {"use_sim_time": arguments.flag("use_sim_time")}
    hurried = file is REPLAY and settled.get(names.RATE.name, 1.0) != 1.0
    return {"use_sim_time": True} if hurried else {}
