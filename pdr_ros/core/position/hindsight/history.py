"""What is kept of a hypothesis for smoothing: its belief after each step, and what it took."""

from collections.abc import Iterator
from typing import TypeAlias

from pdr_ros.core.position.belief.arbiter import CONVINCING
from pdr_ros.core.position.belief.contract import Cue, Estimate
from pdr_ros.core.position.belief.hypothesis import Hypothesis
from pdr_ros.core.position.belief.particles import ParticleBelief
from pdr_ros.core.position.hindsight import ancestry

_Taken: TypeAlias = "tuple[Cue, _Taken] | None"  # the newest first, so that copies share the rest
_SETTLE_EVERY = 10


class Past:
    """``estimates`` and ``floors`` are for the steps from the index ``first`` on.

    The particles' are smoothed, so they come only once later steps can no longer change them.
    """

    def __init__(self, steps: int) -> None:
        self.first = max(steps - 1, 0)
        self.estimates: list[Estimate] = []
        self.floors: list[int] = []
        self._unsettled: list[ancestry.Generation] = []
        self._taken: _Taken = None

    def __copy__(self) -> "Past":
        past = Past(self.first + 1)
        past.estimates, past.floors = list(self.estimates), list(self.floors)
        past._unsettled, past._taken = list(self._unsettled), self._taken
        return past

    def take(self, cue: Cue) -> None:
        self._taken = cue, self._taken

    def cues(self) -> list[Cue]:
        cues, link = [], self._taken
        while link:
            cue, link = link
            cues.append(cue)
        return cues[::-1]

    def leave(self, hypothesis: Hypothesis) -> None:
        if self.first + len(self.floors) >= hypothesis.steps:
            return
        self.floors.append(hypothesis.floor)
        if isinstance(belief := hypothesis.belief, ParticleBelief):
            self._unsettled.append(ancestry.Generation.of(belief))
            if hypothesis.steps % _SETTLE_EVERY == 0:
                ready = ancestry.traced(self._unsettled, belief.cloud.weights, final=False)
                self.estimates += ready
                del self._unsettled[: len(ready)]
        else:
            self.estimates.append(hypothesis.estimate)

    def closed(self, hypothesis: Hypothesis) -> "Past":
        """A copy that is complete up to the hypothesis's last step."""
        past = self.__copy__()
        past.leave(hypothesis)
        if isinstance(belief := hypothesis.belief, ParticleBelief):
            past.estimates += ancestry.traced(past._unsettled, belief.cloud.weights, final=True)
        return past


def believed(main: Hypothesis) -> Iterator[Past]:
    """The pasts of the track in charge and of the convincing ones before it, the latest first."""
    each: Hypothesis | None = main
    while each:
        assert isinstance(each.history, Past)
        past = each.history.closed(each)
        if each is main or each.support > CONVINCING or past.cues()[0].seen.trusted:
            yield past
        each = each.former
