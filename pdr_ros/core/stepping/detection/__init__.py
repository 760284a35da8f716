"""Step detectors, by name."""

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.stepping.detection.peak import PeakDetector
from pdr_ros.core.stepping.detection.rhythm import RhythmDetector
from pdr_ros.core.stepping.detection.zero_velocity import ZeroVelocityDetector
from pdr_ros.core.stepping.stage import StepDetector

METHODS: dict[str, type[StepDetector]] = {
    "rhythm": RhythmDetector,
    "peak": PeakDetector,
    "zero_velocity": ZeroVelocityDetector,
}
METHOD = Parameter("steps.method", "rhythm", "The step detector.", choices=METHODS)


def build(config: Config) -> StepDetector:
    return METHODS[config[METHOD]](config)
