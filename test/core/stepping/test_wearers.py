"""The logic of worn devices, declared carries, walking backwards and shuffling."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pdr_ros import ImuBlock, PdrError, Pipeline, make_config
from pdr_ros.core.presets import PRESETS
from pdr_ros.core.stepping import detection
from pdr_ros.core.stepping.gait import network, outputs
from pdr_ros.core.stepping.heading.backwards import Backwards
from pdr_ros.core.stepping.heading.inertia import InertiaCheck
from pdr_ros.core.stepping.heading.learned import LearnedHeading
from pdr_ros.simulation import Scenario, simulate
from tools import corpus
from tools.fit.gait.grid import history_of
from tools.measure.constructed import looking_about, retraced


def samples_of(scenario):
    blocks = [r for r in simulate(scenario).readings() if isinstance(r, ImuBlock)]
    return np.vstack([np.column_stack([b.t, b.acc, b.gyr]) for b in blocks])


def track(samples, rows=4096, **values):
    pipeline = Pipeline(make_config(values))
    points = [p for block in corpus.readings(samples, rows) for p in pipeline.feed(block)]
    return points + pipeline.finish(), [notice.code for notice in pipeline.notices()]


@pytest.mark.parametrize("preset", sorted(set(PRESETS) - {"foot"}))
def test_a_declared_carry_names_every_step_and_takes_its_scale(preset):
    samples = samples_of(Scenario(carry="body").stand(2).walk(8).change("pocket").walk(8))
    values = {"preset": preset, "carry.fixed": "head"}
    points, _ = track(samples, **values)
    longer, _ = track(samples, **values, **{"length.carry_scale.head": 1.2})
    assert len(points) > 15 and {point.carry for point in points} == {"head"}
    assert [p.length for p in longer] == pytest.approx([1.2 * p.length for p in points])


@pytest.mark.parametrize("carry", network.CARRIES)
def test_the_published_motion_states_know_every_carry(carry):
    samples = samples_of(Scenario().stand(1).walk(5))
    assert track(samples, **{"motion.method": "thresholds", "carry.fixed": carry})[0]


def test_a_declared_device_never_changes_its_place():
    samples = samples_of(Scenario(carry="swing").stand(2).walk(8).change("hand").walk(8))
    assert "transition" in {point.motion for point in track(samples)[0]}
    assert "transition" not in {p.motion for p in track(samples, **{"carry.fixed": "wrist"})[0]}


def test_a_carry_that_cannot_be_is_refused_by_name():
    with pytest.raises(PdrError, match=r"carry\.fixed must be one of hand, .*wrist, not 'chest'"):
        make_config({"carry.fixed": "chest"})
    with pytest.raises(PdrError, match=r"on a shoe, so carry\.fixed cannot be head"):
        Pipeline(make_config({"preset": "foot", "carry.fixed": "head"}))


@pytest.mark.parametrize("declared", ["", "head"])
@pytest.mark.parametrize("seed", range(3))
def test_looking_about_does_not_turn_the_track(declared, seed):
    plain = samples_of(Scenario(carry="head", seed=seed).stand(2).walk(60))
    points, _ = track(
        looking_about(plain, np.random.default_rng(seed)), **{"carry.fixed": declared}
    )
    way = np.exp(1j * np.array([point.heading for point in points[3:]]))
    assert np.percentile(np.abs(np.angle(way / way.mean())), 90) < math.radians(12)


@pytest.mark.parametrize("seed", range(3))
def test_a_walk_back_is_followed_and_told(seed):
    points, codes = track(retraced(samples_of(Scenario(seed=seed).stand(2).walk(40))))
    end, furthest = points[-1], max(math.hypot(p.x, p.y) for p in points)
    assert math.hypot(end.x, end.y) < min(0.3 * furthest, 2.45 * math.sqrt(end.var_x))
    assert "walked_backwards" in codes


def test_a_harder_bounce_is_taken_for_stairs_and_not_for_going_backwards():
    for bounce, expected in ((1.4, True), (2.2, False)):
        watch = Backwards()
        for ahead, size in [(30.0, 1.5)] * 10 + [(-20.0, bounce)] * 10:
            watch.add(ahead, size)
        assert watch.followed == bool(watch.notices()) == bool(watch.variance(0.7)) == expected


@pytest.mark.parametrize("carry", ["hand", "pocket", "body"])
def test_a_slow_shuffle_is_counted_or_told(carry):
    for step_m in (0.2, 0.3, 0.4):
        walker = Scenario(carry=carry).stand(2).walk(40 * step_m, 0.8, step_m).stand(2)
        points, codes = track(samples_of(walker))
        assert len(points) >= 32 or "shuffling" in codes
    assert len(points) == pytest.approx(40, abs=3) and "shuffling" not in codes


def test_the_doubt_of_a_shuffle_outlasts_a_method_that_states_its_own_error():
    start = Scenario().stand(2).walk(5)
    faint, still = (
        track(samples_of(walk.walk(5)), **{"heading.method": "pca"})[0][-1]
        for walk in (start.walk(6, 0.8, 0.15), start.stand(50))
    )
    assert faint.var_y > still.var_y + 3.0**2


@pytest.mark.parametrize("rows", [7, 4096])
def test_steps_too_faint_to_count_widen_the_ellipse(rows):
    start = Scenario().stand(2).walk(5)
    faint, still = start.walk(6, 0.8, 0.15).walk(5), start.stand(50).walk(5)
    points, codes = track(samples_of(faint), rows)
    assert "shuffling" in codes
    assert abs(points[-1].x - faint.distance_m) < 2.45 * math.sqrt(points[-1].var_x)
    points, codes = track(samples_of(replace(still, seed=1)), rows)
    assert "shuffling" not in codes and points[-1].var_x < 2.0**2


def jolted(samples, seed):
    """With jolts of the gyro that sum to no turn, unless samples are dropped."""
    jolts = np.diff(np.random.default_rng(seed).normal(0.0, 0.6, (len(samples) + 1, 3)), axis=0)
    return samples + np.pad(jolts, ((0, 0), (4, 0))) * (samples[:, :1] > 2.0)


def test_jolts_that_are_too_quick_for_the_rate_are_told_and_widen_the_ellipse():
    plain = samples_of(Scenario(carry="body").stand(2).walk(60))
    smooth, codes = track(plain[::4])
    assert "gyro_aliased" not in codes
    for seed in range(5):
        points, codes = track(jolted(plain, seed)[::4])
        assert "gyro_aliased" in codes
        assert points[-1].var_x + points[-1].var_y > 2.0 * (smooth[-1].var_x + smooth[-1].var_y)
    assert track(jolted(plain, seed)[::4], 7)[0][-1].var_y == pytest.approx(points[-1].var_y, 1e-4)


def test_only_a_walker_who_stood_is_taken_to_set_off(monkeypatch):
    """After steps that were merely missed, the arm's own motion would pass for the direction."""
    history = history_of(samples_of(Scenario().stand(5).walk(30).stand(6).walk(10)))
    history.closed = True
    steps = detection.build(make_config()).detect(history, True)
    gains = []
    monkeypatch.setattr(InertiaCheck, "set_off", lambda _, gain, speed: gains.append(gain))
    LearnedHeading(make_config()).process(history, steps[:10] + steps[25:])
    assert len(gains) == 2 and min(map(abs, gains)) > 0.5


@pytest.mark.parametrize(("walking", "riding", "told"), [(0.6, 0, 1), (0.2, 0, 0), (0.6, 0.3, 0)])
def test_a_walk_of_which_the_network_is_never_sure_is_told(monkeypatch, walking, riding, told):
    def unsure_at_first(history, start, stop, model, evaluate=outputs._evaluate):
        table = evaluate(history, start, stop, model)
        table[: max(250 - start, 0), [outputs.WALKING, outputs.RIDING]] = walking, riding
        return table

    monkeypatch.setattr(outputs, "_evaluate", unsure_at_first)
    walker = Scenario(carry="wrist").walk(45)
    points, codes = track(samples_of(walker), 50)
    assert points[0].t > 24.0 and ("steps_missed" in codes) == told
    assert (walker.distance_m - points[-1].x < 2.45 * math.sqrt(points[-1].var_x)) == told
