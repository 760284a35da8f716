"""Checks fixes, and brings them into the map frame."""

import math

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.parameters import ORIGIN_LATITUDE, ORIGIN_LONGITUDE
from pdr_ros.core.base.types import Fix, GeoFix, Step
from pdr_ros.core.position.fixes.filter_bank import Sighting
from pdr_ros.core.position.fixes.geodesy import LocalFrame
from pdr_ros.errors import ConfigError

DEFAULT_SIGMA = Parameter(
    "fixes.default_sigma_m", 5.0, "Error per axis of a fix that states none.", "m", 0.01, 1000.0
)

SMALLEST_SIGMA_M = 0.01
_LARGEST_SIGMA_M = 1000.0
_FARTHEST_M = 1e8


class MapFrame:
    """The frame of the fixes: their own for x and y, local ENU for latitude and longitude."""

    def __init__(self, config: Config) -> None:
        self._default_sigma = config[DEFAULT_SIGMA]
        origin = config[ORIGIN_LATITUDE], config[ORIGIN_LONGITUDE]
        if math.isnan(origin[0]) != math.isnan(origin[1]):
            raise ConfigError(f"give both {ORIGIN_LATITUDE.name} and {ORIGIN_LONGITUDE.name}")
        self._local = None if math.isnan(origin[0]) else LocalFrame(*origin)

    @property
    def origin(self) -> tuple[float, float] | None:
        """The latitude and longitude of (0, 0), where known."""
        return self._local.origin if self._local else None

    def sighting(self, fix: Fix | GeoFix) -> Sighting | None:
        """None for a fix that says nothing, such as the 0°, 0° of a receiver still searching."""
        sigma = fix.sigma_m if fix.sigma_m > 0.0 else self._default_sigma
        if not math.isfinite(fix.t) or sigma > _LARGEST_SIGMA_M:
            return None
        if isinstance(fix, GeoFix):
            place = fix.latitude, fix.longitude
            if not (abs(place[0]) <= 90.0 and abs(place[1]) <= 360.0 and any(place)):
                return None
            self._local = self._local or LocalFrame(*place)
            point = complex(*self._local.to_local(*place))
        else:
            point = complex(fix.x, fix.y)
        if not (abs(point.real) < _FARTHEST_M and abs(point.imag) < _FARTHEST_M):
            return None
        return Sighting(fix.t, point, max(sigma, SMALLEST_SIGMA_M) ** 2)


def share_after(step: Step, t: float) -> float:
    """How much of a step, which ends at its stamp, was walked after this time."""
    return min(max((step.t - t) / max(step.duration_s, 1e-3), 0.0), 1.0)
