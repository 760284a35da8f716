"""A measured position, in metres or on Earth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pdr_ros.core.base.config import Parameter
from pdr_ros.core.base.types import Fix, GeoFix
from pdr_ros.core.position.maps.map_frame import MapFrame
from pdr_ros.core.position.observations.contract import (
    SLOPES,
    Guess,
    Mode,
    Observation,
    Poses,
    Residual,
)

DEFAULT_SIGMA = Parameter(
    "fixes.default_sigma_m", 5.0, "Error per axis of a fix that states none.", "m", 0.01, 1000.0
)
CORRELATION = Parameter(
    "fixes.correlation_s",
    10.0,
    "How long the error of a fix lasts; fixes closer in time count for less.",
    "s",
    0.0,
    600.0,
)

SMALLEST_SIGMA_M = 0.01
ON_EARTH = "gps"  # the source of fixes in degrees
_LARGEST_SIGMA_M = 1000.0


@dataclass(frozen=True)
class Position(Observation):
    """``point`` is x + iy, and ``var`` is along each axis."""

    point: complex
    var: float

    def linearised(self, at: Poses) -> Residual:
        miss = self.point - at.points
        return Residual(np.column_stack([miss.real, miss.imag]), SLOPES[:2], [Mode([self.var] * 2)])

    def suggest(self, recent: Sequence[Observation]) -> Guess | None:
        return Guess(self.point, self.var, floor=self.floor)


def position_of(fix: Fix | GeoFix, frame: MapFrame) -> Position | None:
    """None for a fix that says nothing, or that has no place in this frame."""
    sigma = fix.sigma_m if fix.sigma_m > 0.0 else frame.config[DEFAULT_SIGMA]
    point = frame.place(fix) if math.isfinite(fix.t) and sigma <= _LARGEST_SIGMA_M else None
    if point is None:
        return None
    var, source = max(sigma, SMALLEST_SIGMA_M) ** 2, ON_EARTH if isinstance(fix, GeoFix) else "fix"
    alike_s = frame.config[CORRELATION]
    return Position(fix.t, point, var, source=source, correlation_s=alike_s, floor=fix.floor)
