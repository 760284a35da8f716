"""How likely a step is on a plan: people keep out of walls, follow them, and turn into open ways.

Nothing is forbidden, since plans are wrong and doors are not drawn. The cost of being where the
plan has no floor grows ever more slowly, as whoever has got that far has evidently found a way.
Off the plan it all but stops growing, or the particles with the shortest steps, which leave last,
would win for good.
"""

import math
from dataclasses import dataclass

import numpy as np

from pdr_ros.core.base.types import Array
from pdr_ros.core.position.maps.floor_plan import FloorPlan
from pdr_ros.core.position.maps.walls import FREE, PROBE_CELLS, UNKNOWN, WALL
from pdr_ros.core.position.observations.contract import Observation, Poses, by_direction

# The rows of the notes: the way walked since leaving the floor, and whether that was by a wall;
# for the last step the way in walls, whether it entered one or ended off the plan, and its cost.
ASTRAY_M, BROKE_OUT, IN_WALL_M, ENTERED, UNMAPPED, COST = range(6)

_CROSSING_COST = 2.5
_ASTRAY_COST, _ASTRAY_M = 6.0, 1.6
_OPEN_EDGE_SHARE = 0.5  # of the cost of leaving the plan through a wall
_DEEP_M = 1.0  # at this depth in a wall, a metre counts double
_WALL_PER_M, _UNKNOWN_PER_M = 0.5, 0.1  # however far astray
_ALONG_SHARE, _ALONG_SIGMA = 0.7, 0.11
_ALONG_M = 5.5  # how far a walker goes before choosing a direction anew
_OPENING_POWER, _OPENING_M = 1.5, 1.0  # a turn's odds go with how much longer it makes the way
_SHORT_STEP_EDGE = 2.0  # the cost of straying goes as this power of the step's length
_USUAL_COST_PER_M = 0.25  # any more is a wall in the way, which is evidence
# A narrow place costs by chance, and halls would always win. That is given back to each particle,
# and more to all that share a direction, which does not draw any of them towards a wall.
_NARROW_PER_M, _NARROW_DIRECTION_PER_M = 0.3, 0.6
_WEIGHT = 0.6  # a flaw of the plan, or a shortcut, lasts for several steps
_MOST_PROBES = 32


@dataclass(frozen=True)
class WallConstraint(Observation):
    """The last step was made on this plan, after turning by so many radians."""

    plan: FloorPlan
    turn: float = 0.0

    def log_likelihood(self, at: Poses) -> Array:
        assert at.gaits is not None and at.weights is not None
        walls, lengths = self.plan.walls, np.abs(at.gaits)
        length_m = float(lengths.mean())
        index = self._note_straying(at, length_m)
        cost, unknown = at.notes[self.source][[COST, UNMAPPED]]
        along = _along(walls.grain(index), at.gaits) * min(length_m / _ALONG_M, 1.0)
        now, before = walls.ahead_m(index, np.angle(at.gaits) - [[0.0], [self.turn]])
        opening = _OPENING_POWER * np.log((_OPENING_M + now) / (_OPENING_M + before))
        # Short steps meet fewer walls wherever they go. That is no evidence, and is taken out.
        walled = surprisal(cost, at.weights) * (1.0 - at.weights @ unknown)
        edge = _SHORT_STEP_EDGE * min(walled, _USUAL_COST_PER_M * length_m)
        narrow = -length_m * np.log(walls.room(index))
        credit = _NARROW_PER_M * narrow + _NARROW_DIRECTION_PER_M * by_direction(narrow, at)
        fit = along + opening + credit - cost + edge * np.log(lengths + 1e-9)
        return np.asarray(_WEIGHT * fit)

    def _note_straying(self, at: Poses, length_m: float) -> Array:
        """Returns the index in the walls' fields of where each step ended."""
        assert at.moves is not None
        walls, reach_m = self.plan.walls, float(np.abs(at.moves).mean()) * 1.2
        probes = min(max(math.ceil(reach_m / (PROBE_CELLS * walls.cell_m)), 2), _MOST_PROBES)
        index = walls.index(at.points + np.linspace(-1.0, 0.0, probes + 1)[:, None] * at.moves)
        kinds = walls.kind(index)
        solid, unknown, off = kinds == WALL, kinds[-1] == UNKNOWN, kinds[-1] != FREE
        entered = (solid[1:] & ~solid[:-1]).any(axis=0)
        in_wall_m, unknown_m = solid[1:].sum(axis=0) * (length_m / probes), length_m * unknown
        astray_m, broke_out = at.notes.get(self.source, np.zeros(2))[:2]
        further_m = astray_m + in_wall_m * (1.0 + walls.depth_m(index[-1]) / _DEEP_M) + unknown_m
        broke_out = np.maximum(broke_out, entered & (astray_m < _ASTRAY_M))
        before, after = astray_m / _ASTRAY_M, further_m / _ASTRAY_M
        leaving = (np.exp(-before) - np.exp(-after)) * np.where(broke_out, 1.0, _OPEN_EDGE_SHARE)
        cost = _ASTRAY_COST * np.where(unknown, leaving, np.log((1.0 + after) / (1.0 + before)))
        cost += _CROSSING_COST * entered + _WALL_PER_M * in_wall_m + _UNKNOWN_PER_M * unknown_m
        notes = [further_m * off, broke_out * off, in_wall_m, entered, unknown, cost]
        at.notes[self.source] = np.array(notes)
        return np.asarray(index[-1])


def surprisal(cost: Array, weights: Array) -> float:
    """The cost of a step to particles with these weights, all taken together."""
    return -math.log(weights @ np.exp(-cost) + 1e-300)


def _along(grain: Array, gaits: Array) -> Array:
    """The log of how much likelier than any other a direction is, given the walls nearby."""
    square = gaits * gaits
    miss = np.angle(square * square * grain.conj()) / (4.0 * _ALONG_SIGMA)
    peak = np.exp(-0.5 * miss * miss) * math.sqrt(math.tau) / (4.0 * _ALONG_SIGMA)
    return np.asarray(np.log1p(_ALONG_SHARE * np.abs(grain) * (peak - 1.0)))
