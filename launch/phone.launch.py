"""The phone bridge with the estimator. It prints a link and a QR code for the phone."""

from launch import LaunchDescription

from pdr_ros.nodes.support.launching import source_launch
from pdr_ros.settings import bridge_parameters


def generate_launch_description() -> LaunchDescription:
    return source_launch("phone_bridge", bridge_parameters.ALL)
