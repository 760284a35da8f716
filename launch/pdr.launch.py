"""The estimator: an IMU's topics in, odometry and TF out."""

from launch import LaunchDescription

from pdr_ros.nodes.support.launching import estimator_launch


def generate_launch_description() -> LaunchDescription:
    return estimator_launch()
