"""A weighted cloud of particles, each one guess at the error model's state."""

import cmath
import math

import numpy as np

from pdr_ros.core.base.types import NO_NORTH_VAR, Array
from pdr_ros.core.position.belief.contract import Estimate
from pdr_ros.core.position.error_model import DRIFT, NORTH, SCALE, Transition, X, Y
from pdr_ros.core.position.observations.contract import near_turns
from pdr_ros.core.position.pose import Pose

_RESAMPLE_BELOW = 0.5  # the share of the particles that still count
_SCALE_RENEWAL = 0.15
_ODD_SHARE, _ODD_REACH, _ODD_FAVOUR = 0.15, 0.45, 1000.0
_AGREED = 0.95  # the length of the mean direction


class Cloud:
    """``points`` are x + iy, and ``states`` and each of the ``notes`` have a column for each.

    ``parents`` says which particle of the step before each one descends from, if not itself.
    A few have a scale that is quite unlikely, as for a plan of the wrong size. They are sampled
    more often than their weight deserves, so that they are still there when the walls show it.
    """

    def __init__(self, count: int, state: Array, cov: Array, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        odd = self.random.random(count) < _ODD_SHARE
        self._favour = np.where(odd, _ODD_FAVOUR, 1.0)
        self.weights = _shares(1.0 / self._favour)
        self.states = state[:, None] + root(cov) @ self.normal(len(state))
        self.states[SCALE] += odd * self.random.uniform(-_ODD_REACH, _ODD_REACH, count)
        self.points = self.states[X] + 1j * self.states[Y]
        self.notes: dict[str, Array] = {}
        self.parents: Array | None = None

    def normal(self, rows: int) -> Array:
        return self.random.standard_normal((rows, len(self.weights)))

    def gains(self, row: Array) -> Array:
        """Each particle's g: the logarithm of what a measured step is multiplied by."""
        return np.asarray(self.states.T @ np.column_stack([row.real, row.imag])).view(complex)[:, 0]

    def scale_moments(self) -> tuple[Array, Array]:
        """The mean and the covariance of the states from ``SCALE`` on."""
        mean = self.states[SCALE:] @ self.weights
        offsets = self.states[SCALE:] - mean[:, None]
        return mean, offsets * self.weights @ offsets.T

    def age(self, transition: Transition) -> None:
        """Let the errors fade and be renewed."""
        noisy = np.flatnonzero(transition.noise)
        self.states *= transition.fade[:, None]
        self.states[noisy] += np.sqrt(transition.noise[noisy, None]) * self.normal(len(noisy))
        self.states[NORTH] += transition.drift_s * self.states[DRIFT]

    def weigh(self, log_likelihood: Array) -> float:
        """Returns the logarithm of the likelihood of all together."""
        logs = np.log(self.weights) + log_likelihood
        amounts = np.exp(logs - logs.max()) + 1e-200
        self.weights = _shares(amounts)
        return float(logs.max() + math.log(amounts.sum()))

    def resample(self, count: int) -> None:
        """Once few particles carry the weight, replace the light ones by copies of the heavy."""
        self.parents, wanted = None, _shares(self.weights * self._favour)
        if effective(wanted) >= _RESAMPLE_BELOW * count and count == len(wanted):
            return
        chosen = self.parents = draw(wanted, count, self.random.random())
        self.points, self.states = self.points[chosen], self.states[:, chosen]
        self.notes = {source: notes[..., chosen] for source, notes in self.notes.items()}
        self._favour = self._favour[chosen]
        self.weights = _shares(1.0 / self._favour)
        # Scales never change, so copies would soon all share one. Stir them, keeping their spread.
        scales, (mean, cov) = self.states[SCALE:], self.scale_moments()
        offsets, fresh = scales - mean[:, None], root(cov) @ self.normal(len(scales))
        scales += (math.sqrt(1.0 - _SCALE_RENEWAL**2) - 1.0) * offsets + _SCALE_RENEWAL * fresh


def draw(weights: Array, count: int, phase: float = 0.5) -> Array:
    """Indices in proportion to the weights, evenly spaced through them."""
    marks = (np.arange(count) + phase) / count
    return np.minimum(np.searchsorted(weights.cumsum(), marks), len(weights) - 1)


def _shares(amounts: Array) -> Array:
    return np.asarray(amounts / amounts.sum())


def root(cov: Array) -> Array:
    """The symmetric square root, which is the same whatever signs the eigenvectors are given."""
    values, axes = np.linalg.eigh(cov)
    return np.asarray(axes * np.sqrt(np.maximum(values, 0.0)) @ axes.T)


def unit(angles: Array) -> Array:
    """exp(i·angles). In single precision, runs would differ from one processor to the next."""
    numbers = np.empty(len(angles), complex)
    numbers.real, numbers.imag = np.cos(angles), np.sin(angles)
    return numbers


def effective(weights: Array) -> float:
    """How many equally heavy particles these weights are worth."""
    return 1.0 / float(weights @ weights)


def agree(directions: Array, weights: Array) -> bool:
    """Whether these unit numbers point one way."""
    return bool(abs(weights @ directions) >= _AGREED)


def leading(gains: Array, weights: Array) -> Array:
    """The weights of those that share the likeliest turn. A mean of rivals would lie in a wall."""
    likeliest = np.arange(len(weights)) == near_turns(gains.imag, weights).argmax()
    return _shares(weights * near_turns(gains.imag, likeliest))


def summarise(
    points: Array, gains: Array, weights: Array, cov: Array, chosen: "Array | None" = None
) -> Estimate:
    """The mean by the ``chosen`` weights, which are the leading ones unless given, and the spread
    of all about it, with ``cov`` added.
    """
    directions = unit(gains.imag)
    settled = agree(directions, weights)
    if chosen is None:
        chosen = weights if settled else leading(gains, weights)
    mean, turn = complex(chosen @ points), cmath.phase(chosen @ directions)
    x, y = points.real - mean.real, points.imag - mean.imag
    agreement = (weights @ directions * cmath.rect(1.0, -turn)).real
    xx, xy, yy = weights @ (x * x), weights @ (x * y), weights @ (y * y)
    var_yaw = min(-2.0 * math.log(min(max(agreement, 1e-9), 1.0 - 1e-6)), NO_NORTH_VAR)
    place = Pose.of(mean, turn, cov + np.array([[xx, xy], [xy, yy]]), var_yaw)
    return Estimate(place, math.exp(weights @ gains.real), settled=settled)
