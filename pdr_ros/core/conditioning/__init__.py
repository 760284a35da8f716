"""Repairs raw streams where that is unambiguous, and names the fault where it is not."""

from pdr_ros.core.conditioning.blocks import Corrected
from pdr_ros.core.conditioning.conditioner import Conditioner
from pdr_ros.core.conditioning.guard import OrientedGuard

__all__ = ["Conditioner", "Corrected", "OrientedGuard"]
