"""The magnetometer's north, which measures the turn from odom to the map."""

import math
from dataclasses import dataclass

from pdr_ros.core.position.observations.contract import (
    SLOPES,
    TURN,
    Mode,
    Observation,
    Poses,
    Residual,
    wrapped,
)

_WRONG_SHARE = 0.02  # how often a magnetometer misleads altogether


@dataclass(frozen=True)
class North(Observation):
    turn: float
    var: float

    cumulative = True

    def linearised(self, at: Poses) -> Residual:
        miss, right = wrapped(self.turn - at.turns), Mode([max(self.var, 1e-4)], 1.0 - _WRONG_SHARE)
        return Residual(miss[:, None], SLOPES[[TURN]], [right], _WRONG_SHARE / math.tau)
