"""Measures the walker on walks of known distance."""

from collections.abc import Sequence
from dataclasses import dataclass

from pdr_ros.core.base.evidence import Measurement
from pdr_ros.core.base.parameters import CARRY_SCALES, LENGTH_SCALE
from pdr_ros.core.base.types import Step
from pdr_ros.core.position.learning.teacher import measured_distance
from pdr_ros.errors import CalibrationError

_FEWEST_STEPS = 10
_STEP_RANGE_M = (0.2, 2.0)
_MAIN_CARRY_SHARE = 0.7


@dataclass(frozen=True)
class MeasuredWalk:
    """The steps tracked in a walk, and the distance that it really covered."""

    steps: Sequence[Step]
    distance_m: float

    def __post_init__(self) -> None:
        count = len(self.steps)
        if count < _FEWEST_STEPS or not self.tracked_m() > 0:
            raise CalibrationError(
                f"{count} steps were found, which is too few: walk 20 m or more at your usual pace"
            )
        if not _STEP_RANGE_M[0] <= self.distance_m / count <= _STEP_RANGE_M[1]:
            raise CalibrationError(
                f"{self.distance_m:g} m in {count} steps is {self.distance_m / count:.2f} m a "
                "step: give the distance of the whole recording, in metres"
            )

    def tracked_m(self, carry: str | None = None) -> float:
        return sum(step.length_m for step in self.steps if carry in (None, step.carry))

    @property
    def carry(self) -> str | None:
        """The carry of most of the walk, if there is one."""
        carry = max(CARRY_SCALES, key=self.tracked_m)
        return carry if self.tracked_m(carry) > _MAIN_CARRY_SHARE * self.tracked_m() else None


def measure_stride(walks: Sequence[MeasuredWalk]) -> list[Measurement]:
    """What walks of known distance say of the steps that were tracked in them."""
    for walk in walks:
        factor = walk.distance_m / walk.tracked_m()
        if not LENGTH_SCALE.low <= factor <= LENGTH_SCALE.high:
            raise CalibrationError(
                f"the steps would have to be scaled by {factor:.3g}, which is beyond reason: "
                "check the distances, or choose another length.method"
            )
    return [found for walk in walks for found in measured_distance(walk.steps, walk.distance_m)]
