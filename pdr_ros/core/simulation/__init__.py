"""Synthetic walks with their truth. They check logic; only real walks measure accuracy."""

from pdr_ros.core.simulation import scenarios
from pdr_ros.core.simulation.scenario import PERFECT, Disturbance, Scenario, Sensor
from pdr_ros.core.simulation.walk import SyntheticWalk, Truth, simulate

__all__ = [
    "PERFECT",
    "Disturbance",
    "Scenario",
    "Sensor",
    "SyntheticWalk",
    "Truth",
    "scenarios",
    "simulate",
]
