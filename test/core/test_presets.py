"""Each paper's preset on the kind of walk that the paper claims it for."""

import math

import numpy as np
import pytest
from method_runs import track

from pdr_ros.core.base.types import MOTIONS
from pdr_ros.simulation import Scenario, scenarios, simulate
from tools import corpus


def closure(walk, values):
    """The gap between start and end, as a share of the distance."""
    end = track(walk.readings(), values)[-1]
    return math.hypot(end.x, end.y) / walk.truth.distance_m


@pytest.mark.parametrize("name, tolerance", [("tape-straight", 0.03), ("tape-path", 0.10)])
def test_pendulum_measures_the_papers_own_walks(shared, name, tolerance):
    walk = next(walk for walk in corpus.walks("tape") if walk.id == name)
    points = track(walk.readings(), {"preset": "pendulum", "walker.leg_length_m": 0.96})
    distance = sum(point.length for point in points)
    assert distance == pytest.approx(float(walk.row["distance_m"]), rel=tolerance)


def test_forest_knows_a_strangers_carry(shared):
    """One person teaches the other; the shipped fit also has the other sets."""
    pytest.importorskip("sklearn")
    from tools.fit.methods import data, forest

    groups = forest.group([data.observe(walk, "robust_pca") for walk in corpus.walks("mocap")])
    right = [hits for who in ("p1", "p2") for hits in forest.left_out(groups, who).values()]
    assert np.concatenate(right).mean() >= 0.95


def test_forest_evaluation_equals_scikit_learn():
    ensemble = pytest.importorskip("sklearn.ensemble")
    from tools.fit.methods.forest import flatten

    rows = np.random.default_rng(0).normal(size=(600, 5)).astype(np.float32)
    labels = 2 * (rows[:, 0] > rows[:, 1]) + (rows[:, 2] * rows[:, 3] > 0)
    model = ensemble.RandomForestClassifier(7, random_state=0).fit(rows[:400], labels[:400])
    assert (flatten(model).predict(rows[400:]) == model.predict(rows[400:])).all()


@pytest.mark.parametrize("side", ["left", "right"])
def test_gravity_zupt_closes_a_rectangle_only_with_its_compensation(side):
    walk = simulate(scenarios.mode_changes(Scenario(side=side, rate_hz=50)))
    assert closure(walk, {"preset": "gravity_zupt"}) < 0.02
    assert closure(walk, {"preset": "gravity_zupt", "heading.mode_compensation": False}) > 0.1


@pytest.mark.parametrize("carry", ["body", "hand"])
def test_spin_compass_closes_a_loop_only_after_the_spin(carry):
    walker, values = Scenario(carry=carry, rate_hz=50), {"preset": "spin_compass"}
    assert closure(simulate(scenarios.spin_loop(walker)), values) < 0.01
    assert closure(simulate(scenarios.spin_loop(walker, turns=0)), values) > 0.1


def test_spin_is_used_alike_for_any_block_size():
    walker = Scenario(rate_hz=50, sensor=scenarios.with_iron(Scenario().sensor))
    walk = simulate(walker.stand(2).spin(3, 4.0).stand(2).walk(5))
    whole, pieces = (track(walk.readings(n), {"preset": "spin_compass"}) for n in (10**6, 9))
    assert [p.heading for p in pieces] == pytest.approx([p.heading for p in whole], abs=1e-5)
    assert abs(whole[-1].heading) < math.radians(8)


def test_robust_pca_tells_the_motion_states_apart():
    pairs = []
    for seed in range(3):
        walk = simulate(scenarios.motion_states(Scenario(seed=seed, rate_hz=50)))
        times = np.array([step.t for step in walk.truth.steps])
        for point in track(walk.readings(), {"preset": "robust_pca"}):
            pairs.append((walk.truth.steps[abs(times - point.t).argmin()].motion, point.motion))
    assert np.mean([true == found for true, found in pairs]) >= 0.95
    for state in MOTIONS:
        assert np.mean([found == state for true, found in pairs if true == state]) >= 0.7
