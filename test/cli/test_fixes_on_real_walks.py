"""The figures of docs/fixes.md, on a fixed subset of the corpus."""

import numpy as np
import pytest

from pdr_ros import make_config
from tools import corpus, scoring
from tools.measure import fixes


def cases(name, every):
    return [fixes.Case(walk, make_config()) for walk in corpus.walks(name)[::every]]


@pytest.fixture(scope="module")
def laps(shared):
    return cases("laps", 5)


@pytest.fixture(scope="module")
def mall(shared):
    return cases("mall", 16)


@pytest.fixture(scope="module")
def mocap(shared):
    return cases("mocap", 13)


def medians(some):
    errors = [fixes.errors_off_fixes(case) for case in some]
    return {name: np.median(np.concatenate([e[name] for e in errors])) for name in errors[0]}


def test_early_gps_holds_for_the_rest_of_a_walk(laps):
    error = medians(laps)
    assert error["streaming"] <= min(3.0, error["no fixes"])


def test_smoothing_beats_straight_lines_between_waypoints(mall):
    error = medians(mall)
    assert error["smooth"] <= min(1.5, error["lines"], error["streaming"])


@pytest.mark.parametrize("smooth", [False, True])
def test_one_wrong_fix_hardly_moves_the_track(laps, smooth):
    assert max(fixes.moved_by_wrong_fix(laps[0], 0.5, smooth)) < 1.0


def test_smoothing_without_fixes_does_no_harm(laps, mall, mocap):
    """The margin is for the scatter of a median over so few walks."""
    streamed, smoothed = (
        scoring.summarise(fixes.scores(laps + mall + mocap, smooth)) for smooth in (False, True)
    )
    for name in ("laps", "mall", "mocap"):
        assert smoothed[name]["leg_pct"] <= 1.05 * streamed[name]["leg_pct"]


def test_the_ellipse_holds_the_truth(laps, mocap):
    for some in (laps, mocap):
        inside = [scoring.score(case.walk, case.track())["inside"] for case in some]
        assert np.concatenate(inside).mean() >= 0.85
