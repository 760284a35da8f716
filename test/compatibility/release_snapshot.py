"""Describes the public interface, and records a release for the tests beside this file.

To record, in a checkout of the release, with this file's path and a new folder:

    PYTHONPATH=.:test python release_snapshot.py FOLDER
"""

import argparse
import dataclasses
import inspect
import json
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import yaml

import pdr_ros
from pdr_ros.cli.main import _COMMANDS, _parser, main
from pdr_ros.settings.values import DECLARED

RELEASE = Path(__file__).with_name("release_0_1_0")
NODES = ("attitude_node", "step_node", "dead_reckoning_node", "pdr_node", "player_node")
_ROS_OWN = ("rcl_interfaces", "type_description_interfaces")


def signature(function):
    """Each argument as [name, kind, whether it is required]."""
    return [
        [p.name, p.kind.name, p.default is p.empty and not p.kind.name.startswith("VAR")]
        for p in inspect.signature(function).parameters.values()
    ]


def python_names():
    """The signature of each public function, class and method. Other members have none."""
    names = {}
    for name in pdr_ros.__all__:
        thing = getattr(pdr_ros, name)
        is_error = isinstance(thing, type) and issubclass(thing, Exception)
        names[name] = [] if is_error else signature(thing)
        if isinstance(thing, type) and not is_error:
            if dataclasses.is_dataclass(thing):
                names |= {f"{name}.{field.name}": [] for field in dataclasses.fields(thing)}
            for member, value in inspect.getmembers(thing):
                if not member.startswith("_"):
                    names[f"{name}.{member}"] = (
                        signature(value) if inspect.isfunction(value) else []
                    )
    return names


def flags():
    """Each flag by its command, as [argparse's nargs, whether it is required, its choices]."""
    found = {}

    def visit(words, parser):
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                for word, child in action.choices.items():
                    visit([*words, word], child)
                continue
            for flag in action.option_strings:
                choices = list(action.choices or ())
                found[" ".join([*words, flag])] = [action.nargs, action.required, choices]

    for command in _COMMANDS:
        visit(["pdr"], _parser([command]))
    return dict(sorted(found.items()))


def parameters():
    """Each parameter as [type, unit, lowest, highest, choices]."""
    return {
        name: [type(p.default).__name__, p.unit, repr(p.low), repr(p.high), list(p.choices)]
        for name, p in sorted(DECLARED.items())
    }


def graph(rig, executable):
    """What the node in the namespace of its own name publishes, subscribes to and serves."""
    node, where = rig.node, (executable, f"/{executable}")
    if where not in node.get_node_names_and_namespaces():
        return []
    kinds = {
        "publishes": node.get_publisher_names_and_types_by_node(*where),
        "subscribes": node.get_subscriber_names_and_types_by_node(*where),
        "serves": node.get_service_names_and_types_by_node(*where),
    }
    return sorted(
        f"{kind} {name.removeprefix(f'/{executable}/')} {types[0]}"
        for kind, pairs in kinds.items()
        for name, types in pairs
        if not types[0].startswith(_ROS_OWN)
    )


def start_nodes(rig, recording):
    """Each node alone in a namespace."""
    for executable in NODES:
        values = {"recording": recording} if executable == "player_node" else {}
        rig.start(executable, values, executable)
    rig.start("phone_bridge", {"host": "127.0.0.1", "tls": False}, "phone_bridge")


def unpacked(name, folder):
    shutil.unpack_archive(RELEASE / f"{name}.zip", folder / name)
    return folder / name


def _pdr(*words):
    assert main([str(word) for word in words]) == 0


def _record_files(folder, work):
    walk, profile = work / "walk", folder / "profile.yaml"
    _pdr("simulate", walk, "--scenario", "straight", "--rate", 25, "--carry", "pocket")
    _pdr("track", walk, "--output-dir", work)
    shutil.copy(work / "walk.csv", folder / "track.csv")
    rows = np.loadtxt(folder / "track.csv", delimiter=",", skiprows=1, usecols=(0, 1, 2))
    fixes = np.column_stack([rows * (1.0, 1.2, 1.2), np.full(len(rows), 0.5)])
    np.savetxt(work / "fixes.csv", fixes, delimiter=",", header="t,x,y,sigma", comments="")
    _pdr("track", walk, "--fixes", work / "fixes.csv", "--save-profile", profile)
    shutil.make_archive(folder / "walk", "zip", walk)
    defaults = {
        name: list(p.default) if isinstance(p.default, tuple) else p.default
        for name, p in DECLARED.items()
        if name != "profile_version"
    }
    every = {"/**": {"ros__parameters": defaults}}
    (folder / "every_parameter.yaml").write_text(yaml.safe_dump(every, default_flow_style=None))
    shutil.copy("config/two_walkers.yaml", folder / "two_walkers.yaml")
    blocks = list(pdr_ros.open_recording(walk).readings())
    kinds = sorted({type(block).__name__ for block in blocks})
    return {k: sum(len(b.t) for b in blocks if type(b).__name__ == k) for k in kinds}


def _record(folder):
    from ros_harness import Rig

    folder.mkdir()
    with tempfile.TemporaryDirectory() as work, Rig(Path(work)) as rig:
        samples = _record_files(folder, Path(work))
        start_nodes(rig, Path(work, "walk"))
        executables = (*NODES, "phone_bridge")
        rig.until(lambda: all(graph(rig, executable) for executable in executables))
        rig.wait(10.0)
        nodes = {executable: graph(rig, executable) for executable in executables}
    parts = {"python": python_names(), "flags": flags(), "parameters": parameters()}
    for name, part in {**parts, "nodes": nodes, "samples": samples}.items():
        rows = ",\n".join(f" {json.dumps(key)}: {json.dumps(part[key])}" for key in part)
        (folder / f"{name}.json").write_text(f"{{\n{rows}\n}}\n")


if __name__ == "__main__":
    _record(Path(sys.argv[1]))
