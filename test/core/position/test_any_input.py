"""Whatever is observed, right or wrong, every step gets one sound row."""

import math
import os
from dataclasses import replace

import numpy as np
import pytest
import step_walks
from plan_walks import solid, walk

from pdr_ros import Fix, GeoFix, Range, Visit, make_config
from pdr_ros.core.base.gaps import Stepless
from pdr_ros.core.position.hindsight import placing
from pdr_ros.core.position.maps.site import Anchor, Landmark, Site

STEPS, TRUTH = walk([10 + 10j, 30 + 10j, 30 + 25j], 1.05, 0.3)
PLAN = solid((5 + 9j, 31 + 11j), (29 + 9j, 31 + 41j))
ANCHORS = {"a": Anchor(0j, 0), "b": Anchor(40 + 0j), "c": Anchor(20 + 30j, 0, 3.0)}
LANDMARKS = {"near": Landmark(20 + 10j), "far": Landmark(300 + 10j, 1)}


def some_readings(random, steps):
    for t in np.sort(random.uniform(-2.0, steps[-1].t + 4.0, random.choice([1, 2, 5, 25]))):
        true = complex(np.interp(t, [step.t for step in STEPS], TRUTH))
        point = true + random.choice([0, 0, 0, 8, 40j, 5000])
        sigma, yaw = random.choice([0.01, 1.0, 50.0]), random.uniform(-4.0, 4.0)
        yield from [
            [Fix(t, point.real, point.imag, sigma)],
            [Fix(t, point.real, point.imag, sigma, yaw, int(random.integers(2)))],
            [GeoFix(t, 47.0 + point.imag / 111e3, 8.0 + point.real / 76e3, sigma)],
            [Range(t, name, abs(point - anchor.point)) for name, anchor in ANCHORS.items()],
            [Visit(t, random.choice([*LANDMARKS, "unknown"]))],
        ][random.integers(5)]


@pytest.mark.parametrize("draw", range(int(os.environ.get("PDR_ROS_DRAWS", "40"))))
def test_every_step_gets_a_sound_row(draw):
    random = np.random.default_rng(draw)
    plan, earth, start, yaw, north, ride, restart, loop = random.random(8) < 0.5
    steps = STEPS[: random.choice([1, 2, 15, len(STEPS), len(STEPS)])]
    steps = [replace(step, north_var=0.02) if north else replace(step) for step in steps]
    steps[random.integers(len(steps))].new_frame = bool(restart)
    given = {"start.x": 10.0, "start.y": 10.0, "start.yaw": 0.0 if yaw else math.nan}
    config = make_config({"plan.particles": 200, **(given if start else {})})
    site = Site({0: PLAN} if plan else {}, LANDMARKS, ANCHORS, (47.0, 8.0) if earth else None)
    log = step_walks.log_of(steps, list(some_readings(random, steps)), config)
    if ride:
        k = int(random.integers(len(steps)))
        log.stepless[k] = [
            Stepless(steps[k].t - 0.5, steps[k].t - 0.1, random.choice([6.0, 600.0]))
        ]

    closed = bool(loop and (start or not plan))
    for placed in (
        placing.streamed(log, config, site),
        placing.smoothed(log, config, site, closed_loop=closed),
    ):
        assert [point.t for point in placed.points] == [step.t for step in steps]
        for point in placed.points:
            assert math.isfinite(point.x + point.y + point.heading + point.length)
            assert point.var_x > 0.0 and point.var_x * point.var_y > point.cov_xy**2
