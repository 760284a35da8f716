"""The whole estimator in one object: readings in, track points out."""

import math

from pdr_ros.core.config import Config
from pdr_ros.core.orienter import Orienter
from pdr_ros.core.position import DeadReckoner
from pdr_ros.core.presets import make_config
from pdr_ros.core.step_tracker import StepTracker
from pdr_ros.core.types import AttitudeBlock, Fix, GeoFix, Notice, Reading, TrackPoint


class Pipeline:
    """The three nodes' work without ROS. Feed readings in the order in which they were made.

    Points keep the readings' clock. They start from (0, 0), and are in the frame of the fixes once
    one has been accepted. If time jumps back, the walk starts afresh.
    """

    def __init__(self, config: Config | None = None) -> None:
        config = config or make_config()
        self._orienter = Orienter(config)
        self._tracker = StepTracker(config)
        self._reckoner = DeadReckoner(config)

    @property
    def north_known(self) -> bool:
        return self._orienter.north_known

    def feed(self, reading: Reading) -> list[TrackPoint]:
        """The steps that this reading completes."""
        if isinstance(reading, (Fix, GeoFix)):
            self._reckoner.add_fix(reading)
            return []
        return self._track(self._orienter.update(reading))

    def finish(self) -> list[TrackPoint]:
        """The last steps, once the readings have ended."""
        points = self._track(self._orienter.finish())
        points += [self._reckoner.locate(step) for step in self._tracker.finish()]
        self._reckoner.advance(math.inf)
        return points

    def notices(self) -> list[Notice]:
        """What was repaired in the input, and what harms the track."""
        return self._orienter.notices() + self._reckoner.notices()

    def learned(self) -> dict[str, object]:
        """Calibration parameters, by name, as the walk so far has improved them."""
        return {**self._orienter.learned(), **self._reckoner.learned()}

    def _track(self, blocks: list[AttitudeBlock]) -> list[TrackPoint]:
        points = []
        for block in blocks:
            points += [self._reckoner.locate(step) for step in self._tracker.update(block)]
            self._reckoner.advance(float(block.t[-1]))
        return points
