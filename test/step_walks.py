"""Constructed steps and fixes, for testing the position stage without the stages before it."""

import cmath
import math

import numpy as np

from pdr_ros import make_config
from pdr_ros.core.base.types import NO_NORTH_VAR, Fix, Step
from pdr_ros.core.position import DeadReckoner
from pdr_ros.core.position.hindsight import placing
from pdr_ros.core.position.hindsight.walk_log import WalkLog
from pdr_ros.core.position.maps.map_frame import without_map
from pdr_ros.core.position.maps.site import Site

PERIOD_S, LENGTH_M = 0.5, 0.7


def square(side=40, laps=1):
    """True headings, one per step, of a square that closes."""
    return [math.remainder(k // side * math.pi / 2, math.tau) for k in range(4 * side * laps)]


def true_places(headings, start=0j):
    """Where each step ends."""
    return start + np.cumsum(LENGTH_M * np.exp(1j * np.array(headings)))


def measured(headings, turn=0.0, scale=1.0, drift=0.0, north_var=NO_NORTH_VAR, carry="hand"):
    """Steps that need turning by ``turn`` and stretching by ``scale``, and drift by rad a step."""
    return [
        Step(
            t=(k + 1) * PERIOD_S,
            duration_s=PERIOD_S,
            length_m=LENGTH_M / scale,
            heading=math.remainder(heading - turn + drift * k, math.tau),
            carry=carry,
            var_along=0.05**2,
            var_across=0.05**2,
            north_var=north_var,
            new_frame=k == 0 and north_var == NO_NORTH_VAR,
        )
        for k, heading in enumerate(headings)
    ]


def fixes_at(places, indices, sigma=0.5):
    return [Fix((k + 1) * PERIOD_S, places[k].real, places[k].imag, sigma) for k in indices]


def shifted(fix, by):
    return Fix(fix.t, fix.x + by.real, fix.y + by.imag, fix.sigma_m)


def feed(reckoner, steps, fixes=(), fix_delay_s=-1.35):
    """The located places. By default each fix comes before its step, as it does live."""
    events = [(step.t, 1, step) for step in steps] + [(f.t + fix_delay_s, 0, f) for f in fixes]
    points = []
    for _, is_step, event in sorted(events, key=lambda event: event[:2]):
        if is_step:
            points.append(reckoner.add_step(event))
        else:
            reckoner.add_aid(event)
    return places_of(points)


def log_of(steps, aids=(), config=None, pressure=None):
    """The log that a recording of these steps would leave."""
    reckoner, log = DeadReckoner(without_map(config or make_config())), WalkLog(aids=list(aids))
    if pressure:
        reckoner.add_pressure(pressure)
        log.pressure.append(pressure)
    for step in steps:
        log.points.append(reckoner.add_step(step))
        log.steps.append(step)
        log.summed.append(reckoner.last_step)
    return log


def smoothed(steps, aids=(), config=None, site=None, **how):
    config = config or make_config()
    return placing.smoothed(log_of(steps, aids, config), config, site or Site(), **how)


def places_of(points):
    return np.array([complex(point.x, point.y) for point in points])


def mahalanobis(point, truth):
    miss = truth - complex(point.x, point.y)
    cov = np.array([[point.var_x, point.cov_xy], [point.cov_xy, point.var_y]])
    vector = np.array([miss.real, miss.imag])
    return float(vector @ np.linalg.solve(cov, vector))


def angle_between(a, b):
    return abs(cmath.phase(cmath.rect(1.0, a - b)))
