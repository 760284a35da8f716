"""The estimator: an IMU's topics in, odometry and TF out."""

from launch import LaunchDescription

from pdr_ros.nodes.launching.arguments import ESTIMATOR
from pdr_ros.nodes.launching.description import describe


def generate_launch_description() -> LaunchDescription:
    return describe(ESTIMATOR)
