"""The whole estimator in one object: readings in, track points out."""

from pdr_ros.core.config import Config
from pdr_ros.core.orienter import Orienter
from pdr_ros.core.position import DeadReckoner
from pdr_ros.core.presets import make_config
from pdr_ros.core.step_tracker import StepTracker
from pdr_ros.core.types import AttitudeBlock, ImuBlock, MagBlock, Notice, Reading, TrackPoint


class Pipeline:
    """The three nodes' work without ROS. Feed readings in the order in which they were made."""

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
        if isinstance(reading, (ImuBlock, MagBlock)):
            return self._track(self._orienter.update(reading))
        return []

    def finish(self) -> list[TrackPoint]:
        """The last steps, once the readings have ended."""
        points = self._track(self._orienter.finish())
        return points + [self._reckoner.add_step(step) for step in self._tracker.finish()]

    def notices(self) -> list[Notice]:
        """What was repaired in the input, and what harms the track."""
        return self._orienter.notices()

    def _track(self, blocks: list[AttitudeBlock]) -> list[TrackPoint]:
        steps = [step for block in blocks for step in self._tracker.update(block)]
        return [self._reckoner.add_step(step) for step in steps]
