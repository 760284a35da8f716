"""Range and PoseWithCovarianceStamped as readings of where the walker is."""

import math

from geometry_msgs.msg import PoseWithCovarianceStamped
from sensor_msgs.msg import Range as RangeMessage

from pdr_ros.core.base.types import NO_NORTH_VAR, Fix, Range
from pdr_ros.errors import PdrError
from pdr_ros.nodes.messages.encoding import yaw_of

_HAS_VARIANCE = "variance" in RangeMessage.get_fields_and_field_types()  # Humble's has none
_UNMEASURED_VAR = 1e6
_UNIT_TOLERANCE = 0.1  # of a quaternion's length


def anchor_range(t: float, message: RangeMessage) -> Range | None:
    """None for what REP 117 calls no measurement. A ``max_range`` of 0 is no limit."""
    longest_m = message.max_range if message.max_range > 0.0 else math.inf
    if not math.isfinite(message.range) or message.range < message.min_range:
        return None
    if not 0.0 <= message.range <= longest_m:
        return None
    sigma_m = math.sqrt(message.variance) if _HAS_VARIANCE and message.variance > 0.0 else 0.0
    return Range(t, message.header.frame_id.lstrip("/"), float(message.range), sigma_m)


def pose_fix(t: float, message: PoseWithCovarianceStamped, map_frame: str) -> Fix:
    """Its sigma is the ellipse's longer half axis. Variances of 0 are not stated."""
    frame_id = message.header.frame_id.lstrip("/") or map_frame
    if frame_id != map_frame:
        raise PdrError(f"it is in the frame {frame_id}; publish it in {map_frame}")
    place, q = message.pose.pose.position, message.pose.pose.orientation
    var_x, var_y, cov_xy, var_yaw = message.pose.covariance[[0, 7, 1, 35]].tolist()
    if not math.isfinite(place.x + place.y + cov_xy):
        raise PdrError("its position or its covariance is not finite")
    if not (0.0 <= var_x < _UNMEASURED_VAR and 0.0 <= var_y < _UNMEASURED_VAR):
        raise PdrError(f"variances of {var_x:g} and {var_y:g} m² say that x and y are not measured")
    sigma_m = math.sqrt((var_x + var_y) / 2 + math.hypot((var_x - var_y) / 2, cov_xy))
    is_unit = abs(math.hypot(q.x, q.y, q.z, q.w) - 1.0) < _UNIT_TOLERANCE
    if is_unit and 0.0 < var_yaw < NO_NORTH_VAR:
        return Fix(t, place.x, place.y, sigma_m, yaw_of(q), yaw_sigma=math.sqrt(var_yaw))
    return Fix(t, place.x, place.y, sigma_m)
