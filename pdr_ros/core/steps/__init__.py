"""Step detectors, by name."""

from pdr_ros.core.config import Config, Parameter
from pdr_ros.core.stage import StepDetector
from pdr_ros.core.steps.peak import PeakDetector
from pdr_ros.core.steps.rhythm import RhythmDetector
from pdr_ros.core.steps.zero_velocity import ZeroVelocityDetector

METHODS: dict[str, type[StepDetector]] = {
    "rhythm": RhythmDetector,
    "peak": PeakDetector,
    "zero_velocity": ZeroVelocityDetector,
}
METHOD = Parameter("steps.method", "rhythm", "The step detector.", choices=tuple(METHODS))


def build(config: Config) -> StepDetector:
    return METHODS[config[METHOD]](config)
