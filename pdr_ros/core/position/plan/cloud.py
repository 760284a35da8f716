"""A weighted cloud of particles, each one guess at the error model's state."""

import cmath
import math

import numpy as np

from pdr_ros.core.base.types import NO_NORTH_VAR, Array
from pdr_ros.core.position.error_model import DRIFT, NORTH, SCALE, Transition
from pdr_ros.core.position.pose import Pose

_SEED = 3
_RESAMPLE_BELOW = 0.5  # the share of the particles that still count
_SCALE_RENEWAL = 0.15
_AGREED = 0.95  # the length of the mean direction
_SECTORS = 36
_BEARINGS = np.arange(_SECTORS) * math.tau / _SECTORS
_NEAR = np.cos(np.subtract.outer(_BEARINGS, _BEARINGS)) > math.cos(math.radians(35.0))


class Cloud:
    """``points`` are x + iy, and ``states`` has a column of errors for each.

    ``parents`` says which particle each one descends from, since it was last set to None.
    """

    def __init__(self, count: int, variances: Array) -> None:
        self.random = np.random.default_rng(_SEED)
        self.points = np.zeros(count, complex)
        self.states = np.sqrt(variances)[:, None] * self.normal(len(variances))
        self.weights = np.full(count, 1.0 / count)
        self.astray_m = np.zeros(count)
        self.north_fit = np.zeros(count)
        self.parents: Array | None = None

    @property
    def spread_var(self) -> float:
        """The variance of the position, as a mean of both axes."""
        return float(self.weights @ np.abs(self.points - self.weights @ self.points) ** 2) / 2.0

    def normal(self, rows: int) -> Array:
        return self.random.standard_normal((rows, len(self.points)))

    def scatter(self, sigma: "float | Array") -> Array:
        """A random displacement for each particle, with this deviation along each axis."""
        x, y = self.normal(2)
        return np.asarray(sigma * (x + 1j * y))

    def gains(self, row: Array) -> Array:
        """Each particle's g: the logarithm of what a measured step is multiplied by."""
        return np.asarray(self.states.T @ np.column_stack([row.real, row.imag])).view(complex)[:, 0]

    def age(self, transition: Transition) -> None:
        """Let the errors fade and be renewed."""
        noisy = np.flatnonzero(transition.noise)
        self.states *= transition.fade[:, None]
        self.states[noisy] += np.sqrt(transition.noise[noisy, None]) * self.normal(len(noisy))
        self.states[NORTH] += transition.drift_s * self.states[DRIFT]

    def weigh(self, log_likelihood: Array) -> None:
        weights = self.weights * np.exp(log_likelihood - log_likelihood.max()) + 1e-300
        self.weights = weights / weights.sum()

    def resample(self) -> None:
        """Once few particles carry the weight, replace the light ones by copies of the heavy."""
        count = len(self.points)
        if effective(self.weights) >= _RESAMPLE_BELOW * count:
            return
        chosen = self.draw(count, self.random.random())
        self.points, self.states = self.points[chosen], self.states[:, chosen]
        self.astray_m, self.north_fit = self.astray_m[chosen], self.north_fit[chosen]
        self.parents = chosen if self.parents is None else self.parents[chosen]
        self.weights = np.full(count, 1.0 / count)
        # Scales never change, so copies would soon all share one. Stir them, keeping their spread.
        scales = self.states[SCALE:]
        offsets = scales - scales.mean(axis=1, keepdims=True)
        values, axes = np.linalg.eigh(offsets @ offsets.T / count)
        root = axes * np.sqrt(np.maximum(values, 0.0)) @ axes.T  # whatever signs the axes have
        fresh = root @ self.normal(len(scales))
        scales += (math.sqrt(1.0 - _SCALE_RENEWAL**2) - 1.0) * offsets + _SCALE_RENEWAL * fresh

    def draw(self, count: int, phase: float = 0.5) -> Array:
        """Indices in proportion to the weights, evenly spaced through them."""
        marks = (np.arange(count) + phase) / count
        return np.minimum(np.searchsorted(self.weights.cumsum(), marks), len(self.points) - 1)


def unit(angles: Array) -> Array:
    """exp(i·angles). In single precision, runs would differ from one processor to the next."""
    numbers = np.empty(len(angles), complex)
    numbers.real, numbers.imag = np.cos(angles), np.sin(angles)
    return numbers


def effective(weights: Array) -> float:
    """How many equally heavy particles these weights are worth."""
    return 1.0 / float(weights @ weights)


def agreed(directions: Array, weights: Array) -> bool:
    """Whether these unit numbers all point much the same way."""
    return bool(abs(weights @ directions) >= _AGREED)


def best_pose(points: Array, turns: Array, weights: Array, heading: float, var: float) -> Pose:
    """The mean of the particles that share the likeliest turn from odom to the map, and the spread
    of all about it. A mean of rival directions would lie between their corridors.

    ``heading`` is the walker's in odom, and ``var`` is added to the variance along each axis.
    """
    directions, chosen = unit(turns), weights
    if not agreed(directions, weights):
        sectors = np.floor(turns * (_SECTORS / math.tau)).astype(int) % _SECTORS
        likeliest = (_NEAR @ np.bincount(sectors, weights, _SECTORS)).argmax()
        chosen = weights * _NEAR[likeliest, sectors]
        chosen = chosen / chosen.sum()
    mean, turn = complex(chosen @ points), cmath.phase(chosen @ directions)
    x, y = points.real - mean.real, points.imag - mean.imag
    agreement = (weights @ directions * cmath.rect(1.0, -turn)).real
    return Pose(
        mean.real,
        mean.imag,
        math.remainder(heading + turn, math.tau),
        float(weights @ (x * x)) + var,
        float(weights @ (y * y)) + var,
        float(weights @ (x * y)),
        min(-2.0 * math.log(min(max(agreement, 1e-9), 1.0 - 1e-6)), NO_NORTH_VAR),
    )
