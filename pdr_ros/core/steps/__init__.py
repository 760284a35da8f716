"""Step detectors, by name."""

from pdr_ros.core.config import Config, Parameter
from pdr_ros.core.stage import StepDetector
from pdr_ros.core.steps.rhythm import RhythmDetector

METHODS: dict[str, type[StepDetector]] = {
    "rhythm": RhythmDetector,
}
METHOD = Parameter("steps.method", "rhythm", "The step detector.", choices=tuple(METHODS))


def build(config: Config) -> StepDetector:
    return METHODS[config[METHOD]](config)
