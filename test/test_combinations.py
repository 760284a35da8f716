"""Features drawn together at random, from the sensor's samples to the finished track."""

import math
import os

import numpy as np
import pytest
from plan_walks import errors, inside

from pdr_ros import Fix, Range, Visit, load_config
from pdr_ros.core.position.maps.site import Anchor, Landmark, Site
from pdr_ros.settings.profiles import read_profile
from pdr_ros.simulation import Barometer, Scenario, Sensor, simulate
from pdr_ros.simulation.floor import office, office_round
from pdr_ros.tracking.finishing import track_readings

DRAWS = range(int(os.environ.get("PDR_ROS_DRAWS", "16")))
EVIDENCE = ("plan", "fixes", "pose", "ranges", "landmark")
FEATURES = (*EVIDENCE, "start", "smooth", "barometer", "profile", "shoe")
OFFICE, FLOOR_M = office(), 3.5
CORNERS = (-3 - 4j, 23 - 4j, 23 + 16j, -3 + 16j)
ANCHORS = {
    f"{floor}.{k}": Anchor(corner, floor) for floor in (0, 1) for k, corner in enumerate(CORNERS)
}


def drawn(draw):
    """Half of the features. Something has to say where the walk is."""
    random = np.random.default_rng(draw)
    on = {name for name in FEATURES if random.random() < 0.5}
    return on if on & {"fixes", "pose", "ranges"} else on | {"start"}


def a_walk(on, random):
    """A lap of the office; with a barometer, a lift and half a lap upstairs follow."""
    sensor = Sensor(
        gyro_bias=tuple(random.normal(0.0, 1e-3, 3)),
        anomaly_ut=2.0,
        barometer=Barometer() if "barometer" in on else None,
    )
    carry = "foot" if "shoe" in on else "hand"
    walker = office_round(Scenario(carry, sensor=sensor, seed=int(random.integers(2**31))))
    if "barometer" in on:
        walker = walker.lift(FLOOR_M).walk(16).turn(math.pi / 2).walk(8).stand(2)
    return simulate(walker)


def true_readings(on, truth, random, noise):
    """With the landmarks that they name. Their errors are ``noise`` times what they state."""
    readings, landmarks = [], {}
    for k, step in enumerate(truth.steps):
        point, floor = complex(step.x, step.y), round((step.z or 0.0) / FLOOR_M)
        x, y, turn = noise * random.standard_normal(3)
        if "fixes" in on and k % 8 == 0:
            readings.append(Fix(step.t, step.x + 1.5 * x, step.y + 1.5 * y, 1.5))
        if "pose" in on and k % 20 == 3:
            yaw = step.heading + 0.1 * turn
            readings.append(Fix(step.t, step.x + 0.3 * x, step.y + 0.3 * y, 0.3, yaw, floor))
        if "landmark" in on and k % 25 == 14:
            landmarks[str(k)] = Landmark(point + 0.5 * complex(x, y), floor)
            readings.append(Visit(step.t, str(k)))
        for name, anchor in ANCHORS.items():
            if "ranges" in on and k % 4 == 1 and anchor.floor == floor:
                error_m = random.normal(0.0, 0.1) + random.exponential(1.5) * (
                    random.random() < 0.2
                )
                readings.append(
                    Range(step.t, name, abs(point - anchor.point) + noise * error_m, 0.1)
                )
    return readings, landmarks


def preset(on):
    return {"preset": "foot"} if "shoe" in on else {}


def learned_profile(path, on, random):
    """What another walk of the same walker, with exact fixes, teaches."""
    walk = a_walk(on & {"shoe"}, random)
    fixes = [Fix(step.t, step.x, step.y, 0.3) for step in walk.truth.steps]
    track_readings(walk.readings, load_config(overrides=preset(on)), fixes).teach(path)
    return read_profile(path)


def true_places(points, truth):
    t, x, y = np.array([(step.t, step.x, step.y) for step in truth.steps]).T
    return np.interp([point.t for point in points], t, x + 1j * y)


def test_every_two_features_meet():
    met = {(a, b) for draw in DRAWS for a in drawn(draw) for b in drawn(draw)}
    assert len(met) == len(FEATURES) ** 2


@pytest.mark.parametrize("draw", DRAWS, ids=lambda draw: f"{draw}-{'-'.join(sorted(drawn(draw)))}")
def test_true_evidence_does_no_harm_and_the_ellipse_holds(draw, tmp_path):
    on, random = drawn(draw), np.random.default_rng([draw, 1])
    walk, smooth = a_walk(on, random), "smooth" in on
    profile = learned_profile(tmp_path / "profile.yaml", on, random) if "profile" in on else {}
    config = load_config(
        overrides={**preset(on), **profile, "plan.particles": 1000, "plan.seed": draw}
    )
    started = config.updated({"start.x": 0.0, "start.y": 0.0, "start.yaw": 0.0})
    plans = dict.fromkeys((0, 1) if "barometer" in on else (0,), OFFICE) if "plan" in on else {}

    def aided(noise):
        readings, landmarks = true_readings(on, walk.truth, random, noise)
        chosen, site = started if "start" in on else config, Site(plans, landmarks, ANCHORS)
        return track_readings(walk.readings, chosen, readings, smooth=smooth, site=site)

    plain, exact, noisy = track_readings(walk.readings, started, smooth=smooth), aided(0), aided(1)

    truth = true_places(plain.points, walk.truth)
    assert errors(exact.points, truth).mean() < errors(plain.points, truth).mean() + 0.3
    for track in (exact, noisy):
        assert inside(track.points, truth).mean() > 0.8
        assert track.points[-1].floor in ([1] if "barometer" in on else [0, None])
        assert not [n for n in track.notices if n.code.startswith(("plan_", "fixes_", "track_"))]
