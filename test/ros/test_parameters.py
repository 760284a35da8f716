import re
from pathlib import Path

import pytest
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python

from pdr_ros.core.presets import make_config
from pdr_ros.settings.files import read_parameters

CONFIG = Path(__file__).resolve().parents[2] / "config"


def test_files_and_overrides_are_layered_and_described(rig, tmp_path):
    config, profile = tmp_path / "my config.yaml", tmp_path / "me.yaml"
    lines = ["/**:", "  ros__parameters:", "    use_sim_time: true", "    odom_rate_hz: 5"]
    lines += ["    walker: {height_m: 1.6}", "    length.scale: 1.1", "    token: secret"]
    config.write_text("\r\n".join(lines), encoding="utf-16")
    profile.write_text("/**:\n  ros__parameters:\n    profile_version: 1\n    length.scale: 1.2\n")
    given = {"config": config, "profile": profile, "walker.height_m": 2, "preset": "pendulum"}
    rig.start("pdr_node", given, ros_args=["--params-file", str(CONFIG / "pdr.yaml")])

    def ask(service, name, **fields):
        return rig.call(service, f"pdr_node/{name}_parameters", service.Request(**fields))

    expected = {"use_sim_time": True, "odom_rate_hz": 5.0, "walker.height_m": 2.0}
    expected |= {"length.scale": 1.2, "length.method": "pendulum"}
    rig.until(lambda: rig.status("/pdr_node: position"))
    values = ask(GetParameters, "get", names=list(expected)).values
    assert list(map(parameter_value_to_python, values)) == list(expected.values())
    assert "token" not in ask(ListParameters, "list").result.names
    (height,) = ask(DescribeParameters, "describe", names=["walker.height_m"]).descriptors
    assert height.description.endswith("[m]") and height.floating_point_range[0].to_value == 2.5
    change = Parameter("length.scale", value=1.3).to_parameter_msg()
    assert not ask(SetParameters, "set", parameters=[change]).results[0].successful
    rig.until(lambda: "/clock is silent" in rig.status("/pdr_node: position")["message"])


@pytest.mark.parametrize(
    ("executable", "parameters", "said"),
    [
        ("step_node", {"walker.hieght_m": 1.8}, "did you mean walker.height_m"),
        ("dead_reckoning_node", {"odom_rate_hz": 0}, "odom_rate_hz must be from 1 to 200 Hz"),
        ("pdr_node", {"walkers": "a,b", "profile": "me.yaml"}, "cannot share one profile"),
        ("dead_reckoning_node", {"site": "nowhere"}, "nowhere: no such site"),
        ("player_node", {"recording": "missing.csv"}, "missing.csv"),
    ],
)
def test_unusable_input_gets_one_message_and_status_2(rig, executable, parameters, said):
    node = rig.start(executable, parameters)
    rig.until(lambda: not node.running, "its end")
    assert node.stop() == 2
    (line,) = [line for line in node.output.splitlines() if "error" in line]
    assert said in line


def test_the_commented_config_states_the_defaults(tmp_path):
    text = (CONFIG / "pdr.yaml").read_text(encoding="utf-8")
    uncommented = tmp_path / "pdr.yaml"
    uncommented.write_text(re.sub(r"(?m)^    #(?=[a-z_.]+: )", "    ", text), encoding="utf-8")
    values, defaults = read_parameters(uncommented), make_config()
    assert len(values) > 15
    for name, value in values.items():
        assert repr(value) == repr(defaults.value(name)), name


def test_the_example_for_several_walkers_keeps_their_frames_apart():
    nodes = ("/alice/dead_reckoning_node", "/bob/pdr_node")
    alice, bob = (read_parameters(CONFIG / "two_walkers.yaml", node) for node in nodes)
    assert all(alice[frame] != bob[frame] for frame in ("odom_frame", "base_frame"))
    assert alice["fixes.origin_latitude"] == bob["fixes.origin_latitude"]
