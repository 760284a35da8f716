"""A Kalman filter in the map frame that needs no first guess of the heading.

One filter is linear only for small errors of heading. So it starts as a bank of filters, one for
each direction and weighted by how well it explains the fixes, and merges them once they agree.
"""

import copy
import math
from dataclasses import dataclass

import numpy as np

from pdr_ros.core.base.types import NO_NORTH_VAR, Array, Step
from pdr_ros.core.position.error_model import NORTH, SIZE, Transition, X, Y, north_of
from pdr_ros.core.position.pose import Pose

GATE = 20.0  # chi-squared with two degrees of freedom; chance exceeds it once in 22,000

_DIRECTIONS = np.linspace(-math.pi, math.pi, 24, endpoint=False)
_DIRECTION_VAR = math.radians(9.0) ** 2
_AGREEMENT = math.radians(20.0)
_NEGLIGIBLE = 1e-3
_WRONG_NORTH = 0.02  # how often a magnetometer misleads altogether
_CREEP = 0.005  # m²/s of movement that no step shows
_BRIDGE_VAR = 0.02  # m² for each metre between a fix's instant and the filter's


@dataclass(frozen=True)
class Sighting:
    """A fix as the filter takes it.

    ``since`` is the way walked in odom from the fix's instant to the filter's. ``var`` is the
    fix's own variance, and ``weight`` the share of it that is news beside the fix before.
    """

    t: float
    point: complex
    var: float
    weight: float = 1.0
    since: complex = 0j

    @property
    def fused_var(self) -> float:
        return self.var / self.weight + _BRIDGE_VAR * abs(self.since)


def _wrap(angles: Array) -> Array:
    return np.asarray((angles + math.pi) % math.tau - math.pi)


class FilterBank:
    """The walker's place in the map, and the corrections of direction and length."""

    def __init__(self, cov: Array, row: Array, north: tuple[float, float]) -> None:
        self._states = np.zeros((1, SIZE))
        self._covs = cov[None].copy()
        self._weights = np.ones(1)
        self._row = row
        self._north = north
        self._north_var_used = NO_NORTH_VAR
        self._map_is_enu = True
        self._fixed_at = 0.0
        self.surprise = 0.0  # how badly the fixes have fitted: the sum of their chi-squares

    @property
    def settled(self) -> bool:
        """Whether the direction is known."""
        return len(self._weights) == 1

    @property
    def gain(self) -> complex:
        """The present g: the logarithm of what a measured step is multiplied by."""
        return complex(self._states[self._weights.argmax()] @ self._row)

    @property
    def scale(self) -> float:
        return math.exp(self.gain.real)

    def best(self) -> tuple[Array, Array]:
        """The likeliest state, and the covariance of the whole bank about it."""
        state = self._states[self._weights.argmax()]
        return state, self._scatter(self._offsets(state))

    def pose(self, heading: float) -> Pose:
        """The pose of a walker whose heading in odom is given."""
        (state, cov), angle = self.best(), self._row.imag
        yaw = math.remainder(heading + self.gain.imag, math.tau)
        numbers = (state[X], state[Y], yaw, cov[X, X], cov[Y, Y], cov[X, Y], angle @ cov @ angle)
        return Pose(*map(float, numbers))

    def moved_to(
        self, sighting: Sighting, turn: float | None = None, var: float = 0.0
    ) -> "FilterBank":
        """A new bank that keeps the scales and starts at a fix.

        Its direction is open, unless ``turn`` from odom to map is given with its variance.
        The map may then point anywhere, so north is not used.
        """
        bank = copy.copy(self)
        state, cov = self.best()
        bank._states, bank._covs, bank._weights = state[None].copy(), cov[None], np.ones(1)
        bank._fixed_at, bank._map_is_enu = sighting.t, turn is None
        bank.surprise = 0.0
        bank._forget([X, Y], sighting.var)
        if turn is None:
            bank._open_direction(NO_NORTH_VAR)
        else:
            bank._states[0, NORTH] += turn - bank.gain.imag
            bank._open_direction(var)
        points = sighting.point + sighting.since * np.exp(bank._states @ self._row)
        bank._states[:, X], bank._states[:, Y] = points.real, points.imag
        bank._use_north()
        return bank

    def step(self, step: Step, transition: Transition) -> None:
        self._row, self._north = transition.row, north_of(step)
        self._states = self._states * transition.fade
        self._states[:, NORTH] -= step.frame_turn
        moved = transition.move * np.exp(self._states @ self._row)
        self._states = self._states + transition.shift(self._states, moved)
        transition.spread_all(self._covs, moved)
        if transition.noise[NORTH] > _DIRECTION_VAR and self.settled:
            self._open_direction(float(self._covs[0, NORTH, NORTH]))
        drifted = self.settled and self._covs[0, NORTH, NORTH] > 2.0 * self._north[1]
        if self._north[1] < 0.5 * self._north_var_used or drifted:
            self._use_north()

    def widen(self, var: float) -> None:
        """The walker has moved in a way that no step shows."""
        self._covs[:, [X, Y], [X, Y]] += var

    @property
    def point(self) -> complex:
        return complex(*self._states[self._weights.argmax(), :2])

    def fuse(self, sighting: Sighting) -> bool:
        """Apply a fix, unless it is too far from every likely state."""
        since = sighting.since * np.exp(self._states @ self._row)
        slope = -np.multiply.outer(since, self._row)
        slope[:, X], slope[:, Y] = 1.0, 1j
        rows = np.stack([slope.real, slope.imag], axis=1)
        miss = sighting.point + since - self._states[:, X] - 1j * self._states[:, Y]
        misses = np.stack([miss.real, miss.imag], axis=1)
        covs = self._covs.copy()
        covs[:, [X, Y], [X, Y]] += creep(sighting.t - self._fixed_at)
        predicted = rows @ covs @ rows.swapaxes(1, 2)
        own_var = sighting.var + _BRIDGE_VAR * abs(sighting.since)
        distances = _distances(predicted + own_var * np.eye(2), misses)
        unlikeliness = -2.0 * np.log(self._weights / self._weights.max())
        misfit = float((distances + unlikeliness).min())
        if misfit > GATE:
            return False
        self.surprise += misfit
        self._covs, self._fixed_at = covs, sighting.t
        total = predicted + sighting.fused_var * np.eye(2)
        costs = _distances(total, misses) + np.log(np.linalg.det(total))
        self._correct(rows, misses, total, np.ones(len(miss), bool))
        self._reweigh(np.exp(-0.5 * (costs - costs.min())))
        return True

    def _use_north(self) -> None:
        """Take the magnetometer's north as a measurement, which may be altogether wrong."""
        turn, var = self._north
        if var >= NO_NORTH_VAR or not self._map_is_enu:
            return
        self._north_var_used = var
        rows = np.zeros((len(self._weights), 1, SIZE))
        rows[:, 0, NORTH] = 1.0
        miss, total = _wrap(turn - self._states[:, NORTH]), self._covs[:, NORTH, NORTH] + var
        right = (1.0 - _WRONG_NORTH) * np.exp(-0.5 * miss**2 / total) / np.sqrt(math.tau * total)
        wrong = _WRONG_NORTH / math.tau
        self._correct(rows, miss[:, None], total[:, None, None], right > wrong)
        self._reweigh(right + wrong)

    def _correct(self, rows: Array, misses: Array, total: Array, chosen: Array) -> None:
        seen = rows @ self._covs
        gains = np.linalg.solve(total, seen).swapaxes(1, 2) * chosen[:, None, None]
        self._states = self._states + (gains @ misses[..., None])[..., 0]
        covs = self._covs - gains @ seen
        self._covs = 0.5 * (covs + covs.swapaxes(1, 2))

    def _reweigh(self, likelihoods: Array) -> None:
        weights = np.maximum(self._weights * likelihoods, 1e-300)
        self._weights = weights / weights.sum()
        best = self._states[self._weights.argmax()]
        offsets = self._offsets(best)
        apart = np.abs(offsets[:, NORTH]) > _AGREEMENT
        if not self.settled and self._weights[apart].sum() < _NEGLIGIBLE:
            mean = self._weights @ offsets
            self._covs = self._scatter(offsets - mean)[None]
            self._states, self._weights = (best + mean)[None], np.ones(1)

    def _open_direction(self, var: float) -> None:
        """Make a single filter's direction as uncertain as ``var``."""
        self._forget([NORTH], min(var, _DIRECTION_VAR))
        if var > _DIRECTION_VAR:
            self._states = np.repeat(self._states, len(_DIRECTIONS), axis=0)
            self._states[:, NORTH] += _DIRECTIONS
            self._covs = np.repeat(self._covs, len(_DIRECTIONS), axis=0)
            self._weights = np.ones(len(_DIRECTIONS))
            self._north_var_used = NO_NORTH_VAR
            self._reweigh(np.exp(-0.5 * _DIRECTIONS**2 / var))

    def _forget(self, indices: list[int], var: float) -> None:
        self._covs[:, indices, :] = self._covs[:, :, indices] = 0.0
        self._covs[:, indices, indices] = var

    def _offsets(self, state: Array) -> Array:
        offsets = self._states - state
        offsets[:, NORTH] = _wrap(offsets[:, NORTH])
        return np.asarray(offsets)

    def _scatter(self, offsets: Array) -> Array:
        within = np.einsum("k,kij->ij", self._weights, self._covs)
        return np.asarray(within + (offsets.T * self._weights) @ offsets)


def creep(elapsed_s: float) -> float:
    """The variance of the movement, between two fixes, that no step shows."""
    return _CREEP * min(abs(elapsed_s), 3600.0)


def _distances(covs: Array, misses: Array) -> Array:
    """Squared Mahalanobis distances."""
    return np.asarray((misses * np.linalg.solve(covs, misses[..., None])[..., 0]).sum(axis=1))
