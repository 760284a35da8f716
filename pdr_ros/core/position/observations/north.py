"""The magnetometer's north, which measures the turn from odom to the map."""

import math
from dataclasses import dataclass

from pdr_ros.core.base.types import NO_NORTH_VAR, Step
from pdr_ros.core.position.error_model import north_of
from pdr_ros.core.position.maps.map_frame import MapFrame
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
_WRONG_SHARE, _WRONG_SHARE_ON_A_PLAN, _VAR_SHARE_ON_A_PLAN = 0.02, 1e-4, 0.5


@dataclass(frozen=True)
class North(Observation):
    turn: float
    var: float
    wrong_share: float = _WRONG_SHARE

    cumulative = True

    def linearised(self, at: Poses) -> Residual:
        miss = wrapped(self.turn - at.turns)
        right = Mode([max(self.var, 1e-4)], 1.0 - self.wrong_share)
        return Residual(miss[:, None], SLOPES[[TURN]], [right], self.wrong_share / math.tau)


def north_at(step: Step, frame: MapFrame) -> North | None:
    """None unless the step knows north, and the frame knows where north lies in it."""
    turn, var = north_of(step)
    if var >= NO_NORTH_VAR or frame.yaw is None:
        return None
    doubt = (var * _VAR_SHARE_ON_A_PLAN, _WRONG_SHARE_ON_A_PLAN) if frame.site.plans else (var,)
    return North(step.t, turn - frame.yaw, *doubt, source="north")
