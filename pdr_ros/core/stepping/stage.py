"""The contracts that make step methods interchangeable.

Every method is built from a Config, keeps bounded state, and gives the same result however its
input is cut into blocks.
"""

from abc import ABC, abstractmethod

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import Notice, Step
from pdr_ros.core.stepping.history import History


class StepDetector(ABC):
    """Finds steps in one unbroken History; a new stretch gets a new detector."""

    def __init__(self, config: Config) -> None:
        self.config = config

    @abstractmethod
    def detect(self, history: History, final: bool) -> list[Step]:
        """Steps not yet reported, in order, each by the time ``AHEAD_S`` has passed after it.

        ``final`` says that no more samples will come.
        """

    def take_rides(self) -> list[tuple[float, float]]:
        """The spans of time, not yet reported, in which the walker rode, as on a bicycle."""
        return []

    def notices(self) -> list[Notice]:
        """What the user should know at present."""
        return []


class StepStage(ABC):
    """Fills in part of each step: its carry, motion, length or heading.

    It may read the history from ``PAST_S`` before a step to ``AHEAD_S`` after it. It outlives gaps
    in the data, so it remembers times, not sample numbers. It sets the variance of what it
    estimates, and adds any further doubt to the step's ``doubt_along`` and ``doubt_across``.
    """

    def __init__(self, config: Config) -> None:
        self.config = config

    @abstractmethod
    def process(self, history: History, steps: list[Step]) -> list[Step]:
        """Take zero or more new steps and return, in order, those that are ready."""

    def flush(self, history: History) -> list[Step]:
        """Give up any steps held back, because the stretch has ended."""
        return []

    def notices(self) -> list[Notice]:
        """What the user should know at present."""
        return []
