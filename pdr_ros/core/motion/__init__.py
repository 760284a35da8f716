"""Motion-state classifiers, by name."""

from pdr_ros.core.config import Config, Parameter
from pdr_ros.core.motion.rotation import RotationMotion
from pdr_ros.core.motion.thresholds import ThresholdMotion
from pdr_ros.core.stage import StepStage

METHODS: dict[str, type[StepStage]] = {
    "rotation": RotationMotion,
    "thresholds": ThresholdMotion,
}
METHOD = Parameter(
    "motion.method", "rotation", "The motion-state classifier.", choices=tuple(METHODS)
)


def build(config: Config) -> list[StepStage]:
    return [METHODS[config[METHOD]](config)]
