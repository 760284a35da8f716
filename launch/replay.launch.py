"""Plays a recording through the estimator: recording:=PATH."""

from launch import LaunchDescription

from pdr_ros.nodes.launching.arguments import REPLAY
from pdr_ros.nodes.launching.description import describe


def generate_launch_description() -> LaunchDescription:
    return describe(REPLAY)
