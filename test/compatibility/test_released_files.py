"""Files that release 0.1.0 wrote from a simulated walk open whole. Step values may have changed."""

import csv
import json
import shutil

import numpy as np
import pytest
import yaml
from release_snapshot import RELEASE, unpacked

import pdr_ros
from pdr_ros.cli.main import main
from pdr_ros.settings.files import read_parameters

pytest.importorskip("rosbags")


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    return unpacked("walk", tmp_path_factory.mktemp("release"))


def stored(name):
    return yaml.safe_load((RELEASE / name).read_text())["/**"]["ros__parameters"]


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def tracked(bag, folder, *options):
    assert main(["track", str(bag), "--output-dir", str(folder), *map(str, options)]) == 0
    return rows(folder / "walk.csv")


def distance(track):
    return sum(float(row["length"]) for row in track)


def test_the_bag_gives_every_sample(bag):
    counts = {}
    for block in pdr_ros.open_recording(bag).readings():
        counts[type(block).__name__] = counts.get(type(block).__name__, 0) + len(block.t)
    assert counts == json.loads((RELEASE / "samples.json").read_text())


def test_the_track_keeps_its_columns_and_their_meaning(bag, tmp_path):
    old, new = rows(RELEASE / "track.csv"), tracked(bag, tmp_path)
    assert list(new[0]) == list(old[0])
    assert len(new) == pytest.approx(len(old), abs=3)
    for column in ("t", "x", "length"):
        assert float(new[-5][column]) == pytest.approx(float(old[-5][column]), rel=0.2)
    assert (new[-5]["carry"], new[-5]["motion"]) == (old[-5]["carry"], old[-5]["motion"])


def test_a_config_with_every_parameter_keeps_every_value(bag, tmp_path):
    path = RELEASE / "every_parameter.yaml"
    config = pdr_ros.load_config(path)
    for name, value in stored(path.name).items():
        np.testing.assert_equal(config.value(name), value, name)
    assert tracked(bag, tmp_path, "--config", path)


def test_a_config_with_sections_gives_each_walker_theirs():
    values = read_parameters(RELEASE / "two_walkers.yaml", "/bob/step_node")
    assert values["walker.height_m"] == 1.85 and values["odom_frame"] == "bob/odom"
    assert values["fixes.origin_latitude"] == 51.4779


def test_the_profile_still_gives_its_walker_the_same_distance(bag, tmp_path):
    scales = stored("profile.yaml")
    scale = scales["length.scale"] * scales["length.carry_scale.pocket"]
    with_profile = distance(tracked(bag, tmp_path, "--config", RELEASE / "profile.yaml"))
    assert with_profile > 1.05 * distance(tracked(bag, tmp_path))
    assert with_profile == pytest.approx(scale * distance(rows(RELEASE / "track.csv")), rel=0.1)


def test_saving_to_the_profile_keeps_what_it_knew(bag, tmp_path):
    profile = shutil.copy(RELEASE / "profile.yaml", tmp_path / "profile.yaml")
    before = distance(tracked(bag, tmp_path, "--config", profile, "--save-profile", profile))
    assert distance(tracked(bag, tmp_path, "--config", profile)) == pytest.approx(before, rel=0.01)
