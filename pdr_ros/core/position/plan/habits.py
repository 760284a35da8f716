"""How likely a step is on a plan: people keep out of walls, and tend to walk along them.

Nothing is forbidden, since plans are wrong and doors are not drawn. The cost of being where the
plan has no floor grows ever more slowly, as whoever has got that far has evidently found a way.
"""

import math
from dataclasses import dataclass

import numpy as np

from pdr_ros.core.base.types import Array
from pdr_ros.core.position.plan.walls import UNKNOWN, WALL, Walls

_CROSSING_COST = 2.0
_ASTRAY_COST, _ASTRAY_M = 3.0, 1.0
_UNKNOWN_SHARE = 0.3  # of a wall's cost
_ALONG_SHARE, _ALONG_SIGMA = 0.6, 0.1
_ALONG_M = 3.0  # how far a walker goes before choosing a direction anew
_MOST_PROBES = 32


@dataclass(frozen=True)
class Verdict:
    """For each particle: the step's log-likelihood, the metres walked since it left free space,
    and whether the step met a wall or ended where the plan says nothing."""

    log_likelihood: Array
    astray_m: Array
    walled: Array
    unmapped: Array


def judge(walls: Walls, starts: Array, moves: Array, gaits: Array, astray_m: Array) -> Verdict:
    """``moves`` are the steps as x + iy, and ``gaits`` the same without each step's own noise."""
    length_m = float(np.abs(gaits).mean())
    probes = min(math.ceil(length_m / (1.4 * walls.cell_m)) + 1, _MOST_PROBES)
    index = walls.index(starts + np.linspace(0.0, 1.0, probes + 1)[:, None] * moves)
    kinds = walls.kind(index)
    solid, unknown = kinds == WALL, kinds == UNKNOWN
    entered = (solid[1:] & ~solid[:-1]).any(axis=0)
    in_wall, in_unknown = solid[1:].mean(axis=0), unknown[1:].mean(axis=0)
    astray = in_wall + in_unknown
    further_m = astray_m + length_m * astray
    rate = (in_wall + _UNKNOWN_SHARE * in_unknown) / np.maximum(astray, 1e-9)
    cost = _ASTRAY_COST * rate * np.log((_ASTRAY_M + further_m) / (_ASTRAY_M + astray_m))
    along = _along(walls.grain(index[-1]), gaits) * min(length_m / _ALONG_M, 1.0)
    return Verdict(
        along - cost - _CROSSING_COST * entered,
        further_m * (solid[-1] | unknown[-1]),
        in_wall > 0.0,
        unknown[-1],
    )


def _along(grain: Array, gaits: Array) -> Array:
    """The log of how much likelier than any other a direction is, given the walls nearby."""
    square = gaits * gaits
    miss = np.angle(square * square * grain.conj()) / (4.0 * _ALONG_SIGMA)
    peak = np.exp(-0.5 * miss * miss) * math.sqrt(math.tau) / (4.0 * _ALONG_SIGMA)
    return np.asarray(np.log1p(_ALONG_SHARE * np.abs(grain) * (peak - 1.0)))
