"""Height and floors, from a barometer or from a shoe's own strides."""

from pdr_ros.core.position.height.altimeter import Altimeter, Height, with_hindsight

__all__ = ["Altimeter", "Height", "with_hindsight"]
