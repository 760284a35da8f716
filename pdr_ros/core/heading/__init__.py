"""Walking-direction estimators, by name."""

from pdr_ros.core.config import Config, Parameter
from pdr_ros.core.heading.learned import LearnedHeading
from pdr_ros.core.stage import StepStage

METHODS: dict[str, type[StepStage]] = {
    "learned": LearnedHeading,
}
METHOD = Parameter("heading.method", "learned", "The direction estimator.", choices=tuple(METHODS))


def build(config: Config) -> list[StepStage]:
    return [METHODS[config[METHOD]](config)]
