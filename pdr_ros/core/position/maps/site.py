"""What is known of a building, in the map frame."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pdr_ros.core.position.maps.floor_plan import FloorPlan


@dataclass(frozen=True)
class Site:
    """``plans`` are by floor."""

    plans: Mapping[int, FloorPlan] = field(default_factory=dict)

    def __bool__(self) -> bool:
        """Whether anything in it fixes the map frame."""
        return bool(self.plans)
