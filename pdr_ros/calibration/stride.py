"""Fits the configured length model to walks of known distance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.parameters import CARRY_SCALES, LENGTH_SCALE
from pdr_ros.core.base.types import Step
from pdr_ros.core.stepping import length
from pdr_ros.core.stepping.length import neural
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


def _scaled(config: Config, parameter: Parameter[float], factor: float) -> dict[str, object]:
    value = round(config[parameter] * factor, 4)
    if not parameter.low <= value <= parameter.high:
        raise CalibrationError(
            f"the walks need {parameter.name} = {value:g}, which is beyond reason: "
            "check the distances, or choose another length.method"
        )
    return {parameter.name: value}


def fit_stride(config: Config, walks: Sequence[MeasuredWalk]) -> dict[str, object]:
    """Profile values with which the walks, tracked with ``config``, have their distances.

    The neural model is retrained. Any other gets one scale, and a further factor for each carry
    where the walks differ in carry.
    """
    if config[length.METHOD] == "neural":
        return neural.refit(config, [(walk.steps, walk.distance_m) for walk in walks])
    true = np.array([walk.distance_m for walk in walks])
    tracked = np.array([walk.tracked_m() for walk in walks])
    scale = float(true.sum() / tracked.sum())
    values = _scaled(config, LENGTH_SCALE, scale)
    carries = sorted({walk.carry for walk in walks if walk.carry})
    if len(carries) > 1:
        parts = scale * np.array([[walk.tracked_m(carry) for carry in carries] for walk in walks])
        weights = tracked**-0.5  # a distance's variance grows with its length
        misses = (true - scale * tracked) * weights
        extras = np.linalg.lstsq(parts * weights[:, None], misses, rcond=None)[0]
        for carry, extra in zip(carries, extras.tolist(), strict=True):
            values |= _scaled(config, CARRY_SCALES[carry], 1.0 + extra)
    return values
