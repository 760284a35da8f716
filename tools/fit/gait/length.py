"""Fits the physical length model, with every walker and carry counting alike."""

from collections import Counter, defaultdict

import numpy as np

from pdr_ros.core.base.types import Array
from pdr_ros.core.presets import make_config
from tools import corpus, scoring
from tools.fit.gait.labels import Example

# Weights of the terms before any data, and how firmly each is held. The corpus has few walkers,
# so the powers of bounce and cadence start between Weinberg's law and a constant walk ratio.
_PRIOR = np.array([-0.4, 0.2, 0.2, 0.0, 0.0, 0.0, 0.0])
_FIRMNESS = np.array([0.0, 1.0, 0.5, 0.1, 0.1, 0.01, 0.01])
_WINDING_SETS = ("mocap", "room")
_WINDING_SHARE = 0.25  # the product's walks are mostly in the open, unlike these sets'


def fit_length(examples: list[Example]) -> Array:
    """Weights of the length terms, by weighted least squares on the lengths themselves."""
    usable = [e for e in examples if (np.isfinite(e.length) & (e.walking == 1)).any()]
    groups = [(e.walk.set, e.walk.person, e.carry) for e in usable]
    sizes, parts = Counter(groups), []
    for example, group in zip(usable, groups, strict=True):
        rows = np.flatnonzero(np.isfinite(example.length) & (example.walking == 1))[::25]
        share = _WINDING_SHARE if example.walk.set in _WINDING_SETS else 1.0
        weight = np.full(len(rows), share / sizes[group] / len(rows))
        parts.append((example.terms[rows], example.length[rows], weight))
    terms, length, weight = (np.concatenate(column) for column in zip(*parts, strict=True))
    fitted = _PRIOR.copy()
    for _ in range(10):  # Gauss-Newton on the relative error
        error = length / np.exp(terms @ fitted) - 1.0
        normal = terms.T * weight @ terms + np.diag(_FIRMNESS)
        fitted += np.linalg.solve(normal, terms.T * weight @ error + _FIRMNESS * (_PRIOR - fitted))
    return fitted


def _distance_ratio(walk: corpus.Walk) -> float:
    """True over tracked distance; against a true path, both are summed over the scorer's legs."""
    points, truth = scoring.track(walk.readings(), make_config()), walk.truth()
    if truth is None:
        return float(walk.row["distance_m"]) / sum(point.length for point in points)
    t, track = np.array([(0, 0)] + [(p.t, complex(p.x, p.y)) for p in points]).T
    a, b = corpus.bench_module("score").windows(truth[:, 0], float(walk.row["window_s"]))
    true, found = truth[:, 1] + 1j * truth[:, 2], np.interp(truth[:, 0], t.real, track)
    return float(np.abs(true[b] - true[a]).sum() / np.abs(found[b] - found[a]).sum())


def scale_error(examples: list[Example]) -> float:
    """What the constant term lacks for the whole pipeline to measure the median walker truly.

    The labels are smoothed and so a little short, and the detector drops a few faint steps.
    """
    ratios = defaultdict(list)
    for example in examples:
        if example.walk.set not in _WINDING_SETS and np.isfinite(example.length).any():
            ratios[example.walk.person].append(_distance_ratio(example.walk))
    return float(np.log(np.median([np.median(each) for each in ratios.values()])))
