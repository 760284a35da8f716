"""From steps and fixes to a position with its covariance."""

from pdr_ros.core.position.dead_reckoner import DeadReckoner
from pdr_ros.core.position.odometry.live_pose import LivePose
from pdr_ros.core.position.odometry.state import Odometry
from pdr_ros.core.position.pose import Pose

__all__ = ["DeadReckoner", "LivePose", "Odometry", "Pose"]
