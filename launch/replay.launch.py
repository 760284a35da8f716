"""Plays a recording through the estimator: recording:=PATH."""

from launch import LaunchDescription

from pdr_ros.nodes.support.launching import source_launch
from pdr_ros.settings.node_parameters import RATE, RECORDING


def generate_launch_description() -> LaunchDescription:
    return source_launch("player_node", [RECORDING, RATE])
