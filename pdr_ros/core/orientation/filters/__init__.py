"""Attitude filters, by name."""

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.orientation.filters.contract import AttitudeFilter
from pdr_ros.core.orientation.filters.ekf import AdaptiveEkf
from pdr_ros.core.orientation.filters.madgwick import MadgwickFilter
from pdr_ros.core.orientation.filters.mahony import MahonyFilter
from pdr_ros.core.orientation.filters.robust import RobustFilter
from pdr_ros.core.orientation.filters.rotation_vector import RotationVectorFilter
from pdr_ros.core.orientation.filters.spin_compass import CompassFilter

METHODS: dict[str, type[AttitudeFilter]] = {
    "robust": RobustFilter,
    "ekf": AdaptiveEkf,
    "rotation_vector": RotationVectorFilter,
    "madgwick": MadgwickFilter,
    "mahony": MahonyFilter,
    "compass": CompassFilter,
}
METHOD = Parameter("attitude.method", "robust", "The attitude filter.", choices=METHODS)


def build(config: Config) -> AttitudeFilter:
    return METHODS[config[METHOD]](config)
