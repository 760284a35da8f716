"""How likely a step is on a plan: people keep out of walls, and tend to walk along them.

Nothing is forbidden, since plans are wrong and doors are not drawn. The cost of being where the
plan has no floor grows ever more slowly, as whoever has got that far has evidently found a way.
"""

import math
from dataclasses import dataclass

import numpy as np

from pdr_ros.core.base.types import Array
from pdr_ros.core.position.plan.walls import PROBE_CELLS, UNKNOWN, WALL, Walls

_CROSSING_COST = 2.5
_ASTRAY_COST, _ASTRAY_M = 6.0, 1.6
_DEEP_M = 1.0  # at this depth in a wall, a metre counts double
_LEAST_COST_PER_M = 0.3  # however far astray
_UNKNOWN_SHARE = 0.3  # of a wall's cost
_ALONG_SHARE, _ALONG_SIGMA = 0.7, 0.11
_ALONG_M = 5.5  # how far a walker goes before choosing a direction anew
_SHORT_STEP_EDGE = 2.0  # the cost of straying goes as this power of the step's length
_USUAL_COST_PER_M = 0.25  # any more is a wall in the way, which is evidence
_MOST_PROBES = 32


@dataclass(frozen=True)
class Verdict:
    """What a step says of each particle.

    ``cost`` is minus the log-likelihood of where it went, and ``fit`` the log-likelihood of its
    direction. ``astray_m`` is the way walked since it left free space.
    """

    cost: Array
    fit: Array
    astray_m: Array
    in_wall_m: Array
    entered: Array
    unmapped: Array

    def surprise(self, weights: Array) -> float:
        """The cost of the step to particles with these weights, all taken together."""
        return -math.log(weights @ np.exp(-self.cost) + 1e-300)

    def log_likelihood(self, surprise: float, log_scales: Array, length_m: float) -> Array:
        """Short steps meet fewer walls wherever they go. That is no evidence, and is taken out."""
        edge = _SHORT_STEP_EDGE * min(surprise, _USUAL_COST_PER_M * length_m)
        return np.asarray(self.fit - self.cost + edge * log_scales)


def judge(walls: Walls, starts: Array, moves: Array, gaits: Array, astray_m: Array) -> Verdict:
    """``moves`` are the steps as x + iy, and ``gaits`` the same without each step's own noise."""
    length_m = float(np.abs(gaits).mean())
    reach_m = float(np.abs(moves).mean()) * 1.2
    probes = min(max(math.ceil(reach_m / (PROBE_CELLS * walls.cell_m)), 2), _MOST_PROBES)
    index = walls.index(starts + np.linspace(0.0, 1.0, probes + 1)[:, None] * moves)
    kinds = walls.kind(index)
    solid, unknown = kinds == WALL, kinds[-1] == UNKNOWN
    entered = (solid[1:] & ~solid[:-1]).any(axis=0)
    in_wall_m = solid[1:].sum(axis=0) * (length_m / probes)
    deep = 1.0 + walls.depth_m(index[-1]) / _DEEP_M
    further_m = astray_m + in_wall_m * deep + length_m * unknown
    cost = _ASTRAY_COST * np.log((_ASTRAY_M + further_m) / (_ASTRAY_M + astray_m))
    cost[unknown] *= _UNKNOWN_SHARE
    cost += _CROSSING_COST * entered + _LEAST_COST_PER_M * (in_wall_m + length_m * unknown)
    fit = _along(walls.grain(index[-1]), gaits) * min(length_m / _ALONG_M, 1.0)
    return Verdict(cost, fit, further_m * (solid[-1] | unknown), in_wall_m, entered, unknown)


def _along(grain: Array, gaits: Array) -> Array:
    """The log of how much likelier than any other a direction is, given the walls nearby."""
    square = gaits * gaits
    miss = np.angle(square * square * grain.conj()) / (4.0 * _ALONG_SIGMA)
    peak = np.exp(-0.5 * miss * miss) * math.sqrt(math.tau) / (4.0 * _ALONG_SIGMA)
    return np.asarray(np.log1p(_ALONG_SHARE * np.abs(grain) * (peak - 1.0)))
