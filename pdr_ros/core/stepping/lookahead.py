"""A step stage that may hold a step back until it has seen the next ones."""

from abc import abstractmethod
from typing import ClassVar

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import Step
from pdr_ros.core.stepping.history import AHEAD_S, History
from pdr_ros.core.stepping.stage import StepStage

_SLACK_S = 0.1


class Lookahead(StepStage):
    """Shows each step those of the next ``wait_s`` seconds, and so holds it for a bounded time.

    ``upstream_s`` is the longest that earlier stages can hold a step. Only after that is it certain
    that no more will come, however the samples were cut into blocks.
    """

    wait_s: ClassVar[float]
    upstream_s: ClassVar[float] = 0.0

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._held: list[Step] = []

    @abstractmethod
    def _settle(self, history: History, step: Step, later: list[Step], complete: bool) -> bool:
        """Fill in the step and return True, or return False if more steps could change it.

        ``complete`` says that ``later`` will not grow; the answer must then be True.
        """

    def process(self, history: History, steps: list[Step]) -> list[Step]:
        self._held += steps
        return self._release(history, history.time(history.end) - AHEAD_S - self.upstream_s)

    def flush(self, history: History) -> list[Step]:
        return self._release(history, float("inf"))

    def _release(self, history: History, known_until: float) -> list[Step]:
        held, count = self._held, 0
        for step in held:
            limit, stop = step.t + self.wait_s, count + 1
            while stop < len(held) and held[stop].t <= limit:
                stop += 1
            complete = stop < len(held) or known_until > limit + _SLACK_S
            if not self._settle(history, step, held[count + 1 : stop], complete):
                break
            count += 1
        self._held = held[count:]
        return held[:count]
