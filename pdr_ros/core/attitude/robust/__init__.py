"""The default attitude filter."""

import numpy as np

from pdr_ros.core.attitude.robust.inertial import Inertial
from pdr_ros.core.config import Config
from pdr_ros.core.stage import AttitudeFilter
from pdr_ros.core.types import NO_NORTH_VAR, AttitudeBlock, ImuBlock, MagBlock


class RobustFilter(AttitudeFilter):
    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._inertial = Inertial(config)

    def add_mag(self, block: MagBlock) -> None:
        return

    def update(self, block: ImuBlock) -> AttitudeBlock:
        assert block.gyr is not None
        quat, rate = self._inertial.update(block.t, block.acc, block.gyr)
        yaw_var = np.full(len(block.t), NO_NORTH_VAR)
        return AttitudeBlock(block.t, block.acc, rate, quat, yaw_var, True, block.restart)
