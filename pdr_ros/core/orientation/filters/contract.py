"""The contract that makes attitude filters interchangeable.

Every filter is built from a Config, keeps bounded state, and gives the same result however its
input is cut into blocks.
"""

from abc import ABC, abstractmethod

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.earth_field import EarthField
from pdr_ros.core.base.types import Array, AttitudeBlock, ImuBlock, MagBlock, Notice


class AttitudeFilter(ABC):
    """Orientation from conditioned samples that have a gyroscope and gravity.

    The configured calibration is already applied. Stamps increase but may have gaps.
    """

    def __init__(self, config: Config) -> None:
        self.config = config

    @abstractmethod
    def add_mag(self, block: MagBlock) -> None:
        """Queue field samples, which may be ahead of the IMU or somewhat behind it."""

    @abstractmethod
    def update(self, block: ImuBlock) -> AttitudeBlock:
        """One orientation per sample, without looking ahead."""

    def expect(self, field: EarthField) -> None:
        """The place has become known or has changed: this is the field there."""
        return

    def residuals(self) -> dict[str, Array]:
        """Estimated ``gyro_bias`` and ``hard_iron`` left in the input, where trusted."""
        return {}

    def notices(self) -> list[Notice]:
        """What the user should know at present."""
        return []
