"""Decides which fixes to believe.

A fix that the filter in charge refuses starts a rival. A run of fixes that agree with the rival
puts it in charge; one fix that agrees with the old filter ends it. The same rule gets past the
jumpy first fixes of a phone and recovers after a long outage.
"""

from dataclasses import dataclass, replace

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.types import NO_NORTH_VAR, Step
from pdr_ros.core.position.error_model import GAIN_ROWS, ErrorModel, Transition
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


@dataclass(eq=False)
class Run:
    """Fixes that agree with each other, and the filter that they made."""

    bank: FilterBank
    first_t: float
    last_t: float
    fixes: int = 1
    adopted: bool = False


class Arbiter:
    """The filter in charge, if there is one yet, and its rival."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._prior = ErrorModel(config).prior()
        self._row = GAIN_ROWS["unknown"]
        self._north_var = NO_NORTH_VAR
        self._rival: Run | None = None
        self.main: Run | None = None
        self.used = 0

    def step(self, step: Step, transition: Transition) -> None:
        self._row, self._north_var = transition.row, step.north_var
        for run in (self.main, self._rival):
            if run:
                run.bank.step(step, transition)

    def sight(self, sighting: Sighting) -> Run:
        """Take a fix, and return the run that it joined."""
        if self.main and self._join(self.main, sighting):
            self._rival = None
            self.used += 1
            return self.main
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

    def impose(self, sighting: Sighting, turn: float, var: float) -> None:
        """Start afresh from a place and a turn from odom to map, which nothing may refuse."""
        bank = self._template().moved_to(sighting, turn, var)
        self.main, self._rival = Run(bank, sighting.t, sighting.t, CONVINCING_RUN, True), None

    def _template(self) -> FilterBank:
        return self.main.bank if self.main else FilterBank(self._prior, self._row, self._north_var)

    def _adopt(self, run: Run) -> None:
        self.main, self._rival, run.adopted = run, None, True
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
