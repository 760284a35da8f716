"""What each release offered is still there. More may have been added.

Release 0.1.0 is commit 76c8b4a, and 0.2.0 is afb108e.
"""

import re
from pathlib import Path

import pytest
import release_snapshot
from notice_codes import notice_codes
from release_snapshot import executable_in, releases

ROOT = Path(__file__).resolve().parents[2]
# Given up on purpose. The page's "I am here" moved any robot in the graph; it has pdr/set_pose now.
WITHDRAWN = {("phone_bridge", "publishes initialpose geometry_msgs/msg/PoseWithCovarianceStamped")}

each_release = pytest.mark.parametrize("release", releases(), ids=str)
since_0_2_0 = pytest.mark.parametrize("release", releases(since=(0, 2, 0)), ids=str)


@each_release
def test_every_python_call_that_worked_still_binds(release):
    now = release_snapshot.python_names()
    for name, arguments in release.part("python").items():
        assert name in now
        present = {argument[0]: argument for argument in now[name]}
        for index, (argument, kind, required) in enumerate(arguments):
            assert argument in present, (name, argument)
            assert required or not present[argument][2], (name, argument)
            if kind != "KEYWORD_ONLY":
                assert now[name][index][:2] == [argument, kind], (name, argument)
        old = {argument[0] for argument in arguments}
        assert not [new for new, _, required in now[name] if required and new not in old], name


@each_release
def test_every_flag_takes_what_it_took(release):
    now = release_snapshot.flags()
    for flag, (count, required, choices) in release.part("flags").items():
        assert flag in now
        count_now, required_now, choices_now = now[flag]
        assert count_now == count and required_now <= required, flag
        assert not choices_now or (choices and set(choices) <= set(choices_now)), flag


@each_release
def test_every_parameter_keeps_its_type_and_unit_and_allows_what_it_allowed(release):
    now = release_snapshot.parameters()
    for name, (kind, unit, low, high, choices) in release.part("parameters").items():
        assert name in now
        kind_now, unit_now, low_now, high_now, choices_now = now[name]
        assert (kind_now, unit_now) == (kind, unit), name
        assert float(low_now) <= float(low) and float(high) <= float(high_now), name
        assert not choices_now or (choices and set(choices) <= set(choices_now)), name


@each_release
def test_the_executables_and_shared_files_keep_their_names(release):
    named = set(re.findall(r'"(\w+)', (ROOT / "setup.py").read_text(encoding="utf-8")))
    assert {"pdr", *map(executable_in, release.part("nodes"))} <= named
    for name in release.part("launch"):
        assert (ROOT / "launch" / name).is_file()
    for name in ("pdr.rviz", "pdr.yaml", "robot_localization.yaml", "two_walkers.yaml"):
        assert (ROOT / "config" / name).is_file()


@each_release
def test_the_launch_files_keep_their_arguments(release):
    pytest.importorskip("rclpy")
    now = release_snapshot.launch_arguments()
    for file, names in release.part("launch").items():
        assert not set(names) - set(now[file]), file


@since_0_2_0
def test_the_launch_files_still_take_the_parameters_that_they_do_not_list(release):
    pytest.importorskip("rclpy")
    from pdr_ros.nodes.launching.arguments import read_arguments

    listed = release.part("launch")
    unlisted = set(release.part("parameters")).difference(*listed.values())
    assert "walker.height_m" in unlisted
    given = dict.fromkeys(unlisted, "") | {"walker.height_m": "1.7"}
    for name in listed:
        arguments = read_arguments(release_snapshot.launch_files()[name], given, strict=True)
        assert arguments.parameters == {"walker.height_m": 1.7}, name


@since_0_2_0
def test_every_notice_keeps_its_code(release):
    gone = set(release.part("notices")) - set(notice_codes())
    assert not gone, "if these are now made in a new way, add that way to notice_codes.py"


@since_0_2_0
def test_the_bridge_keeps_its_ports_and_routes(release):
    pytest.importorskip("aiohttp")
    now = release_snapshot.routes()
    for source, lines in release.part("routes").items():
        assert not set(lines) - set(now[source]), source


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    """The nodes, started once for all releases."""
    from ros_harness import Rig

    folder, newest = tmp_path_factory.mktemp("nodes"), releases()[-1]
    with Rig(folder) as rig:
        release_snapshot.start_nodes(rig, newest.unpacked("walk", folder), newest / "plan.yaml")
        yield rig


@each_release
def test_every_node_keeps_its_topics_and_services(release, rig):
    for namespace, lines in release.part("nodes").items():
        for line in lines:
            if (namespace, line) in WITHDRAWN:
                continue
            rig.until(
                lambda node=namespace, line=line: line in release_snapshot.graph(rig, node),
                f"{namespace}, which {line}",
            )
