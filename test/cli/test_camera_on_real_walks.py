"""A mock robot's camera sees real walks late, with gaps, and with one false detection in ten."""

import numpy as np
import pytest

import pdr_ros
from pdr_ros.core.position.odometry.preview import Preview
from pdr_ros.recordings.writers.bag import Bag, header, message
from tools import corpus
from tools.measure.camera import START_S, Robot, Walker, errors_of


@pytest.fixture(scope="module")
def walkers(shared):
    """The first of each set with a dense truth: in the hand, a bag and a pocket."""
    return [Walker(corpus.walks(name)[0], 40.0) for name in ("office", "ridi", "room")]


def test_the_steps_and_the_present_pose_stay_within_half_a_metre_while_seen(walkers):
    runs = [walker.errors(seed) for walker in walkers for seed in range(3)]
    steps = np.concatenate([run.steps for run in runs])
    assert len(steps) > 300 and np.mean(steps <= 0.5) >= 0.99
    present = np.concatenate([run.present for run in runs])
    assert len(present) > 3000 and np.median(present) <= 0.2 and np.mean(present <= 0.5) >= 0.95


def test_showing_a_pose_early_changes_no_step(walkers, monkeypatch):
    steps = walkers[0].errors(0).steps
    monkeypatch.setattr(Preview, "add", lambda *_: None)
    assert np.array_equal(walkers[0].errors(0).steps, steps)


def test_the_robots_bag_gives_such_a_track_too(walkers, tmp_path):
    walker, bag, none = walkers[0], Bag(tmp_path / "run", mcap=False), np.zeros(9)
    robot, level = Robot(walker.truth, seed=0), message("geometry_msgs/Quaternion", 0, 0, 0, 1)
    for row in walker.samples:
        acc, gyr = (message("geometry_msgs/Vector3", *row[i : i + 3]) for i in (1, 4))
        fields = header(ns := round(row[0] * 1e9), "imu"), level, none, gyr, none, acc, none
        bag.add("/imu/data_raw", ns, message("sensor_msgs/Imu", *fields))
    for arrival, topic, content in robot.messages:
        bag.add(topic, round(arrival * 1e9), content)
    bag.close()
    for smooth in (False, True):
        track = pdr_ros.track(tmp_path / "run", smooth=smooth)
        assert track.start == pytest.approx(START_S, abs=0.1)
        assert (
            errors_of(robot, [(track.start + p.t, p.x + 1j * p.y) for p in track.points]).max()
            < 0.5
        )
        assert 0.85 < track.fixes_used / len(track.fixes) < 0.95
