"""Finds the walks that disagree with the rest, as with wrong fixes or another walker.

Each is compared with what all the others expect of it, and the worst is set aside until none is
left. So the order of the walks does not matter, and a lasting change wins once it outweighs the
past.
"""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from pdr_ros.core.base.evidence import DIRECTION, Measurement
from pdr_ros.core.base.types import Array
from pdr_ros.core.base.walker import PRIOR_SIGMAS, WALK_SIGMA, by_walk, fading, terms

_GATE = 3.5  # standard deviations
_LEAST_MISS = 0.2  # in the logarithm; honest walks stray this far more often than a Gaussian would
_WIDEST_FORECAST = 0.09  # as a sigma; the priors of a new carry and a new gait add up to more


class _Pooled(NamedTuple):
    """A walk as one measurement of length."""

    word: str
    day: date
    trusted: bool
    row: Array
    value: float
    variance: float


def doubted(evidence: Sequence[Measurement]) -> dict[str, float]:
    """The walks to set aside, each with the logarithm of its lengths over the others'.

    A walk that is trusted stays, and so does the last one, since nothing contradicts it.
    """
    walks, found = _length_walks(evidence), {}
    while len(walks) > 1:
        misses, excess = _misses(walks)
        excess[[walk.trusted for walk in walks]] = 0.0
        worst = int(excess.argmax())
        if not excess[worst]:
            break
        found[walks.pop(worst).word] = float(misses[worst])
    return found


def believed(evidence: Sequence[Measurement]) -> list[Measurement]:
    """One length model's evidence, without the doubted walks."""
    aside = doubted(evidence)
    return [m for m in evidence if m.walk not in aside]


def surprise(evidence: Sequence[Measurement], walk: Sequence[Measurement]) -> float:
    """The same logarithm for a new walk, or 0 if it agrees. Alone, it is held against anybody's."""
    new = _length_walks(walk)
    if not new:
        return 0.0
    misses, excess = _misses(_length_walks(believed(evidence)) + new)
    return float(misses[-1]) if excess[-1] else 0.0


def _length_walks(evidence: Sequence[Measurement]) -> list[_Pooled]:
    return [_pooled(walk) for walk in by_walk(m for m in evidence if m.kind != DIRECTION).values()]


def _misses(walks: list[_Pooled]) -> tuple[Array, Array]:
    """Each walk's value less the others' forecast; and that in sigmas, or 0 if it is tolerable."""
    rows, values = np.array([w.row for w in walks]), np.array([w.value for w in walks])
    variances = np.array([w.variance for w in walks]) / fading([w.day for w in walks])
    weighted = rows.T / variances
    gains = np.linalg.solve(np.diag(PRIOR_SIGMAS**-2) + weighted @ rows, weighted)
    others_share = 1.0 - np.einsum("ij,ji->i", rows, gains)
    misses = (values - rows @ (gains @ values)) / others_share
    miss_vars = np.minimum(variances / others_share, variances + _WIDEST_FORECAST**2)
    sigmas = np.abs(misses) / np.sqrt(miss_vars)
    return misses, sigmas * (sigmas > _GATE) * (np.abs(misses) > _LEAST_MISS)


def _pooled(walk: list[Measurement]) -> _Pooled:
    weights = 1.0 / np.array([m.sigma**2 + 1e-8 for m in walk])
    row = weights @ np.array([terms(m.carry, m.cadence) for m in walk]) / weights.sum()
    first, value = walk[0], float(weights @ [m.value for m in walk] / weights.sum())
    variance = 1.0 / weights.sum() + WALK_SIGMA**2
    return _Pooled(first.walk, first.day, first.trusted, row, value, variance)
