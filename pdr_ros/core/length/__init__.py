"""Step-length models, by name."""

from pdr_ros.core.config import Config, Parameter
from pdr_ros.core.length.empirical import ConstantLength, LinearLength, WeinbergLength
from pdr_ros.core.length.gait import GaitLength
from pdr_ros.core.length.neural import NeuralLength
from pdr_ros.core.length.pendulum import PendulumLength
from pdr_ros.core.length.scale import Scale
from pdr_ros.core.stage import StepStage

METHODS: dict[str, type[StepStage]] = {
    "gait": GaitLength,
    "weinberg": WeinbergLength,
    "neural": NeuralLength,
    "linear": LinearLength,
    "pendulum": PendulumLength,
    "constant": ConstantLength,
}
METHOD = Parameter("length.method", "gait", "The step-length model.", choices=tuple(METHODS))


def build(config: Config) -> list[StepStage]:
    return [METHODS[config[METHOD]](config), Scale(config)]
