"""What the nodes and the launch files must agree on for RViz."""

from collections.abc import Iterable

from pdr_ros.core.position.maps.floor_plan import FloorPlan
from pdr_ros.core.position.maps.site import Site

_PLAN_IN_UNITS = 100.0
_AROUND_PLACES_M = 15.0


def view_frame(odom_frame: str) -> str:
    """The frame that lies on the map once there is one, and on odom until then."""
    return f"{odom_frame}_view"


def drawing_unit_m(plans: Iterable[FloorPlan]) -> float:
    """What the walker and their path are drawn in, so that they show on the whole of a plan."""
    return max([1.0, *(max(plan.size_m) / _PLAN_IN_UNITS for plan in plans)])


def extent(site: Site, floor: int) -> tuple[complex, complex] | None:
    """The centre and the size of the floor's plan, or else of the landmarks and anchors, with room
    to walk around them. Both are x + iy.
    """
    if plan := site.plans.get(floor):
        points, margin = plan.corners.tolist(), 0.0
    else:
        points = [each.point for named in (site.landmarks, site.anchors) for each in named.values()]
        margin = _AROUND_PLACES_M
    if not points:
        return None
    x, y = [point.real for point in points], [point.imag for point in points]
    low, high = complex(min(x), min(y)), complex(max(x), max(y))
    return (low + high) / 2, high - low + 2 * complex(margin, margin)
