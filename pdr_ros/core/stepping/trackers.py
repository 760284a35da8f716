"""Chooses what turns oriented samples into steps."""

from typing import Protocol

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import AttitudeBlock, Notice, Step
from pdr_ros.core.stepping.step_tracker import StepTracker


class Tracker(Protocol):
    """Takes finite samples with increasing stamps."""

    def update(self, block: AttitudeBlock) -> list[Step]:
        """The steps that these samples complete."""

    def finish(self) -> list[Step]:
        """The steps still waiting for later samples. Tracking may go on afterwards."""

    def take_rides(self) -> list[tuple[float, float]]:
        """The spans of time, not yet reported, in which the walker rode, as on a bicycle."""

    def notices(self) -> list[Notice]:
        """What the user should know at present."""


def build(config: Config) -> Tracker:
    return StepTracker(config)
