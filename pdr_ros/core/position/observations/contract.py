"""What every kind of measurement is to the beliefs and the smoothers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from pdr_ros.core.base.types import NO_NORTH_VAR, Array, Notice

GATE = 20.0  # chi-squared with two degrees of freedom; chance exceeds it once in 22,000
SLACK_VAR = 1.0**2  # the usual variance of the walker's place about a particle, along each axis

# What a measurement may depend on: the place, the walking direction, the turn from odom to the
# map, and the place where the walk began.
AT_X, AT_Y, YAW, TURN, START_X, START_Y = range(6)
SLOPES = np.eye(6)

_SECTORS = 36
_BEARINGS = np.arange(_SECTORS) * math.tau / _SECTORS
_NEAR = np.cos(np.subtract.outer(_BEARINGS, _BEARINGS)) > math.cos(math.radians(35.0))


@dataclass(frozen=True)
class Poses:
    """Places where the walker may be, as x + iy. ``yaws`` are NaN while the walker stands.

    Only a smoother knows ``starts``. Only particles have their ``weights``, their last step as
    ``moves`` and, without that step's own noise, as ``gaits``, and ``notes``: arrays with a column
    for each particle, which a source may keep under its name and which follow the resampling.
    With ``random``, a source may draw errors of its own for them.
    """

    points: Array
    yaws: Array
    turns: Array
    floor: int = 0
    starts: "Array | None" = None
    weights: "Array | None" = None
    moves: "Array | None" = None
    gaits: "Array | None" = None
    notes: dict[str, Array] = field(default_factory=dict)
    random: np.random.Generator | None = None


@dataclass(frozen=True)
class Mode:
    """One Gaussian of a measurement's error, with a variance for each measured number."""

    var: Sequence[float]
    share: float = 1.0
    bias: float = 0.0


@dataclass(frozen=True)
class Innovation:
    """What a measurement says to Gaussians whose covariance with its numbers is C.

    Their means gain C·``pull``, and their covariances lose C·``stiffness``·C'.
    """

    log_likelihood: Array
    pull: Array
    stiffness: Array


@dataclass(frozen=True)
class Residual:
    """``miss`` (poses, numbers) is what was measured less what each pose predicts.

    ``slope`` (numbers, 6), or one for each pose, is that of the prediction. The error is a mixture
    of ``modes``, the usual one first, and of an even density ``stray`` that says nothing.
    """

    miss: Array
    slope: Array
    modes: Sequence[Mode]
    stray: float = 0.0

    def against(self, predicted: "Array | float", weight: float = 1.0) -> Innovation:
        """``predicted`` is the covariance of each prediction. A ``weight`` under 1 counts less."""
        size, logs, pulls, inverses = self.miss.shape[1], [], [], []
        for mode in self.modes:
            total = predicted + np.diag(mode.var) / weight
            inverse = 1.0 / total if size == 1 else np.linalg.inv(total)
            volume = total[..., 0, 0] if size == 1 else np.linalg.det(total)
            miss = self.miss - mode.bias
            pull = (inverse * miss[:, None, :]).sum(axis=2)
            cost = (pull * miss).sum(axis=1) + np.log(math.tau**size * volume)
            logs.append(math.log(mode.share) - 0.5 * cost)
            pulls.append(pull)
            inverses.append(inverse)
        whole = np.logaddexp.reduce(logs)
        if self.stray:
            whole = np.logaddexp(whole, math.log(self.stray))
        shares = np.exp(np.array(logs) - whole)[..., None]
        pull = (shares * pulls).sum(axis=0)
        stiffness = _outer(pull)
        for share, own, inverse in zip(shares, pulls, inverses, strict=True):
            stiffness = stiffness + share[..., None] * (inverse - _outer(own))
        return Innovation(whole, pull, stiffness)

    def misfit(self, predicted: Array, weights: Array) -> float:
        """How badly it fits weighted Gaussians taken together. For one, this is chi-squared."""
        fits = self.against(predicted).log_likelihood + np.log(weights)
        offsets = self.miss - weights @ self.miss
        total = np.tensordot(weights, predicted + _outer(offsets), 1) + np.diag(self.modes[0].var)
        return float(-2.0 * np.logaddexp.reduce(fits) - np.linalg.slogdet(math.tau * total)[1])


@dataclass(frozen=True)
class Guess:
    """Where a track could start: x + iy with its variance per axis, and any walking direction."""

    point: complex
    var: float
    yaw: float = math.nan
    var_yaw: float = NO_NORTH_VAR
    floor: int | None = None


@dataclass(frozen=True)
class Observation:
    """One measurement in the map frame. A kind of it gives ``linearised`` or ``log_likelihood``.

    Each ``source`` is judged apart, and its errors are alike for ``correlation_s``. ``floor`` is
    one that the measurement states. If a ``trusted`` one misfits, the track is wrong, and starts
    afresh from it.
    """

    t: float
    source: str = field(default="", kw_only=True)
    correlation_s: float = field(default=0.0, kw_only=True)
    floor: int | None = field(default=None, kw_only=True)
    trusted: bool = field(default=False, kw_only=True)

    counted_as: ClassVar[str] = "fixes"
    gate: ClassVar[float] = GATE
    cumulative: ClassVar[bool] = False  # it includes the earlier ones of its source
    to_start: ClassVar[str] = "fixes that agree with each other"
    if_most_misfit: ClassVar[Notice | None] = None  # for a kind whose tails let wrong ones pass

    @property
    def plural(self) -> str:
        """What a notice calls several from its source."""
        return self.counted_as

    def linearised(self, at: Poses) -> Residual | None:
        """None if only particles can take it."""
        return None

    def log_likelihood(self, at: Poses) -> Array:
        residual = self.linearised(at)
        assert residual, f"{self.source} must give a residual or a likelihood"
        return residual.against(0.0).log_likelihood

    def held_out_s(self, apart_m: float) -> float:
        """The longest that a track may refuse a run of these which lies so far from it."""
        return math.inf

    def suggest(self, recent: Sequence["Observation"]) -> Guess | None:
        """Where to start, or to recover, given also what else was seen in the last moments."""
        return None


def wrapped(angles: Array) -> Array:
    return np.asarray((angles + math.pi) % math.tau - math.pi)


def spread_var(points: Array, weights: Array) -> float:
    """The variance of weighted points x + iy, along each axis."""
    return float(weights @ np.abs(points - weights @ points) ** 2) / 2.0


def near_turns(turns: Array, amounts: Array) -> Array:
    """For each of these angles, the sum of the amounts of those within about 35° of it."""
    sectors = np.floor(turns * (_SECTORS / math.tau)).astype(int) % _SECTORS
    return np.asarray((_NEAR @ np.bincount(sectors, amounts, _SECTORS))[sectors])


def by_direction(values: Array, at: Poses) -> Array:
    """For each particle, the mean over those that turn odom about as it does."""
    assert at.weights is not None
    return np.asarray(near_turns(at.turns, at.weights * values) / near_turns(at.turns, at.weights))


def _outer(vectors: Array) -> Array:
    return np.asarray(vectors[:, :, None] * vectors[:, None, :])
