"""The default attitude filter: tilt from the inertial sensors, and north where it is earned."""

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.earth_field import EarthField
from pdr_ros.core.base.types import Array, AttitudeBlock, ImuBlock, MagBlock, Notice
from pdr_ros.core.orientation.filters.contract import AttitudeFilter
from pdr_ros.core.orientation.filters.robust.inertial import Inertial
from pdr_ros.core.orientation.filters.robust.yaw_correction import Compass


class RobustFilter(AttitudeFilter):
    """The magnetometer only ever turns the attitude about the vertical."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._inertial = Inertial(config)
        self._compass = Compass(config)

    def add_mag(self, block: MagBlock) -> None:
        self._compass.add(block)

    def expect(self, field: EarthField) -> None:
        self._compass.expect(field)

    def update(self, block: ImuBlock) -> AttitudeBlock:
        assert block.gyr is not None
        quat, rate = self._inertial.update(block.t, block.acc, block.gyr)
        yaw_var = self._compass.turn(block.t, block.gyr, quat, rate)
        return AttitudeBlock(block.t, block.acc, rate, quat, yaw_var, True, block.restart)

    def residuals(self) -> dict[str, Array]:
        found = {}
        bias, missed = self._inertial.bias_at_rest(), self._compass.missed_bias()
        if missed is not None:
            bias = self._inertial.bias() + missed
        if bias is not None:
            found["gyro_bias"] = bias
        if (iron := self._compass.hard_iron()) is not None:
            found["hard_iron"] = iron
        return found

    def notices(self) -> list[Notice]:
        return self._compass.notices()
