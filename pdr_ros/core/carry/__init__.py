"""Carry classifiers, by name."""

from pdr_ros.core.carry.forest import ForestCarry
from pdr_ros.core.carry.gravity import GravityCarry
from pdr_ros.core.carry.posture import PostureCarry
from pdr_ros.core.config import Config, Parameter
from pdr_ros.core.stage import StepStage

METHODS: dict[str, type[StepStage]] = {
    "posture": PostureCarry,
    "gravity": GravityCarry,
    "forest": ForestCarry,
}
METHOD = Parameter("carry.method", "posture", "The carry classifier.", choices=tuple(METHODS))


def build(config: Config) -> list[StepStage]:
    return [METHODS[config[METHOD]](config)]
