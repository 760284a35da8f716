"""Motion-state classifiers, by name."""

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.stepping.motion.rotation import RotationMotion
from pdr_ros.core.stepping.motion.thresholds import ThresholdMotion
from pdr_ros.core.stepping.stage import StepStage

METHODS: dict[str, type[StepStage]] = {
    "rotation": RotationMotion,
    "thresholds": ThresholdMotion,
}
METHOD = Parameter("motion.method", "rotation", "The motion-state classifier.", choices=METHODS)


def build(config: Config) -> list[StepStage]:
    return [METHODS[config[METHOD]](config)]
