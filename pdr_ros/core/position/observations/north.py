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

# How often a magnetometer misleads altogether. Against walls it is given less doubt, since a walk
# that the plan forbids somewhere often fits it better in another direction.
WRONG_SHARE, WRONG_SHARE_ON_A_PLAN = 0.02, 1e-4


@dataclass(frozen=True)
class North(Observation):
    turn: float
    var: float
    wrong_share: float = WRONG_SHARE

    cumulative = True

    def linearised(self, at: Poses) -> Residual:
        miss, right = (
            wrapped(self.turn - at.turns),
            Mode([max(self.var, 1e-4)], 1.0 - self.wrong_share),
        )
        return Residual(miss[:, None], SLOPES[[TURN]], [right], self.wrong_share / math.tau)
