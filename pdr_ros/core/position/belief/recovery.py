"""Notices when the particles are lost on the plan, and injects others where the walker may be."""

import cmath
import math

import numpy as np

from pdr_ros.core.base.types import Array, Step
from pdr_ros.core.position.belief.cloud import Cloud, unit
from pdr_ros.core.position.error_model import NORTH, SCALE
from pdr_ros.core.position.maps.walls import FREE, WALL
from pdr_ros.core.position.observations.walls import (
    ASTRAY_M,
    BROKE_OUT,
    ENTERED,
    IN_WALL_M,
    UNMAPPED,
    WallConstraint,
)

_MEMORY_M, _LONG_MEMORY_M = 10.0, 50.0
_MISFIT_ABOVE = 18.0
_FORGIVEN_M, _MOST_CROSSINGS = 40.0, 4.0  # walls are brushed, and doors are not drawn
_CROSSING_M = 3.0  # going through a thin wall is as odd as walking this far in a thick one
_LOST_ABOVE, _FOUND_BELOW, _SURE_BELOW = 0.6, 0.3, 0.15
_OUTSIDE_ABOVE = 0.3
_LONGEST_TRIAL_M = 40.0
_PROVING_M = 25.0  # until then the start itself, and its direction, may be what is wrong
_WALLED_SIGMA_M = 3.0
_WAY_SIGMA, _UNPROVEN_WAY_SIGMA = 0.1, 0.4
_INJECTED_PER_M, _INJECTION_COST = 0.15, 3.0
_INJECTED_M, _INJECTED_RAD = 4.0, 0.15
_ANY_DIRECTION_SHARE, _ANY_DIRECTION_COST = 0.6, 1.0
_MOVED = "moved"  # a note: whether a particle descends from one that was injected for a misfit


class Recovery:
    """Keeps the last place that was not in doubt, and the way that the steps alone have led since.

    Whoever was lost is on trial for a while, as the particles may have found the wrong corridor.
    ``mapped_m`` is the way that walls have judged.
    Of late they went ``in_walls_m`` inside walls, and made ``crossings`` beyond the usual.
    ``moved`` is the weight of particles that were lately injected although nobody was lost.
    One who ``began_off`` the plan was off it before its walls could bear out the start.
    """

    def __init__(self, scale_sigma: float) -> None:
        self._scale_sigma = scale_sigma
        self.lost = self.ever_lost = self.began_off = self._proven = False
        self._walled = self._unmapped = self._outside = 0.0  # shares of the last few metres
        self._trial_m = self._surprisal = self.mapped_m = self.in_walls_m = self.crossings = 0.0
        self.unmapped_m = self.moved = 0.0
        self._anchor: complex | None = None
        self._gain = self._way = 0j
        self._apart_m = self._walked_m = 0.0
        self._unconfirmed = 1.0  # the share of the walls' doubt that measurements have left

    @property
    def off_plan(self) -> bool:
        return self._unmapped > _LOST_ABOVE

    @property
    def broke_out(self) -> bool:
        """Whether the walker may well have left the plan through a wall."""
        return self._outside > _OUTSIDE_ABOVE

    @property
    def misfits(self) -> bool:
        """Whether walls keep surprising the particles, although some always find a way."""
        return self._surprisal > _MISFIT_ABOVE

    @property
    def doubt_var(self) -> float:
        """The variance of the position that disagreement with the walls adds."""
        trial = 1.0 if self.lost else min(self._trial_m / _MEMORY_M, 1.0)
        sigma = _WAY_SIGMA if self._proven else _UNPROVEN_WAY_SIGMA
        unsure = (sigma * abs(self._way)) ** 2 + self._apart_m**2 / 4.0
        misfit = self._surprisal / _MISFIT_ABOVE
        walled = _WALLED_SIGMA_M**2 * (self._walled**2 + min(misfit, 2.0) ** 2 / 2.0)
        return self._unconfirmed * walled + trial * unsure

    def watch(
        self, step: Step, cloud: Cloud, gains: Array, walls: WallConstraint, surprisal: float
    ) -> None:
        """Take a step by which the cloud has just been weighed."""
        length_m, weights, notes = abs(step.length_m), cloud.weights, cloud.notes[walls.source]
        odd_m = np.maximum(notes[IN_WALL_M], _CROSSING_M * notes[ENTERED])
        outside = notes[UNMAPPED] * notes[BROKE_OUT]
        kept, unmapped = math.exp(-length_m / _MEMORY_M), float(weights @ notes[UNMAPPED])
        self._walled = min(kept * self._walled + float(weights @ odd_m) / _MEMORY_M, 1.0)
        self._unmapped = kept * self._unmapped + (1.0 - kept) * unmapped
        self._outside = kept * self._outside + (1.0 - kept) * float(weights @ outside)
        self._unconfirmed = kept * self._unconfirmed + 1.0 - kept
        long_kept = math.exp(-length_m / _LONG_MEMORY_M)
        self._surprisal = long_kept * self._surprisal + surprisal * (1.0 - unmapped)
        self.in_walls_m = long_kept * self.in_walls_m + float(weights @ notes[IN_WALL_M])
        self.crossings += float(weights @ notes[ENTERED]) - length_m / _FORGIVEN_M
        self.crossings = min(max(self.crossings, 0.0), _MOST_CROSSINGS)
        self.mapped_m += length_m * (1.0 - unmapped)
        self.unmapped_m += length_m * unmapped
        self.began_off |= self.off_plan and self.mapped_m < _MEMORY_M
        cloud.notes[_MOVED] = long_kept * cloud.notes.get(_MOVED, np.zeros(len(weights)))
        self.moved = float(weights @ cloud.notes[_MOVED])
        self.lost = self._walled > (_FOUND_BELOW if self.lost else _LOST_ABOVE)
        self.ever_lost |= self.lost or self.misfits
        change_m = length_m if self.lost else -length_m * (1.0 - self._unmapped)
        self._trial_m = min(max(self._trial_m + change_m, 0.0), _LONGEST_TRIAL_M)
        mean = complex(weights @ cloud.points)
        sure = self._walled < _SURE_BELOW and not (self._trial_m or self.off_plan)
        self._proven |= sure and self._walked_m > _PROVING_M
        if self._anchor is None or (sure and self._proven):
            turn = cmath.phase(weights @ unit(gains.imag))
            self._anchor, self._gain = mean, complex(weights @ gains.real, turn)
            self._way, self._walked_m = 0j, 0.0
        else:
            self._gain -= 1j * step.frame_turn
            self._way += cmath.rect(step.length_m, step.heading) * cmath.exp(self._gain)
            self._walked_m += length_m
        self._apart_m = abs(self._anchor + self._way - mean)

    def confirm(self, point: complex, left: float) -> None:
        """A measurement has put the walker about here, and left this share of the variance."""
        self._unconfirmed = min(self._unconfirmed * left, 1.0)
        self._anchor, self._way, self._apart_m = point, 0j, 0.0

    def inject(self, cloud: Cloud, on: WallConstraint, row: Array, step: Step) -> None:
        """While in doubt, move some particles to where the steps would lead from another start."""
        if not (self.lost or self.misfits) or self._anchor is None:
            return
        random, walls = cloud.random, on.plan.walls
        sent = np.flatnonzero(random.random(len(cloud.points)) < _INJECTED_PER_M * step.length_m)
        x, y, stretch, turn = random.standard_normal((4, len(sent)))
        wild = random.random(len(sent)) < (0.0 if self._proven else _ANY_DIRECTION_SHARE)
        turn = np.where(wild, random.uniform(-math.pi, math.pi, len(sent)), _INJECTED_RAD * turn)
        change = self._scale_sigma * stretch + 1j * turn
        places = self._anchor + self._way * np.exp(change) + _INJECTED_M * (x + 1j * y)
        kinds = walls.kind(walls.index(places))
        useful = (kinds == FREE) | ((kinds == WALL) & ~wild)
        sent, places, change, wild, kinds = (a[useful] for a in (sent, places, change, wild, kinds))
        shift = self._gain + change - cloud.gains(row)[sent]
        cloud.points = cloud.points.copy()
        cloud.points[sent] = places
        cloud.states[SCALE, sent] += shift.real
        cloud.states[NORTH, sent] += shift.imag
        cloud.notes[on.source][ASTRAY_M, sent] = self._walked_m * (kinds == WALL)
        cloud.notes[_MOVED][sent] = not self.lost
        cost = np.zeros(len(cloud.points))
        cost[sent] = _INJECTION_COST + _ANY_DIRECTION_COST * wild
        cloud.weigh(-cost)
