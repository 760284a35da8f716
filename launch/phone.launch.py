"""The phone bridge with the estimator. It prints a link and a QR code for the phone."""

from launch import LaunchDescription

from pdr_ros.nodes.launching.arguments import PHONE
from pdr_ros.nodes.launching.description import describe


def generate_launch_description() -> LaunchDescription:
    return describe(PHONE)
