"""The floor at any instant. The locator knows it only as of the last step or reading."""

from pdr_ros.core.base.types import Step
from pdr_ros.core.position.dead_reckoner import DeadReckoner
from pdr_ros.core.position.height import Height


class PresentFloor:
    """Adds the floors that the barometer has counted since the last step, as in a lift.

    Once a reading has changed the floor, that count is of the same climb until a level step.
    """

    def __init__(self, reckoner: DeadReckoner) -> None:
        self._reckoner = reckoner
        self._first = self._first_floor()
        self._stated = False

    def add_step(self, step: Step) -> None:
        self._stated = self._stated and not step.level

    def at(self, height: Height | None) -> int | None:
        """None while neither a barometer, a reading nor the start has said."""
        first = self._first_floor()
        self._stated, self._first = self._stated or first != self._first, first
        if self._stated or height is None or height.floor is None:
            return self._reckoner.locator.floor
        return first + height.floor

    def _first_floor(self) -> int:
        """The one from which the barometer counts."""
        point = self._reckoner.last_point
        return self._reckoner.locator.arbiter.floor - ((point.floor or 0) if point else 0)
