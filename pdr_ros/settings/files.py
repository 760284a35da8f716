"""Config files and profiles, both in ROS parameter form."""

import difflib
from collections.abc import Mapping
from pathlib import Path

import yaml

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.presets import make_config
from pdr_ros.errors import ConfigError
from pdr_ros.settings.atomic import atomic_text
from pdr_ros.settings.node_parameters import ROS_OWN
from pdr_ros.settings.sections import ALL_NODES, MARKER, Entry, covers, read_entries, read_text
from pdr_ros.settings.values import parse_parameter

PROFILE_VERSION = Parameter(
    "profile_version", 1, "The format of a saved profile; written with it.", low=1, high=1
)

_ESTIMATOR_NODES = ("attitude_node", "step_node", "dead_reckoning_node", "pdr_node")
_SOURCE_NODES = ("player_node", "phone_bridge")
_PROFILE_TITLE = "# A pdr_ros profile. Give it to --config, or to a launch file as config:=."


def read_parameters(path: str | Path, node: str | None = None) -> dict[str, object]:
    """The validated values in a file, by dotted name. A node's own section overrides ``/**``.

    With ``node``, a full name such as ``/alice/step_node``, they are the values for that node.
    Without, they are the values for all the estimator's nodes; other nodes' sections are skipped.
    """
    entries = read_entries(path)
    if node is None:
        entries = _for_estimator(path, entries)
    else:
        entries = [entry for entry in entries if covers(entry.section, node)]
    entries.sort(key=lambda entry: (entry.name != PROFILE_VERSION.name, _precision(entry)))
    values: dict[str, object] = {}
    walkers: dict[str, str] = {}
    for entry in entries:
        if entry.name.startswith(ROS_OWN):
            continue
        name, value = _parse(path, entry)
        walker = _namespace(entry)
        if walker and walkers.setdefault(name, walker) != walker and values[name] != value:
            raise ConfigError(
                f"{path}, line {entry.line}: {name} differs between {walkers[name]} and {walker}; "
                "give a file with one walker's sections"
            )
        values[name] = value
    return values


def load_config(*paths: str | Path, overrides: Mapping[str, object] | None = None) -> Config:
    """The preset, overridden by each file in turn and then by ``overrides``."""
    values = {name: value for path in paths for name, value in read_parameters(path).items()}
    return make_config({**values, **(overrides or {})})


def write_profile(path: str | Path, values: Mapping[str, object]) -> None:
    """Save values for every node and command. An existing profile keeps its other values."""
    path = Path(path).expanduser()
    comments, merged = [_PROFILE_TITLE], {}
    if path.is_file():
        if any(entry.section != ALL_NODES for entry in read_entries(path)):
            raise ConfigError(f"{path}: a config with per-node sections; save to another file")
        merged = read_parameters(path)
        lines = [line.strip() for line in read_text(path).splitlines()]
        comments += [line for line in lines if line.startswith("#") and line != _PROFILE_TITLE]
    merged = {PROFILE_VERSION.name: PROFILE_VERSION.default, **merged, **values}
    checked = Config(merged)
    plain = {name: checked.value(name) for name in merged}
    with atomic_text(path) as file:
        file.write("\n".join([*comments, f"{ALL_NODES}:", f"  {MARKER}:", ""]))
        file.writelines(f"    {name}: {_yaml(value)}\n" for name, value in plain.items())


def _yaml(value: object) -> str:
    """One line of YAML. Text is quoted, lest ROS take it for a number."""
    style = '"' if isinstance(value, str) else None
    listed = yaml.safe_dump([value], default_style=style, default_flow_style=True, width=1 << 30)
    return listed.strip()[1:-1]


def _parse(path: str | Path, entry: Entry) -> tuple[str, object]:
    version = entry.text if entry.name == PROFILE_VERSION.name else ""
    if version.isdecimal() and float(version) > PROFILE_VERSION.default:
        raise ConfigError(f"{path}: a profile of version {version}; update pdr_ros to read it")
    try:
        return parse_parameter(entry.name, entry.text)
    except ConfigError as error:
        raise ConfigError(f"{path}, line {entry.line}: {error}") from error


def _node_name(entry: Entry) -> str:
    return entry.section.rsplit("/", 1)[1]


def _namespace(entry: Entry) -> str:
    return "".join(f"/{part}" for part in entry.section.split("/")[1:-1] if "*" not in part)


def _precision(entry: Entry) -> tuple[bool, bool]:
    return bool(_namespace(entry)), "*" not in _node_name(entry)


def _for_estimator(path: str | Path, entries: list[Entry]) -> list[Entry]:
    ours = (*_ESTIMATOR_NODES, *_SOURCE_NODES)
    for entry in entries:
        name = _node_name(entry)
        close = difflib.get_close_matches(name.lower(), ours, n=1, cutoff=0.9)
        if close and name not in ours:
            raise ConfigError(f"{path}: no node is called {name}; did you mean {close[0]}?")
    if not any(_node_name(entry) in (*ours, "*", "**") for entry in entries):
        return entries  # the nodes have been renamed
    return [entry for entry in entries if _node_name(entry) in (*_ESTIMATOR_NODES, "*", "**")]
