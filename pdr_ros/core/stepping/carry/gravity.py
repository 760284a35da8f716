"""Carry from the azimuth and elevation of gravity in the sensor frame (Sensors 18:3349, eq. 10)."""

import math

from pdr_ros.core.base.config import Parameter
from pdr_ros.core.base.types import Step
from pdr_ros.core.stepping.history import History
from pdr_ros.core.stepping.signals import period
from pdr_ros.core.stepping.stage import StepStage

_MARGIN = Parameter(
    "carry.gravity.margin_deg",
    25.0,
    "How far outside the paper's regions a posture still counts as the nearest one.",
    "°",
    0.0,
    90.0,
)

# Eq. 11, for the right hand, in degrees: azimuth from and to, then elevation from and to.
_REGIONS = {
    "hand": (70.0, 108.0, 14.0, 59.0),
    "landscape": (-12.0, 24.0, 14.0, 59.0),
    "call": (108.0, 132.0, 78.0, 100.0),
}
_FLAT_DEG = 14.0  # nearer to level than this, the azimuth means nothing


def _outside(azimuth: float, elevation: float, region: tuple[float, float, float, float]) -> float:
    """Degrees on the sphere from a direction to a region."""
    first, last, low, high = region
    around = abs((azimuth - 0.5 * (first + last) + 180.0) % 360.0 - 180.0) - 0.5 * (last - first)
    sideways = max(around, 0.0) * math.sin(math.radians(elevation))
    return math.hypot(sideways, max(low - elevation, elevation - high, 0.0))


def _classify(x: float, y: float, z: float, margin: float) -> str:
    azimuth = math.degrees(math.atan2(y, x))
    elevation = math.degrees(math.atan2(math.hypot(x, y), z))
    if elevation < _FLAT_DEG:
        return "hand" if elevation >= _FLAT_DEG - margin else "unknown"
    distance, carry = min(
        (_outside(mirrored, elevation, region), carry)
        for carry, region in _REGIONS.items()
        for mirrored in (azimuth, 180.0 - azimuth)  # the left hand mirrors x
    )
    return carry if distance <= margin else "unknown"


class GravityCarry(StepStage):
    def process(self, history: History, steps: list[Step]) -> list[Step]:
        for step in steps:
            rows = history.between(step.t - 1.5 * period(step), step.t + 0.5 * period(step))
            x, y, z = history.acc[rows].mean(axis=0)
            step.carry = (
                _classify(x, y, z, self.config[_MARGIN]) if history.has_gravity else "unknown"
            )
        return steps
