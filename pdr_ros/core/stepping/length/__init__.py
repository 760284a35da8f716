"""Step-length models, by name."""

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.stepping.length import gait
from pdr_ros.core.stepping.length.empirical import ConstantLength, LinearLength, WeinbergLength
from pdr_ros.core.stepping.length.neural import NeuralLength
from pdr_ros.core.stepping.length.pendulum import PendulumLength
from pdr_ros.core.stepping.length.scale import Scale
from pdr_ros.core.stepping.stage import StepStage

METHODS: dict[str, type[StepStage]] = {
    "gait": gait.GaitLength,
    "weinberg": WeinbergLength,
    "neural": NeuralLength,
    "linear": LinearLength,
    "pendulum": PendulumLength,
    "constant": ConstantLength,
}
METHOD = Parameter("length.method", "gait", "The step-length model.", choices=METHODS)


def build(config: Config) -> list[StepStage]:
    return [METHODS[config[METHOD]](config), Scale(config)]


def model_id(config: Config) -> str:
    """Names the length model and its fit. A walker's scale holds only for the same name."""
    method = config[METHOD]
    return f"{method}-{gait.fit_id()}" if method == "gait" else method
