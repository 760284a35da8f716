"""Repairs raw streams where that is unambiguous, and names the fault where it is not."""

from pdr_ros.core.orientation.conditioning.blocks import Corrected
from pdr_ros.core.orientation.conditioning.conditioner import Conditioner
from pdr_ros.core.orientation.conditioning.guard import OrientedGuard

__all__ = ["Conditioner", "Corrected", "OrientedGuard"]
