"""The walk between confirmed steps, for odometry that is late but final."""

import math
from collections import deque

from pdr_ros.core.base.types import Step
from pdr_ros.core.position.odometry.lead import Lead

_MOST_KEPT = 1000
_SHORTEST_STEP_S = 0.1


class Settled:
    """Each step is walked at a steady speed and rate of turn, in the time up to its stamp."""

    def __init__(self) -> None:
        self._steps: deque[tuple[float, float, complex, float]] = deque(maxlen=_MOST_KEPT)
        self._last_t = -math.inf

    def add(self, step: Step, way: complex, turn: float) -> None:
        start = step.t - max(step.duration_s, _SHORTEST_STEP_S)
        if start - self._last_t < 0.5 * step.duration_s:  # no pause came between the two
            start = min(self._last_t, step.t - _SHORTEST_STEP_S)
        self._steps.append((start, step.t, way, turn))
        self._last_t = step.t

    def lead(self, t: float, last_yaw: float) -> Lead:
        """The walk after this time, negated. Earlier times cannot be asked for again."""
        while self._steps and self._steps[0][1] <= t:
            self._steps.popleft()
        way = velocity = 0j
        yaw, yaw_rate = last_yaw, 0.0
        for start, end, move, turn in self._steps:
            left = min((end - t) / (end - start), 1.0)
            # A step's heading is that of its middle, so the turn to it is over by then.
            way, yaw = way - left * move, yaw - max(2.0 * left - 1.0, 0.0) * turn
            if start <= t:
                velocity += move / (end - start)
                yaw_rate += 2.0 * turn / (end - start) * (left > 0.5)
        return Lead(way, yaw, velocity, yaw_rate, 0.0, 0.0)
