"""Floors and a shoe's strides on a few real walks. tools/measure has the full figures."""

import pytest

from pdr_ros.core.presets import make_config
from tools import scoring
from tools.corpus import walks


def tracked(name, **values):
    walk = next(walk for walk in walks("ipin", "foot") if walk.id == name)
    points = scoring.track(walk.readings(), make_config(values))
    return points, scoring.score(walk, points)


def test_every_mark_is_on_its_floor(shared):
    assert tracked("ipin-52-s7")[1]["floor"].all()


def test_a_level_walk_keeps_its_height(shared):
    assert {(point.z, point.floor) for point in tracked("ipin-04-s7")[0]} == {(0.0, 0)}


@pytest.mark.parametrize("name", ["xsens-walk-1", "xsens-run-1", "xsens-stairs1-1"])
def test_a_shoe_closes_its_loop(shared, name):
    points, score = tracked(name, preset="foot")
    assert score["loop_m"] < 0.25
    assert score["loop_z_m"] < 0.4
    assert (max(abs(point.z) for point in points) > 1.0) == ("stairs" in name)
