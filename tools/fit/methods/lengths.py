"""Fit the Weinberg and linear coefficients, and the network that gives Weinberg's."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pdr_ros.core.base.types import Array
from pdr_ros.core.stepping.length.empirical import swing
from pdr_ros.core.stepping.length.neural import USUAL_HEIGHT_M, Example, coefficient, train
from tools.corpus import Walk, bench_module
from tools.fit.methods.data import Observed, write_numbers, write_table

# Table 1 of Tian et al. (2014): height and mean step length, in m.
_TABLE_1 = ((1.58, 0.6402), (1.65, 0.6688), (1.70, 0.6818), (1.75, 0.6908), (1.78, 0.7609))
_HEIGHTS_M = (1.5, USUAL_HEIGHT_M, 1.9)
_HIDDEN_UNITS = 4
_STIFFNESS = 1.0
_LONGEST_STEP_M = 1.0  # a longer mean step means a shuffle whose steps were not found
# Their stated distances imply steps of 0.3 to 0.4 m, where the same man's other walks have 0.6 m.
_DOUBTFUL = ("tape-rectangle", "tape-free-walking")


class _Walk(NamedTuple):
    person: str
    swings: Array
    cadence_hz: Array
    distance_m: float


def _measure(observed: Observed) -> _Walk:
    walk, history, steps = observed
    truth = walk.truth()
    if truth is None:
        distance = float(walk.row["distance_m"])
    else:
        first, last = bench_module("score").windows(truth[:, 0], float(walk.row["window_s"]))
        distance = float(np.linalg.norm(truth[last, 1:3] - truth[first, 1:3], axis=1).sum())
        steps = [step for step in steps if truth[0, 0] < step.t <= truth[last[-1], 0]]
    swings = np.array([swing(history, step) for step in steps])
    return _Walk(walk.person, swings, np.array([1 / step.duration_s for step in steps]), distance)


class _Models(NamedTuple):
    weinberg: float
    neural: Array
    linear: float
    linear_offset: float

    def errors(self, walk: _Walk) -> Array:
        """The relative distance errors of the first three."""
        roots = walk.swings**0.25
        distances = (
            self.weinberg * roots.sum(),
            coefficient(self.neural, USUAL_HEIGHT_M, walk.cadence_hz) @ roots,
            (self.linear * walk.swings + self.linear_offset).sum(),
        )
        return np.asarray(abs(np.array(distances) / walk.distance_m - 1.0))


def _models(walks: Sequence[_Walk]) -> _Models:
    """Each person counts the same. The corpus has no heights: Table 1 supplies their effect."""
    counts = Counter(walk.person for walk in walks)
    weights = np.array([1.0 / counts[walk.person] for walk in walks])

    def solve(*powers: float) -> Array:
        rows = np.array([[(w.swings**p).sum() / w.distance_m for p in powers] for w in walks])
        root = np.sqrt(weights)
        return np.asarray(np.linalg.lstsq(rows * root[:, None], root, rcond=None)[0])

    heights, lengths = np.transpose(_TABLE_1)
    line = np.poly1d(np.polyfit(heights, lengths, 1))
    examples = [
        Example(
            h, w.cadence_hz, w.swings**0.25, w.distance_m * line(h) / line(USUAL_HEIGHT_M), share
        )
        for w, share in zip(walks, weights, strict=True)
        for h in _HEIGHTS_M
    ]
    weinberg = float(solve(0.25)[0])
    units = np.random.default_rng(0).normal(0.0, 0.5, (_HIDDEN_UNITS, 4)) * [1, 1, 0.5, 0]
    return _Models(weinberg, train(np.append(units, weinberg), examples, _STIFFNESS), *solve(1, 0))


def suits(walk: Walk) -> bool:
    """Of known length, and with the phone in the hand as in the papers."""
    return walk.carry == "hand" and walk.set != "steps" and walk.id not in _DOUBTFUL


def fit(observed: Sequence[Observed]) -> None:
    walks = [_measure(one) for one in observed]
    walks = [walk for walk in walks if walk.distance_m < _LONGEST_STEP_M * len(walk.swings)]
    numbers = _models(walks)._asdict()
    write_numbers("length", {name: np.round(value, 5).tolist() for name, value in numbers.items()})
    errors = []
    for person in sorted({walk.person for walk in walks}):
        models = _models([walk for walk in walks if walk.person != person])
        errors.append(np.median([models.errors(w) for w in walks if w.person == person], axis=0))
    rows = (
        [f"`{name}`", str(len(column)), f"{np.median(column):.1%}", f"{column.max():.1%}"]
        for name, column in zip(("weinberg", "neural", "linear"), np.transpose(errors), strict=True)
    )
    write_table("lengths", ["Model", "People", "Median person", "Worst person"], rows)
