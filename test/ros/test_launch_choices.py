"""What the launch files would start. None of this needs ROS's launch system."""

import math
import re

import pytest

from pdr_ros.core.base.config import DECLARED
from pdr_ros.errors import ConfigError
from pdr_ros.nodes import STAGES
from pdr_ros.nodes.launching.arguments import ESTIMATOR, PHONE, REPLAY, read_arguments
from pdr_ros.nodes.launching.processes import choose_processes
from pdr_ros.settings.files import read_parameters
from tools.run import phone


def choose(file, line, strict=True, outer=""):
    given = dict(word.split(":=") for word in line.split())
    arguments = read_arguments(file, given, strict=strict)
    return choose_processes(file, arguments, phone.CONFIGS, outer)


def nodes(file, line, **options):
    return {node.executable: node.parameters for node in choose(file, line, **options).nodes}


def test_any_parameter_reaches_the_nodes_in_its_own_type():
    line = "use_mag:=false walker.height_m:=1.9 calibration.hard_iron_ut:=[1,2,3] odom_frame:=007"
    started = nodes(ESTIMATOR, f"{line} initial_heading:=nan")
    assert tuple(started) == STAGES
    for values in started.values():
        assert values["use_mag"] is False and values["walker.height_m"] == 1.9
        assert values["calibration.hard_iron_ut"] == (1, 2, 3) and values["odom_frame"] == "007"
        assert math.isnan(values["initial_heading"]) and "preset" not in values


def test_several_walkers_share_one_process():
    assert nodes(ESTIMATOR, "walkers:=alice,bob")["pdr_node"]["walkers"] == "alice,bob"


@pytest.mark.parametrize(
    ("file", "line", "message"),
    [
        (ESTIMATOR, "walkers:=a,b use_driver_attitude:=true", "launch each"),
        (ESTIMATOR, "walker.hieght_m:=1.9", "did you mean walker.height_m"),
        (ESTIMATOR, "imu_topc:=/imu", "did you mean imu_topic"),
        (ESTIMATOR, "walker.height_m:=190", "walker.height_m must be from"),
        (ESTIMATOR, "rviz:=maybe", "true or false"),
        (ESTIMATOR, "recording:=walk.csv", "an argument of replay.launch.py"),
        (ESTIMATOR, "config:=mine.yaml", "mine.yaml: no such file"),
        (PHONE, "use_driver_attitude:=true", "an argument of pdr.launch.py"),
    ],
)
def test_a_wrong_argument_is_refused_with_its_fix(file, line, message):
    with pytest.raises(ConfigError, match=message):
        choose(file, line)


def test_an_including_files_arguments_are_passed_over():
    values = nodes(ESTIMATOR, "port:=/dev/ttyUSB0 world:=lab use_mag:=false", strict=False)
    assert values["step_node"].keys() == {"use_mag", "attitude_topic"}


def test_a_config_is_looked_for_here_and_then_in_the_package(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pdr.yaml").write_text("use_mag: false\n")
    found = nodes(ESTIMATOR, "config:=two_walkers.yaml,pdr.yaml")["step_node"]["config"]
    assert found == f"{phone.CONFIGS / 'two_walkers.yaml'},pdr.yaml"


@pytest.mark.parametrize("name", ["pdr.yaml", "two_walkers.yaml"])
def test_the_packages_configs_are_valid(name):
    assert read_parameters(phone.CONFIGS / name, "/alice/step_node")


@pytest.mark.parametrize(("line", "topic"), [("", "imu/data"), ("imu_topic:=/xsens", "/xsens")])
def test_a_drivers_attitude_takes_the_place_of_attitude_node(line, topic):
    started = nodes(ESTIMATOR, f"use_driver_attitude:=true single_process:=true {line}")
    assert tuple(started) == STAGES[1:] and started["step_node"]["attitude_topic"] == topic


def test_the_phone_shares_a_profile_with_the_estimator_but_not_its_token(tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    processes = choose(PHONE, "namespace:=bob token:=secret preset:=pendulum", outer="/site")
    profile = str(tmp_path / "pdr_ros/site/bob/profile.yaml")
    assert profile in processes.notes[0]
    for node in processes.nodes:
        assert node.parameters["profile"] == profile and node.parameters["preset"] == "pendulum"
        assert ("token" in node.parameters) == (node.executable == "phone_bridge")


def test_the_phones_profile_may_be_named_in_a_config_or_refused(tmp_path):
    (config := tmp_path / "config.yaml").write_text("profile: me.yaml\n")
    assert nodes(PHONE, f"config:={config}")["phone_bridge"]["profile"] == "me.yaml"
    assert nodes(PHONE, f"config:={config} profile:=none")["phone_bridge"]["profile"] == ""
    assert "profile" not in nodes(REPLAY, "")["step_node"]


@pytest.mark.parametrize(
    ("line", "simulated"),
    [("", None), ("rate:=1", None), ("rate:=2", True), ("rate:=2 use_sim_time:=false", False)],
)
def test_a_replay_at_another_rate_runs_on_the_players_clock(line, simulated):
    started = nodes(REPLAY, f"rviz:=true {line}")
    assert [values.get("use_sim_time") for values in started.values()] == [simulated] * 5


def test_make_phone_refuses_a_misspelt_variable(capsys):
    assert phone.main(["SORCE=phyphox"]) == 2
    assert "did you mean source" in capsys.readouterr().err


def test_the_sample_config_shows_the_true_defaults(tmp_path):
    sample = (phone.CONFIGS / "pdr.yaml").read_text(encoding="utf-8")
    (path := tmp_path / "all.yaml").write_text(re.sub(r"#(?=\w)", "", sample), encoding="utf-8")
    values = read_parameters(path)
    assert len(values) > 15
    assert repr(values) == repr({name: DECLARED[name].default for name in values})
