"""Attitude filters, by name."""

from pdr_ros.core.attitude.robust import RobustFilter
from pdr_ros.core.config import Config, Parameter
from pdr_ros.core.stage import AttitudeFilter

METHODS: dict[str, type[AttitudeFilter]] = {
    "robust": RobustFilter,
}
METHOD = Parameter("attitude.method", "robust", "The attitude filter.", choices=tuple(METHODS))


def build(config: Config) -> AttitudeFilter:
    return METHODS[config[METHOD]](config)
