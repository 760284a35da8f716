"""Decides which observations to believe. One hypothesis is in charge, and judges them all.

One that it refuses starts a rival. A run that agrees with the rival puts that in charge, unless
their source comes back to the old track first. The same rule gets past the jumpy first fixes of a
phone, and recovers after a long outage.
"""

import copy
import math
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pdr_ros.core.base.config import Parameter
from pdr_ros.core.base.types import NO_NORTH_VAR
from pdr_ros.core.position.belief.contract import Belief, Cue, Prior, Stride
from pdr_ros.core.position.belief.gaussian import GaussianBelief
from pdr_ros.core.position.belief.hypothesis import History, Hypothesis
from pdr_ros.core.position.belief.particles import ParticleBelief
from pdr_ros.core.position.error_model import NORTH, SIZE, ErrorModel, X, Y, gain_row
from pdr_ros.core.position.maps.map_frame import MapFrame
from pdr_ros.core.position.observations.contract import Guess, Observation
from pdr_ros.core.position.observations.north import North

RECOVERY = Parameter(
    "fixes.recovery_s",
    10.0,
    "How long after its last good fix a track holds out against a run of other fixes.",
    "s",
    0.0,
    3600.0,
)

CONVINCING = 3  # observations
_LONE_WAIT_S = 3.0
_SURPRISING = 9.2  # a misfit that chance exceeds once in 100
_LEAP_M, _FAR_LEAP_M = 2.0, 20.0
_KEPT_DIRECTION_VAR = 1.0  # rad², of a lost track's direction where north cannot give it
_MOST_RECENT = 64


class Arbiter:
    """``main`` is in charge, once there is one. Given ``history``, each hypothesis keeps its own.

    An observation that would make the track leap waits for a second one to bear it out, and
    ``tentative`` has the track as each such would leave it. ``false_starts`` counts the times that
    the only observation of a track turned out wrong.
    """

    def __init__(self, frame: MapFrame, history: Callable[[int], History] | None = None) -> None:
        self._frame, self._config, self.new_history = frame, frame.config, history
        self._prior_cov, self._row = ErrorModel(self._config).prior(), gain_row("unknown")
        self._north: North | None = None
        self._recent: deque[Observation] = deque(maxlen=_MOST_RECENT)
        self._rival: Hypothesis | None = None
        self._disputed: set[str] = set()  # the sources that only the rival takes
        self._retired: Counter[str] = Counter()
        self._floor = frame.first_floor
        self.main: Hypothesis | None = None
        self.tentative: list[Hypothesis] = []
        self.false_starts = 0
        self.overruled: Observation | None = None  # the last trusted one, if the track misfit it

    @property
    def used(self) -> "Counter[str]":
        """How many observations of each kind have been believed."""
        return self._retired + self.main.used if self.main else self._retired

    @property
    def floor(self) -> int:
        return self.main.floor if self.main else self._floor

    @property
    def likeliest(self) -> Hypothesis | None:
        """A track whose direction is open is less likely than one that a waiting fix has turned."""
        main = self.main
        turned = [each for each in self.tentative if main and not _is_odd(main, each)]
        return turned[-1] if main and turned and not main.estimate.settled else main

    @property
    def hypotheses(self) -> list[Hypothesis]:
        return [each for each in (self.main, self._rival, *self.tentative) if each]

    def step(self, stride: Stride, climbed: int) -> None:
        self._row, self._north = stride.transition.row, stride.north
        self._floor += climbed
        for hypothesis in self.hypotheses:
            hypothesis.step(stride, climbed, self._frame.site.plans)

    def judge(self, cue: Cue) -> bool:
        """Take an observation, and say whether it is believed."""
        seen, main = cue.seen, self.main
        after = main and main.taking(cue)
        self.overruled = None if seen.trusted else self.overruled
        if main and after and (seen.trusted or not _leaps(main, after)):
            self._follow(after, cue)
        else:
            self._dispute(cue, after)
        self._recent.append(seen)
        return self.main is not main

    def wait(self, t: float) -> None:
        """All that was seen up to this time has been judged. A lone fix is better than none."""
        if not self.main and self._rival and t - self._rival.last_t > _LONE_WAIT_S:
            self._adopt(self._rival)

    def conclude(self) -> None:
        """Nothing more will come. What waits only because it is far away is believed."""
        self.wait(math.inf)
        if likely := [each for each in self.tentative if each.misfit <= _SURPRISING]:
            self.main, self.tentative = likely[-1], []

    def impose(self, cue: Cue) -> None:
        """Start afresh from an observation, which nothing may refuse."""
        if found := self._found(cue):
            self._adopt(replace(found, support=CONVINCING))

    def fork(self) -> "Arbiter":
        """A copy that may judge, but not step: it shares the hypotheses, which judging spares."""
        twin = copy.copy(self)
        twin._recent = self._recent.copy()
        return twin

    def keep_no_history(self) -> None:
        self.new_history = None
        for hypothesis in self.hypotheses:
            hypothesis.history = hypothesis.former = None

    def change_belief(self) -> None:
        """A first plan has come, so particles go on from where the track is."""
        self._rival, self.tentative = None, []
        if main := self.main:
            place, settled = main.estimate.place, main.estimate.settled
            var, turn_var = max(place.var_x, place.var_y), place.var_yaw if settled else math.inf
            prior = self._prior(Guess(place.point, var), place.yaw, turn_var, 0j)
            self.main = replace(main, belief=self._belief(prior))

    def _follow(self, after: Hypothesis, cue: Cue) -> None:
        """The track goes on. So does its rival, if they differ only over another source."""
        self.main, self.tentative, rival = after, [], self._rival
        shared = rival.taking(cue) if rival and cue.seen.source not in self._disputed else None
        self._rival = rival and shared and replace(shared, used=rival.used)

    def _dispute(self, cue: Cue, after: Hypothesis | None) -> None:
        """The track refuses an observation, or would leap to ``after``."""
        seen, main = cue.seen, self.main
        equals = not (main and after) or (main.support == 1 and _is_odd(main, after))
        if equals and not seen.trusted and self._challenge(cue):
            return
        if borne_out := next(filter(None, (t.taking(cue) for t in self.tentative[::-1])), None):
            self._follow(borne_out, cue)
        elif after:
            self.tentative = [*self.tentative[-1:], after]
        elif seen.trusted:
            self.overruled = seen if main else None
            self.impose(cue)

    def _challenge(self, cue: Cue) -> bool:
        """Give it to the rival, or else to a new one, and say whether that takes over."""
        rival, main = self._rival and self._rival.taking(cue), self.main
        disputed = {cue.seen.source, *(self._disputed if rival else ())}
        if not (rival := rival or self._found(cue)):
            return False
        self._rival, self._disputed = rival, disputed
        needed, trusted_until = CONVINCING, -math.inf
        if main:
            needed = min(needed, main.support + (not main.discredited))
            agreed_t = max(main.heard.get(source, -math.inf) for source in disputed)
            apart_m = abs(rival.estimate.place.point - main.estimate.place.point)
            held_s = min(cue.seen.held_out_s(apart_m), main.last_t - main.first_t)
            trusted_until = agreed_t + min(self._config[RECOVERY], held_s)
        if rival.used.total() >= needed and rival.last_t >= trusted_until:
            self._adopt(rival)
        return self.main is rival

    def _adopt(self, hypothesis: Hypothesis) -> None:
        self.false_starts += bool(self.main and self.main.support == 1)
        hypothesis.former = self.main if hypothesis.history else None
        self._retired = self.used
        self.main, self._rival, self.tentative = hypothesis, None, []

    def _found(self, cue: Cue) -> Hypothesis | None:
        """A new hypothesis from one observation, if that suggests a place."""
        seen, main = cue.seen, self.main
        if not (guess := seen.suggest(self._recent)):
            return None
        turn, turn_var, by_north = guess.yaw - cue.heading, guess.var_yaw, False
        if math.isnan(turn):
            by_north = not main or main.by_north or main.support < CONVINCING
            sure = main and main.support >= CONVINCING and main.estimate.settled
            turn, turn_var = main.estimate.place.yaw if main and sure else 0.0, math.inf
            if sure and not (by_north and self._north):
                turn_var = _KEPT_DIRECTION_VAR
        belief = self._belief(self._prior(guess, turn, turn_var, cue.way))
        if by_north and self._north:
            belief.absorb(Cue(self._north))
        floor = self.floor if guess.floor is None else guess.floor
        heard, used = {seen.source: seen.t}, Counter([seen.counted_as])
        found = Hypothesis(belief, floor, seen.t, heard, used, cue.steps, by_north=by_north)
        if self.new_history:
            found.history = self.new_history(cue.steps)
            found.history.take(cue)
        return found

    def _prior(self, guess: Guess, turn: float, turn_var: float, way: complex) -> Prior:
        """A convincing track hands on what it has learned of the steps."""
        known = self.main and self.main.support >= CONVINCING and self.main.belief.moments()
        state, cov = (part.copy() for part in known or (np.zeros(SIZE), self._prior_cov))
        cov[[X, Y, NORTH], :] = cov[:, [X, Y, NORTH]] = 0.0
        cov[X, X] = cov[Y, Y] = guess.var
        state[X], state[Y] = guess.point.real, guess.point.imag
        state[NORTH] += turn - state @ self._row.imag
        return Prior(state, cov, min(turn_var, NO_NORTH_VAR), way, self._row)

    def _belief(self, prior: Prior) -> Belief:
        if self._frame.site.plans or self._frame.site.survey:
            return ParticleBelief(prior, self._config)
        return GaussianBelief(prior)


def _is_odd(before: Hypothesis, after: Hypothesis) -> bool:
    return after.misfit > _SURPRISING or before.discredited


def _leaps(before: Hypothesis, after: Hypothesis) -> bool:
    leap_m = abs(after.estimate.place.point - before.estimate.place.point)
    return leap_m > (_LEAP_M if _is_odd(before, after) else _FAR_LEAP_M)
