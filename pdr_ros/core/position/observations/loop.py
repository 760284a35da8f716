"""The walk has ended where it began."""

from dataclasses import dataclass

import numpy as np

from pdr_ros.core.base.types import Notice
from pdr_ros.core.position.observations.contract import (
    SLOPES,
    START_X,
    Mode,
    Observation,
    Poses,
    Residual,
)

_VAR = 0.3**2


@dataclass(frozen=True)
class Loop(Observation):
    """``start`` is where it began, for a belief that does not estimate that."""

    start: complex = 0j

    counted_as = "loops"

    def linearised(self, at: Poses) -> Residual:
        miss = (self.start if at.starts is None else at.starts) - at.points
        slope = SLOPES[:2] - SLOPES[START_X:]
        return Residual(np.column_stack([miss.real, miss.imag]), slope, [Mode([_VAR] * 2)])


def implausible(gap_m: float) -> Notice:
    text = (
        f"The steps end {gap_m:.0f} m from the start, which drift hardly explains. "
        "If the walk did not end where it began, do not close the loop."
    )
    return Notice("loop_implausible", text)
