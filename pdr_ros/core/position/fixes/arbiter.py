"""Decides which fixes to believe.

A fix that the filter in charge refuses starts a rival. A run of fixes that agree with the rival
puts it in charge; one fix that agrees with the old filter ends it. The same rule gets past the
jumpy first fixes of a phone and recovers after a long outage.
"""

import copy
from dataclasses import dataclass, replace

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.types import NO_NORTH_VAR, Step
from pdr_ros.core.position.error_model import GAIN_ROWS, ErrorModel, Transition, north_of
from pdr_ros.core.position.fixes.filter_bank import FilterBank, Sighting

CORRELATION = Parameter(
    "fixes.correlation_s",
    10.0,
    "How long the error of a fix lasts; fixes closer in time count for less.",
    "s",
    0.0,
    600.0,
)
RECOVERY = Parameter(
    "fixes.recovery_s",
    10.0,
    "How long after its last good fix a track holds out against a run of other fixes.",
    "s",
    0.0,
    3600.0,
)

CONVINCING_RUN = 3
_LONE_FIX_WAIT_S = 3.0
_LEAST_WEIGHT = 0.01
_FAR_M, _LEAP_M = 25.0, 2.0  # a fix this far from the track, which moves it this much, is a leap


@dataclass(eq=False)
class Run:
    """Fixes that agree with each other, and the filter that they made."""

    bank: FilterBank
    first_t: float
    last_t: float
    fixes: int = 1
    adopted: bool = False


class Arbiter:
    """The filter in charge, if there is one yet, and its rival.

    If ``wary``, a fix that would make the track leap waits for a second one to bear it out.
    ``false_starts`` counts the times that the only fix of a track turned out wrong.
    """

    def __init__(self, config: Config, wary: bool = True) -> None:
        self._config, self._wary = config, wary
        self._prior = ErrorModel(config).prior()
        self._row = GAIN_ROWS["unknown"]
        self._north = (0.0, NO_NORTH_VAR)
        self._rival: Run | None = None
        self.leaps: list[Run] = []  # the filter in charge as each waiting fix would leave it
        self.main: Run | None = None
        self.used = self.false_starts = 0

    def step(self, step: Step, transition: Transition) -> None:
        self._row, self._north = transition.row, north_of(step)
        for run in self._runs():
            run.bank.step(step, transition)

    def widen(self, var: float) -> None:
        for run in self._runs():
            run.bank.widen(var)

    def sight(self, sighting: Sighting) -> Run:
        """Take a fix, and return the run that it joined."""
        if self.main and (joined := self._join_main(self.main, sighting)):
            return joined
        run = self._rival
        if not (run and self._join(run, sighting)):
            run = self._rival = Run(self._template().moved_to(sighting), sighting.t, sighting.t)
        needed, trusted_until = CONVINCING_RUN, run.last_t
        if self.main:
            needed = min(needed, self.main.fixes + 1)
            patience_s = min(self._config[RECOVERY], self.main.last_t - self.main.first_t)
            trusted_until = self.main.last_t + patience_s
        if run.fixes >= needed and run.last_t >= trusted_until:
            self._adopt(run)
        return run

    def wait(self, t: float) -> None:
        """Every fix up to this time has been given. Without a better one, a lone fix will do."""
        if not self.main and self._rival and t - self._rival.last_t > _LONE_FIX_WAIT_S:
            self._adopt(self._rival)

    def impose(self, sighting: Sighting, turn: float | None, var: float) -> None:
        """Start afresh from a place and any turn from odom to map, which nothing may refuse."""
        bank = self._template().moved_to(sighting, turn, var)
        self.main, self._rival = Run(bank, sighting.t, sighting.t, CONVINCING_RUN, True), None
        self.leaps = []

    def _runs(self) -> list[Run]:
        return [run for run in (self.main, self._rival, *self.leaps) if run]

    def _join_main(self, main: Run, sighting: Sighting) -> Run | None:
        """The run in charge if it takes the fix, or a copy of it if the fix must wait."""
        trial = replace(main, bank=copy.deepcopy(main.bank), adopted=False)
        fits = self._join(trial, sighting)
        far = abs(sighting.point - main.bank.point) > _FAR_M + abs(sighting.since)
        leaps = self._wary and far and abs(trial.bank.point - main.bank.point) > _LEAP_M
        if leaps or not fits:
            if borne_out := next((r for r in self.leaps[::-1] if self._join(r, sighting)), None):
                trial = borne_out
            elif fits:
                self.leaps = [*self.leaps[-1:], trial]
                return trial
            else:
                return None
        self.used += trial.fixes - main.fixes
        main.bank, main.last_t, main.fixes = trial.bank, trial.last_t, trial.fixes
        self._rival, self.leaps = None, []
        return main

    def _template(self) -> FilterBank:
        return self.main.bank if self.main else FilterBank(self._prior, self._row, self._north)

    def _adopt(self, run: Run) -> None:
        self.false_starts += bool(self.main and self.main.fixes == 1)
        self.main, self._rival, self.leaps, run.adopted = run, None, [], True
        self.used += run.fixes

    def _join(self, run: Run, sighting: Sighting) -> bool:
        if not run.bank.fuse(weighted(sighting, run.last_t, self._config)):
            return False
        run.fixes += 1
        run.last_t = max(run.last_t, sighting.t)
        return True


def weighted(sighting: Sighting, previous_t: float, config: Config) -> Sighting:
    """The sighting, counted for what it adds to a fix made at an earlier time."""
    apart_s = abs(sighting.t - previous_t)
    if apart_s >= config[CORRELATION]:
        return sighting
    return replace(sighting, weight=max(apart_s / config[CORRELATION], _LEAST_WEIGHT))
