"""What the nodes and the launch files must agree on for RViz."""

from collections.abc import Iterable

from pdr_ros.core.position.maps.floor_plan import FloorPlan

_PLAN_IN_UNITS = 100.0


def view_frame(odom_frame: str) -> str:
    """The frame that lies on the map once there is one, and on odom until then."""
    return f"{odom_frame}_view"


def drawing_unit_m(plans: Iterable[FloorPlan]) -> float:
    """What the walker and their path are drawn in, so that they show on the whole of a plan."""
    return max([1.0, *(max(plan.size_m) / _PLAN_IN_UNITS for plan in plans)])
