"""The contracts that make methods interchangeable.

Every method is built from a Config, keeps bounded state, and gives the same result however its
input is cut into blocks.
"""

from abc import ABC, abstractmethod

from pdr_ros.core.config import Config
from pdr_ros.core.history import History
from pdr_ros.core.types import Array, AttitudeBlock, ImuBlock, MagBlock, Notice, Step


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

    def residuals(self) -> dict[str, Array]:
        """Estimated ``gyro_bias`` and ``hard_iron`` left in the input, where trusted."""
        return {}

    def notices(self) -> list[Notice]:
        """What the user should know at present."""
        return []


class StepDetector(ABC):
    """Finds steps in one unbroken History; a new stretch gets a new detector."""

    def __init__(self, config: Config) -> None:
        self.config = config

    @abstractmethod
    def detect(self, history: History, final: bool) -> list[Step]:
        """Steps not yet reported, in order, each by the time ``AHEAD_S`` has passed after it.

        ``final`` says that no more samples will come.
        """


class StepStage(ABC):
    """Fills in part of each step: its carry, motion, length or heading.

    It may read the history from ``PAST_S`` before a step to ``AHEAD_S`` after it. It outlives gaps
    in the data, so it remembers times, not sample numbers.
    """

    def __init__(self, config: Config) -> None:
        self.config = config

    @abstractmethod
    def process(self, history: History, steps: list[Step]) -> list[Step]:
        """Take zero or more new steps and return, in order, those that are ready."""

    def flush(self, history: History) -> list[Step]:
        """Give up any steps held back, because the stretch has ended."""
        return []
