"""The parts of the default that need no network, on made-up inputs."""

import cmath
import math
from itertools import pairwise

import numpy as np
import pytest

from pdr_ros.core.stepping.detection.riding import RideWatch
from pdr_ros.core.stepping.gait.beat import beat, leg_swing
from pdr_ros.core.stepping.gait.outputs import RIDING, WALKING, Frames
from pdr_ros.core.stepping.gait.stride import surge_axis
from pdr_ros.core.stepping.heading.inertia import InertiaCheck
from pdr_ros.core.stepping.heading.kink import KinkRemover
from pdr_ros.core.stepping.history import History


def watch(spans, frames_at_once):
    """Feed (seconds, opinion of riding, opinion of walking); give the pieces and the notices."""
    table = np.zeros((sum(10 * seconds for seconds, _, _ in spans), RIDING + 1))
    table[:, [RIDING, WALKING]] = [row for seconds, *row in spans for _ in range(10 * seconds)]
    rides, frames, pieces, codes = RideWatch(), Frames(100.0), [], []
    for start in range(0, len(table), frames_at_once):
        frames.end = min(start + frames_at_once, len(table))
        frames.table = table[: frames.end]
        rides.follow(frames, start, frames.end == len(table))
        pieces += rides.take()
        codes.append([notice.code for notice in rides.notices()])
    return pieces, codes


def test_a_ride_lasts_through_coasting_and_ends_on_foot():
    spans = [(5, 0.0, 1.0), (20, 1.0, 0.0), (6, 0.0, 0.0), (10, 1.0, 0.0), (10, 0.0, 1.0)]
    pieces, codes = watch(spans, 10)
    assert 105 < pieces[0][0] < 110
    assert 141 < pieces[-1][1] < 144.5
    assert all(a[1] == b[0] for a, b in pairwise(pieces))
    assert max(end - start for start, end in pieces) == pytest.approx(1.0)
    assert (codes[3], codes[28], codes[-1]) == ([], ["riding"], ["rode"])
    assert watch(spans, 7)[0] == watch(spans, 1000)[0] == pieces


def test_a_moment_like_pedalling_is_no_ride():
    assert watch([(5, 0.0, 0.0), (2, 1.0, 0.0), (5, 0.0, 0.0)], 1000) == ([], [[]])


def error_after_a_corner(error, sureness):
    check, heading, speed, rng = InertiaCheck(), 1.0, 1.4, np.random.default_rng(0)
    check.set_off(cmath.rect(speed, heading), speed)
    for turn in [0.0] * 15 + [0.4] * 4 + [0.0] * 15:
        gain = cmath.rect(speed, heading + turn) - cmath.rect(speed, heading)
        heading += turn
        check.step(gain + 0.05 * complex(*rng.normal(size=2)), speed, turn)
        checked = check.checked(heading + error, sureness)
    return math.remainder(checked - heading, math.tau)


@pytest.mark.parametrize("error", [3.0, -1.6])
def test_physics_overrules_an_unsure_network_that_is_grossly_wrong(error):
    assert error_after_a_corner(error, sureness=3.0) == pytest.approx(0.0, abs=0.15)


@pytest.mark.parametrize(("error", "sureness"), [(0.5, 3.0), (3.0, 30.0)])
def test_physics_leaves_small_errors_and_a_sure_network_alone(error, sureness):
    assert error_after_a_corner(error, sureness) == pytest.approx(error)


@pytest.mark.parametrize(
    ("hz", "size", "expected"),
    [(1.9, (0.5, 0.5, 3), 1), (1.9, (4, 1, 2), 0), (1.9, (0, 0, 0.5), 0), (0.5, (0, 0, 3), 0)],
)
def test_only_a_strong_upright_bounce_at_a_walking_rate_is_a_beat(hz, size, expected):
    wave = np.sin(2 * np.pi * hz * np.arange(300) / 50)
    assert beat(np.outer(wave, size)) == pytest.approx(np.full(23, expected))


@pytest.mark.parametrize(("size", "stance", "expected"), [(9, 0, 1), (9, 1, 0), (2, 0, 0)])
def test_only_a_strong_throw_in_every_other_step_is_a_legs_swing(size, stance, expected):
    step = np.arange(300) / 30
    throw = size * np.sin(2 * np.pi * step) * np.where(step % 2 < 1, 1, stance)
    assert leg_swing(np.outer(throw, (0.6, 0.8, 0))) == pytest.approx(np.full(23, expected))


@pytest.mark.parametrize("way", [0.4, 2.0, -1.3])
def test_the_surge_lies_along_the_way_however_askew_the_thigh_swings(way):
    t, cadence = np.arange(600) / 100, 1.8
    phase = np.pi * cadence * t
    level = np.exp(1j * way) * (np.sin(2 * phase) + 3 * np.exp(0.6j) * np.sin(phase + 1)) + 0.3
    acc = np.column_stack([level.real, level.imag, np.full(600, 9.8)])
    history = History(0.0, True, True)
    history.extend(t, acc, 0 * acc, np.tile([1.0, 0, 0, 0, 0, 0], (600, 1)))
    axes = surge_axis(history, np.array([2.0, 3.3]), np.full(2, cadence))
    assert axes == pytest.approx(np.full(2, np.exp(2j * way)), abs=0.02)


@pytest.mark.parametrize(("unseen", "left"), [(0.2, 0.1), (1.5, 1.5)])
def test_a_change_of_carry_loses_half_a_kink_but_none_of_a_corner(unseen, left):
    kinks = KinkRemover()
    kinks.mend(0.0, True, 0.0)
    mends = [kinks.mend(turn, False, 0.0) for turn in [unseen / 4] * 4 + [0.0] * 30]
    assert unseen + mends[-1] == pytest.approx(left, abs=0.01)
