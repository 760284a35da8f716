"""Places every step on a floor plan with what later steps and fixes showed.

A particle of an earlier step is as likely as its descendants are now. Going back, ever fewer have
any, so a step is settled while enough of them are left to give a mean and a spread, though not
before they agree on the direction.
"""

import cmath
import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from pdr_ros.core.base.types import Array, Step, TrackPoint
from pdr_ros.core.position.plan.cloud import agreed, best_pose, effective, unit
from pdr_ros.core.position.plan.particle_filter import PlanFilter
from pdr_ros.core.position.pose import Pose

_FEWEST_ANCESTORS = 15.0
_LONGEST_LAG = 600
_SETTLE_EVERY = 10
_UNPLACED_SIGMA = 0.1  # of the way walked before the first fix


@dataclass(frozen=True)
class _Moment:
    step: Step
    points: Array
    gains: Array
    parents: "Array | None"
    doubt_var: float


class Hindsight:
    """Watches a filter. Call ``record`` after each step that it takes, and then ``finish``."""

    def __init__(self, watched: PlanFilter) -> None:
        self._filter = watched
        self._unplaced: list[Step] = []
        self._moments: deque[_Moment] = deque()
        self._settled: list[tuple[Step, Pose, float]] = []
        self._count = 0

    def record(self, step: Step) -> None:
        cloud = self._filter.cloud
        if not cloud:
            self._unplaced.append(step)
            return
        points, gains = cloud.points.copy(), self._filter.gains().astype(np.complex64)
        self._moments.append(_Moment(step, points, gains, cloud.parents, self._filter.doubt_var))
        cloud.parents = None
        self._count += 1
        if self._count % _SETTLE_EVERY == 0:
            self._settle(everything=False)

    def finish(self) -> list[TrackPoint]:
        """A point for each step, or none at all if the walk was never placed."""
        self._settle(everything=True)
        if not self._settled:
            return []
        return self._lead_in() + [pose.after(step, scale) for step, pose, scale in self._settled]

    def _settle(self, everything: bool) -> None:
        cloud = self._filter.cloud
        if not cloud:
            return
        weights, parents, ready = cloud.weights, cloud.parents, []
        decided = agreed(unit(self._filter.gains().imag), weights)
        for lag, moment in enumerate(reversed(self._moments)):
            if parents is not None:
                weights = np.bincount(parents, weights, len(weights))
                everything |= decided and effective(weights) < _FEWEST_ANCESTORS
            if everything or lag >= _LONGEST_LAG:
                turns, heading = moment.gains.imag, moment.step.heading
                pose = best_pose(moment.points, turns, weights, heading, moment.doubt_var)
                ready.append((moment.step, pose, math.exp(weights @ moment.gains.real)))
            parents = moment.parents
        for _ in ready:
            self._moments.popleft()
        self._settled += reversed(ready)

    def _lead_in(self) -> list[TrackPoint]:
        """The steps before the first fix, walked backwards from it."""
        later, first, scale = self._settled[0]
        point, turn, points = first.point, first.yaw - later.heading, []
        for step in reversed(self._unplaced):
            point -= cmath.rect(scale * later.length_m, later.heading + turn)
            turn, later = turn + later.frame_turn, step
            var = abs(point - first.point) ** 2 * (first.var_yaw + _UNPLACED_SIGMA**2)
            yaw = math.remainder(step.heading + turn, math.tau)
            spread = (first.var_x + var, first.var_y + var, first.cov_xy, first.var_yaw)
            points.append(Pose(point.real, point.imag, yaw, *spread).after(step, scale))
        return points[::-1]
