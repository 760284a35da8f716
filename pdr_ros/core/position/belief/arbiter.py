"""Decides which observations to believe. One hypothesis is in charge, and judges them all.

One that it refuses starts a rival. A run that agrees with the rival puts that in charge, unless
their source comes back to the old track first. The same rule gets past the jumpy first fixes of a
phone, and recovers after a long outage.
"""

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
from pdr_ros.core.position.error_model import GAIN_ROWS, NORTH, SIZE, ErrorModel, X, Y
from pdr_ros.core.position.maps.map_frame import START_FLOOR, MapFrame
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
        self.prior, self.row = ErrorModel(self._config).prior(), GAIN_ROWS["unknown"]
        self._north: North | None = None
        self._recent: deque[Observation] = deque(maxlen=_MOST_RECENT)
        self._rival: Hypothesis | None = None
        self._disputed: set[str] = set()  # the sources that only the rival takes
        self._retired: Counter[str] = Counter()
        self._floor = self._config[START_FLOOR]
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
    def hypotheses(self) -> list[Hypothesis]:
        return [each for each in (self.main, self._rival, *self.tentative) if each]

    def step(self, stride: Stride, climbed: int) -> None:
        self.row, self._north = stride.transition.row, stride.north
        self._floor += climbed
        for hypothesis in self.hypotheses:
            hypothesis.step(stride, climbed, self._frame.site.plans)

    def judge(self, cue: Cue) -> bool:
        """Take an observation, and say whether it is believed."""
        believed = self._join_main(cue)
        if cue.seen.trusted:
            self.overruled = cue.seen if believed is None and self.main else None
        if believed is None and cue.seen.trusted:
            self.impose(cue)
        elif believed is None:
            believed = self._join_rival(cue)
        self._recent.append(cue.seen)
        return bool(believed or cue.seen.trusted)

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

    def _join_main(self, cue: Cue) -> bool | None:
        """True if the track takes it, False if it has to wait, and None if it is refused."""
        if not (main := self.main):
            return None
        after, lone = main.taking(cue), main.support == 1
        odd = not after or after.misfit > _SURPRISING or (lone and main.belief.doubted)
        leap_m = abs(after.estimate.place.point - main.estimate.place.point) if after else 0.0
        if not after or (leap_m > (_LEAP_M if odd else _FAR_LEAP_M) and not cue.seen.trusted):
            if lone and odd and (main.belief.doubted or (self._rival and self._rival.taking(cue))):
                return None
            borne_out = next(filter(None, (t.taking(cue) for t in self.tentative[::-1])), None)
            if after and not borne_out:
                self.tentative = [*self.tentative[-1:], after]
                return None if lone and odd else False
            if not (after := borne_out):
                return None
        self.main, self.tentative, rival = after, [], self._rival
        shared = rival.taking(cue) if rival and cue.seen.source not in self._disputed else None
        self._rival = rival and shared and replace(shared, used=rival.used)
        return True

    def _join_rival(self, cue: Cue) -> bool:
        rival, main = self._rival and self._rival.taking(cue), self.main
        disputed = {cue.seen.source, *(self._disputed if rival else ())}
        if not (rival := rival or self._found(cue)):
            return False
        self._rival, self._disputed = rival, disputed
        needed, trusted_until = CONVINCING, -math.inf
        if main:
            needed = min(needed, main.support + (main.support > 1 or not main.belief.doubted))
            agreed_t = max(main.heard.get(source, -math.inf) for source in self._disputed)
            trusted_until = agreed_t + min(self._config[RECOVERY], main.last_t - main.first_t)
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
        found = Hypothesis(belief, floor, by_north, seen.t, heard, used, cue.steps)
        if self.new_history:
            found.history = self.new_history(cue.steps)
            found.history.take(cue)
        return found

    def _prior(self, guess: Guess, turn: float, turn_var: float, way: complex) -> Prior:
        """A convincing track hands on what it has learned of the steps."""
        known = self.main and self.main.support >= CONVINCING and self.main.belief.moments()
        state, cov = (part.copy() for part in known or (np.zeros(SIZE), self.prior))
        cov[[X, Y, NORTH], :] = cov[:, [X, Y, NORTH]] = 0.0
        cov[X, X] = cov[Y, Y] = guess.var
        state[X], state[Y] = guess.point.real, guess.point.imag
        state[NORTH] += turn - state @ self.row.imag
        return Prior(state, cov, min(turn_var, NO_NORTH_VAR), way, self.row)

    def _belief(self, prior: Prior) -> Belief:
        if self._frame.site.plans:
            return ParticleBelief(prior, self._config)
        return GaussianBelief(prior)
