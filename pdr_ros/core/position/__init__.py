"""From steps and fixes to a position with its covariance."""

from pdr_ros.core.position.odometer import Odometer, Odometry
from pdr_ros.core.position.pose import Pose
from pdr_ros.core.position.reckoner import DeadReckoner

__all__ = ["DeadReckoner", "Odometer", "Odometry", "Pose"]
