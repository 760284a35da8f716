"""What release 0.1.0 (commit 76c8b4a) offered is still there. More may have been added."""

import json
import re
from pathlib import Path

import pytest
import release_snapshot
from release_snapshot import RELEASE

ROOT = Path(__file__).resolve().parents[2]


def released(part):
    return json.loads((RELEASE / f"{part}.json").read_text())


def test_every_python_call_that_worked_still_binds():
    now = release_snapshot.python_names()
    for name, arguments in released("python").items():
        assert name in now
        present = {argument[0]: argument for argument in now[name]}
        for index, (argument, kind, required) in enumerate(arguments):
            assert argument in present, (name, argument)
            assert required or not present[argument][2], (name, argument)
            if kind != "KEYWORD_ONLY":
                assert now[name][index][:2] == [argument, kind], (name, argument)
        old = {argument[0] for argument in arguments}
        assert not [new for new, _, required in now[name] if required and new not in old], name


def test_every_flag_takes_what_it_took():
    now = release_snapshot.flags()
    for flag, (count, required, choices) in released("flags").items():
        assert flag in now
        count_now, required_now, choices_now = now[flag]
        assert count_now == count and required_now <= required, flag
        assert not choices_now or (choices and set(choices) <= set(choices_now)), flag


def test_every_parameter_keeps_its_type_and_unit_and_allows_what_it_allowed():
    now = release_snapshot.parameters()
    for name, (kind, unit, low, high, choices) in released("parameters").items():
        assert name in now
        kind_now, unit_now, low_now, high_now, choices_now = now[name]
        assert (kind_now, unit_now) == (kind, unit), name
        assert float(low_now) <= float(low) and float(high) <= float(high_now), name
        assert not choices_now or (choices and set(choices) <= set(choices_now)), name


def test_the_executables_and_shared_files_keep_their_names():
    named = set(re.findall(r'"(\w+)', (ROOT / "setup.py").read_text(encoding="utf-8")))
    assert {"pdr", *released("nodes")} <= named
    for name in ("pdr", "replay", "phone"):
        assert (ROOT / "launch" / f"{name}.launch.py").is_file()
    for name in ("pdr.rviz", "pdr.yaml", "robot_localization.yaml", "two_walkers.yaml"):
        assert (ROOT / "config" / name).is_file()


def test_the_launch_files_keep_their_arguments():
    pytest.importorskip("rclpy")
    from pdr_ros.nodes.launching.arguments import ESTIMATOR, PHONE, REPLAY

    common = {
        *("preset", "config", "profile", "publish_tf", "namespace", "use_sim_time", "rviz"),
        *("single_process", "imu_topic", "mag_topic", "fix_topic"),
    }
    bridge = {
        *("source", "host", "port", "token", "tls", "record", "phone.certificate", "phone.key"),
        *("phone.page_host", "phone.page_port", "phone.platform"),
    }
    assert common <= ESTIMATOR.listed_arguments().keys()
    assert common | {"recording", "rate"} <= REPLAY.listed_arguments().keys()
    assert common | bridge <= PHONE.listed_arguments().keys()


def test_every_node_keeps_its_topics_and_services(tmp_path):
    from ros_harness import Rig

    with Rig(tmp_path) as rig:
        release_snapshot.start_nodes(rig, release_snapshot.unpacked("walk", tmp_path))
        for executable, lines in released("nodes").items():
            for line in lines:
                rig.until(
                    lambda node=executable, line=line: line in release_snapshot.graph(rig, node),
                    f"{executable}, which {line}",
                )
