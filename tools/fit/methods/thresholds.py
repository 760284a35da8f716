"""Fit the motion states' thresholds, per carry, as the limits of ordinary walking.

The corpus has no labelled hand movement or transition, so only this side can be fitted.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from pdr_ros.core.base.types import Array, Step
from pdr_ros.core.stepping.carry.forest import CLASSES
from pdr_ros.core.stepping.motion.thresholds import changes
from tools.corpus import Walk
from tools.fit.methods.data import Observed, write_numbers, write_table

_PERCENTILE, _MARGIN = 98.0, 1.1
_STRAIGHT_RAD = math.radians(8.0)
_FEWEST_STRAIGHT = 20
_SMALLEST_TURN_RAD = math.radians(20.0)  # in the paper's trials


def _straight(walk: Walk, steps: list[Step]) -> Array:
    """Whether the true course is the same over the strides before and after each step."""
    truth = walk.truth()
    if truth is None or walk.set == "mall":  # whose truth is only waypoints
        return np.zeros(len(steps), dtype=bool)
    times = np.array([step.t + step.duration_s * np.array([-2.5, -0.5, 1.5]) for step in steps])
    before, after = np.diff(np.interp(times, truth[:, 0], truth[:, 1] + 1j * truth[:, 2])).T
    return np.asarray((abs(np.angle(after * before.conj())) < _STRAIGHT_RAD) & (abs(before) > 0.6))


def _limits(people: Sequence[Array]) -> Array:
    """What hardly any step of even the liveliest of these people exceeds."""
    highest = np.max([np.percentile(rows[:, :4], _PERCENTILE, axis=0) for rows in people], axis=0)
    return np.asarray(_MARGIN * highest)


def _yaw_limit(people: Sequence[Array]) -> float:
    straight = [rows[rows[:, 5] > 0, 4] for rows in people]
    enough = [yaws for yaws in straight if len(yaws) >= _FEWEST_STRAIGHT]
    usual = float(np.median([np.percentile(yaws, _PERCENTILE) for yaws in enough]))
    return min(_MARGIN * usual, _SMALLEST_TURN_RAD)


def fit(walks: Sequence[Observed]) -> None:
    found: dict[str, dict[str, list[tuple[float, ...]]]] = {c: defaultdict(list) for c in CLASSES}
    for walk, history, steps in walks:
        if walk.carry in CLASSES and history.has_gyro and steps:
            for step, straight in zip(steps, _straight(walk, steps), strict=True):
                found[walk.carry][walk.person].append((*changes(history, step), straight))
    numbers: dict[str, object] = {}
    rows = []
    for carry, people in found.items():
        tables = [np.array(steps) for steps in people.values()]
        numbers[carry] = np.append(_limits(tables), _yaw_limit(tables)).round(3).tolist()
        alarms = [
            (table[:, :4] > _limits(tables[:k] + tables[k + 1 :])).any(axis=1).mean()
            for k, table in enumerate(tables)
        ]
        rows.append([carry, str(len(tables)), f"{np.median(alarms):.1%}", f"{max(alarms):.1%}"])
    write_numbers("motion", numbers)
    write_table("thresholds", ["Carry", "People", "Median person", "Worst person"], rows)
