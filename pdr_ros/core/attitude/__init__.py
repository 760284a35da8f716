"""Attitude filters, by name."""

from pdr_ros.core.attitude.compass import CompassFilter
from pdr_ros.core.attitude.ekf import AdaptiveEkf
from pdr_ros.core.attitude.madgwick import MadgwickFilter
from pdr_ros.core.attitude.mahony import MahonyFilter
from pdr_ros.core.attitude.robust import RobustFilter
from pdr_ros.core.attitude.rotation_vector import RotationVectorFilter
from pdr_ros.core.config import Config, Parameter
from pdr_ros.core.stage import AttitudeFilter

METHODS: dict[str, type[AttitudeFilter]] = {
    "robust": RobustFilter,
    "ekf": AdaptiveEkf,
    "rotation_vector": RotationVectorFilter,
    "madgwick": MadgwickFilter,
    "mahony": MahonyFilter,
    "compass": CompassFilter,
}
METHOD = Parameter("attitude.method", "robust", "The attitude filter.", choices=tuple(METHODS))


def build(config: Config) -> AttitudeFilter:
    return METHODS[config[METHOD]](config)
