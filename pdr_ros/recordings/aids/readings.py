"""NavSatFix, Range and a landmark's String as readings."""

import math
from typing import Any

from pdr_ros.core.base.types import GeoFix, Range, Visit
from pdr_ros.recordings.aids.transforms import frame_of

LATEST_POSE_S, LATEST_RANGE_S = 10.0, 2.0  # what comes later is stamped on another clock
_NO_FIX = -1  # -2 is unknown, which a driver that never sets the status sends since Jazzy


def geo_fix(t: float, message: Any) -> GeoFix | None:
    """None if the receiver says that it has no fix. The sigma is NaN unless it is stated."""
    if message.status.status == _NO_FIX:
        return None
    variance = float(message.position_covariance[0] + message.position_covariance[4]) / 2
    sigma_m = math.sqrt(variance) if message.position_covariance_type and variance > 0 else math.nan
    altitude_m = message.altitude if math.isfinite(message.altitude) else 0.0
    return GeoFix(t, message.latitude, message.longitude, sigma_m, altitude_m)


def anchor_range(t: float, message: Any) -> Range | None:
    """None for what REP 117 calls no measurement. A ``max_range`` of 0 is no limit."""
    longest_m = message.max_range if message.max_range > 0.0 else math.inf
    if not math.isfinite(message.range) or message.range < message.min_range:
        return None
    if not 0.0 <= message.range <= longest_m:
        return None
    variance = getattr(message, "variance", 0.0)  # Humble's has none
    sigma_m = math.sqrt(variance) if variance > 0.0 else 0.0
    return Range(t, frame_of(message), float(message.range), sigma_m)


def visit(t: float, message: Any) -> Visit:
    return Visit(t, message.data.strip())
