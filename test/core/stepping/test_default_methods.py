"""The logic of the default's stages. Their accuracy is guarded on real walks elsewhere."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pdr_ros import ImuBlock, Pipeline, make_config
from pdr_ros.core.stepping.gait import network
from pdr_ros.simulation import Scenario, scenarios, simulate

NO_MAG = {"use_mag": False}


def track(readings, **values):
    pipeline = Pipeline(make_config({**NO_MAG, **values}))
    return [p for reading in readings for p in pipeline.feed(reading)] + pipeline.finish()


def nearest(truth, points):
    times = np.array([step.t for step in truth.steps])
    return [truth.steps[np.abs(times - point.t).argmin()] for point in points]


def test_network_turns_exactly_as_its_input_does():
    signal = np.random.default_rng(0).normal(size=(network.HOP * 50, 6))
    turn, turned = cmath.rect(1.0, 1.1), signal.copy()
    for x in (0, 3):
        flat = (signal[:, x] + 1j * signal[:, x + 1]) * turn
        turned[:, x], turned[:, x + 1] = flat.real, flat.imag
    up = np.zeros((49 - network.FRAMES_BEFORE - network.FRAMES_AFTER, 3))
    a, b = (
        network.forward(network.weights(), *network.features(s, np.ones(len(s)), True, True), up)
        for s in (signal, turned)
    )
    assert b.direction @ [1, 1j] == pytest.approx(a.direction @ [1, 1j] * turn, abs=1e-3)
    assert b.phase == pytest.approx(a.phase, abs=1e-4)


def test_model_is_under_a_megabyte():
    assert network.SHIPPED.stat().st_size < 1e6


@pytest.mark.parametrize("carry", network.CARRIES)
def test_a_corner_is_tracked_in_every_carry(carry):
    walk = simulate(Scenario(carry=carry).stand(2).walk(10).turn(math.pi / 2).walk(10).stand(2))
    points = track(walk.readings())
    assert len(points) == pytest.approx(len(walk.truth.steps), abs=2)
    turned = (points[-4].heading - points[6].heading) % (2 * math.pi)
    assert turned == pytest.approx(math.pi / 2, abs=0.2)
    assert "turn" in {point.motion for point in points}


@pytest.mark.parametrize(("carry", "least", "most"), [("pocket", 0.4, 0.8), ("body", 0.95, 1.05)])
def test_in_a_pocket_the_surge_takes_back_part_of_the_networks_error(
    carry, least, most, monkeypatch
):
    readings, forward = list(simulate(Scenario(carry=carry).walk(30)).readings()), network.forward

    def heading(error):
        def askew(*inputs):
            out = forward(*inputs)
            turned = out.direction @ [1, 1j] * cmath.rect(1.0, error)
            return out._replace(direction=np.column_stack([turned.real, turned.imag]))

        monkeypatch.setattr(network, "forward", askew)
        points = track(readings, use_mag=True, **{"carry.fixed": carry})
        return sum(cmath.rect(1.0, point.heading) for point in points)

    assert least < cmath.phase(heading(0.3) / heading(-0.3)) / 0.6 < most


@pytest.mark.parametrize(("lean", "expected"), [(0.0, "hand"), (0.5, "call"), (-0.5, "call")])
def test_a_phone_that_stands_upright_is_not_at_the_ear(lean, expected, monkeypatch):
    weights = network.weights()
    sure_of_a_call = weights["carry.ob"] + 100.0 * (np.array(network.CARRIES) == "call")
    monkeypatch.setitem(weights, "carry.ob", sure_of_a_call)
    imu = simulate(Scenario().walk(15)).imu
    up = [math.sin(lean), math.cos(lean), 0.0]
    mount = Rotation.align_vectors([up], [imu.acc.mean(axis=0)])[0]
    points = track([replace(imu, acc=mount.apply(imu.acc), gyr=mount.apply(imu.gyr))])
    assert {point.carry for point in points[3:]} == {expected}


@pytest.mark.parametrize("carry", ["hand", "call", "pocket"])
def test_a_walk_with_halts_has_its_first_steps_and_none_after_its_last(carry):
    scenario = Scenario(carry=carry, rate_hz=50).stand(3)
    walk = simulate(scenario.walk(8).stand(4).walk(11).stand(4).walk(6).stand(3))
    for rows in (4096, 7):
        found = [point.t for point in track(walk.readings(rows))]
        assert found == pytest.approx([step.t for step in walk.truth.steps], abs=0.25)


@pytest.mark.parametrize("carry", ["hand", "call", "swing"])
def test_no_steps_while_standing_fidgeting_or_pocketing(carry):
    scenario = Scenario(carry=carry).stand(3).fidget(15).change("pocket", walking=False).stand(3)
    assert track(simulate(scenario).readings()) == []


def test_course_and_carry_follow_changes():
    walk = simulate(scenarios.demo())
    points = track(walk.readings())
    pairs = list(zip(points, nearest(walk.truth, points), strict=True))
    errors = np.abs([math.remainder(p.heading - q.heading, 2 * math.pi) for p, q in pairs])
    assert np.percentile(errors, 80) < math.radians(15)
    assert np.mean([p.carry == q.carry for p, q in pairs]) > 0.85
    assert "transition" in {point.motion for point in points}


@pytest.mark.parametrize("grip_yaw", [math.pi / 2, math.pi])
def test_a_phone_held_sideways_or_backwards_still_goes_forward(grip_yaw):
    walk = simulate(Scenario(heading=1.0, grip_yaw=grip_yaw).stand(2).walk(15))
    points = track(walk.readings(), use_mag=True)
    assert points[-3].heading == pytest.approx(1.0, abs=0.3)


def test_a_taller_walker_takes_longer_steps():
    readings = list(simulate(Scenario().stand(1).walk(6)).readings())
    short, usual, tall = (
        track(readings, **values)[-1].x
        for values in ({"walker.height_m": 1.55}, {}, {"walker.height_m": 1.9})
    )
    assert 0.9 * usual < short < usual < tall < 1.15 * usual


@pytest.mark.parametrize("cadence_hz", [1.2, 1.8, 2.8])
def test_every_step_is_out_within_a_second_and_a_half(cadence_hz):
    imu = simulate(replace(Scenario(), cadence_hz=cadence_hz).stand(1).walk(6).stand(2)).imu
    pipeline, delays = Pipeline(make_config(NO_MAG)), []
    for i in range(0, len(imu.t), 5):
        block = ImuBlock(imu.t[i : i + 5], imu.acc[i : i + 5], imu.gyr[i : i + 5])
        delays += [block.t[-1] - point.t for point in pipeline.feed(block)]
    assert len(delays) >= 7
    assert max(delays) < 1.4
