"""Hard and soft iron, from an ellipse or an ellipsoid through magnetometer samples."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pdr_ros.core.base.parameters import HARD_IRON, SOFT_IRON
from pdr_ros.core.base.types import Array
from pdr_ros.errors import CalibrationError

HOW_TO_SPIN = (
    "hold the device as you will carry it and spin on the spot three times, "
    "about five seconds a turn"
)
HOW_TO_TUMBLE = (
    "turn the device slowly every way for 30 seconds, "
    "so that each of its six faces points up and down in turn"
)
_GO_ELSEWHERE = "move a few metres away from steel, magnets and cables, and try again"

_LEAST_SAMPLES = 40
_CELLS = 24  # of the circle, and of the sphere
_LEAST_COVERAGE = {"spin": 0.9, "ellipsoid": 0.7}
_MOST_SPREAD = {"spin": 0.12, "ellipsoid": 0.06}
_STRENGTH_UT = {"spin": (4.0, 70.0), "ellipsoid": (15.0, 100.0)}
_MOST_STRETCH = 2.0
_STRONGEST_VERTICAL_UT = 70.0
_VERTICAL_SIGMA_UT = 30.0
_INDEPENDENT_SAMPLES = 100.0  # what a recording is worth against a prior, its errors being slow


@dataclass(frozen=True)
class IronFit:
    """The true field is ``soft_iron @ (raw - hard_iron)``; the matrix has determinant 1.

    ``strength_ut`` is the field's, or for a spin its horizontal part's. The spreads are the
    standard deviation of the measured strength, before and after, as a share of that.
    """

    method: Literal["spin", "ellipsoid"]
    hard_iron: Array
    soft_iron: Array
    strength_ut: float
    spread_before: float
    spread_after: float
    coverage: float

    def apply(self, field: Array) -> Array:
        return np.asarray((field - self.hard_iron) @ self.soft_iron.T)

    def parameters(self) -> dict[str, object]:
        return {
            HARD_IRON.name: self.hard_iron.round(3).tolist(),
            SOFT_IRON.name: self.soft_iron.ravel().round(5).tolist(),
        }

    def summary(self) -> str:
        x, y, z = self.hard_iron
        part, shape = ("horizontal ", "circle") if self.method == "spin" else ("", "sphere")
        lines = [
            f"{self.method} fit, covering {self.coverage:.0%} of the {shape}",
            f"hard iron ({x:.1f}, {y:.1f}, {z:.1f}) µT",
            f"soft iron stretches by up to {np.linalg.cond(self.soft_iron) - 1:.1%}",
            f"{part}field {self.strength_ut:.1f} µT, "
            f"varying by {self.spread_after:.1%} (before: {self.spread_before:.1%})",
        ]
        if self.method == "spin":
            lines.append("a spin calibrates the device for the tilt at which it was held")
        return "\n".join(lines)


def level_axes(up: Array) -> Array:
    """Rows: two horizontal axes and the vertical, at the mean tilt of unit vectors (n, 3)."""
    vertical = up.mean(axis=0) / np.linalg.norm(up.mean(axis=0))
    first = np.cross(np.eye(3)[np.argmin(abs(vertical))], vertical)
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(vertical, first), vertical])


def horizontal(field: Array, up: Array) -> Array:
    """The levelled field (n, 2), in axes that turn with the device."""
    return np.asarray((field - up * np.sum(field * up, axis=1)[:, None]) @ level_axes(up)[:2].T)


def _cells(vectors: Array) -> Array:
    """Which of ``_CELLS`` equal parts of the circle or sphere each vector points to."""
    index = np.arange(_CELLS) + 0.5
    if vectors.shape[1] == 2:
        centres = np.array([np.cos(math.tau * index / _CELLS), np.sin(math.tau * index / _CELLS)])
    else:
        z, angle = 1 - 2 * index / _CELLS, math.pi * (1 + math.sqrt(5)) * index
        ring = np.sqrt(1 - z * z)
        centres = np.array([ring * np.cos(angle), ring * np.sin(angle), z])
    return np.asarray(np.argmax(vectors @ centres, axis=1))


def coverage(vectors: Array) -> float:
    """The share of the circle (n, 2) or sphere (n, 3) that the vectors point to."""
    return float(np.mean(np.bincount(_cells(vectors), minlength=_CELLS) >= 2))


def _evenly(vectors: Array) -> Array:
    """Weights that sum to 1, so that lingering in one direction does not outvote the others."""
    cells = _cells(vectors)
    counts = np.bincount(cells)
    weights = 1.0 / np.maximum(counts[cells], 0.25 * np.median(counts[counts > 0]))
    return np.asarray(weights / weights.sum())


def _spread(vectors: Array, weights: Array) -> float:
    """The standard deviation of the vectors' lengths."""
    strength = np.linalg.norm(vectors, axis=1)
    return math.sqrt(weights @ (strength - weights @ strength) ** 2)


def _stretch(terms: Array, size: int) -> Array:
    """The symmetric positive matrix of determinant 1 whose logarithm has these free terms."""
    log = np.zeros((size, size))
    log[np.triu_indices(size)] = [*terms, 0.0]
    log[-1, -1] = -np.trace(log)
    values, vectors = np.linalg.eigh(log, UPLO="U")
    return np.asarray(vectors * np.exp(values) @ vectors.T)


def _fit(points: Array, lean: Array, vertical_ut: float) -> tuple[Array, Array, float]:
    """The centre, matrix and vertical field that put ``points - vertical * lean`` on a sphere.

    The distances themselves are minimised, under a robust loss. Without ``lean`` the vertical
    field stays at the guess ``vertical_ut``.
    """
    from scipy.optimize import least_squares

    size, origin = points.shape[1], np.median(points, axis=0)
    points = points - origin
    near = np.linalg.norm(points, axis=1)
    sound = points[near <= 3 * np.percentile(near, 98)]
    design = np.column_stack([2 * sound, np.ones(len(sound))])
    centre = np.linalg.lstsq(design, np.sum(sound**2, axis=1), rcond=None)[0][:size]
    radius = max(float(np.median(np.linalg.norm(points - centre, axis=1))), 1e-3)
    weights = _evenly(points - centre)

    def residuals(x: Array) -> Array:
        shaped = (points - x[1] * lean - x[2 : 2 + size]) @ _stretch(x[2 + size :], size)
        errors = (np.linalg.norm(shaped, axis=1) - x[0]) / (0.02 * radius)
        robust = np.sign(errors) * np.sqrt(4 * np.log1p(errors**2 / 4))  # the Cauchy loss
        priors = [(x[1] - vertical_ut) / _VERTICAL_SIGMA_UT, *(x[2 + size :] / 0.3)]
        return np.concatenate([np.sqrt(_INDEPENDENT_SAMPLES * weights) * robust, priors])

    start = np.concatenate([[radius, vertical_ut], centre, np.zeros(size * (size + 1) // 2 - 1)])
    x = least_squares(residuals, start, x_scale="jac", max_nfev=50).x
    return origin + x[2 : 2 + size], _stretch(x[2 + size :], size), float(x[1])


def _judged(
    method: Literal["spin", "ellipsoid"], hard: Array, soft: Array, before: Array, after: Array
) -> IronFit:
    """The fit, unless the samples cannot support it."""
    how, shape = (HOW_TO_SPIN, "circle") if method == "spin" else (HOW_TO_TUMBLE, "sphere")
    strengths, weights = np.linalg.norm(after, axis=1), _evenly(after)
    sound = abs(strengths - np.median(strengths)) < 0.5 * np.median(strengths)
    if sound.mean() > 0.99:  # a few glitches say nothing about the fit
        before, after, strengths = before[sound], after[sound], strengths[sound]
        weights = _evenly(after)
    strength, covered = float(weights @ strengths), coverage(after)
    weakest, strongest = _STRENGTH_UT[method]
    if strength < weakest:
        raise CalibrationError(
            f"the field hardly changed (a {shape} of {strength:.1f} µT): {how}; "
            "if you did, check that the magnetometer works and reports microtesla"
        )
    spread_before, spread = (_spread(field, weights) / strength for field in (before, after))
    if covered < _LEAST_COVERAGE[method]:
        raise CalibrationError(
            f"the field covers {covered:.0%} of the {shape}, "
            f"and {_LEAST_COVERAGE[method]:.0%} is needed: {how}"
        )
    if spread > _MOST_SPREAD[method] or np.linalg.cond(soft) > _MOST_STRETCH:
        raise CalibrationError(
            f"the field is disturbed (the best fit stretches it by {np.linalg.cond(soft) - 1:.0%} "
            f"and leaves it varying by {spread:.0%}): {_GO_ELSEWHERE}"
        )
    if strength > strongest:
        raise CalibrationError(f"{strength:.0f} µT is too strong for the Earth: {_GO_ELSEWHERE}")
    return IronFit(method, hard, soft, strength, spread_before, spread, covered)


def _require_samples(field: Array, how: str) -> None:
    if len(field) < _LEAST_SAMPLES:
        raise CalibrationError(f"only {len(field)} magnetometer samples: {how}")


def fit_ellipsoid(field: Array) -> IronFit:
    """From finite samples (n, 3) in µT of a device that was turned every way."""
    _require_samples(field, HOW_TO_TUMBLE)
    hard, soft, _ = _fit(field, np.zeros_like(field), 0.0)
    return _judged("ellipsoid", hard, soft, field, (field - hard) @ soft)


def fit_spin(field: Array, up: Array) -> IronFit:
    """From finite samples (n, 3) in µT of a spin about the vertical, in any mounting.

    ``up`` is the unit vertical in the sensor frame, (n, 3) or (3,). Only the hand's wobble tells
    vertical hard iron from the Earth's field; without wobble, it is taken to be the least that
    leaves a field the Earth could have.
    """
    _require_samples(field, HOW_TO_SPIN)
    up = np.broadcast_to(up, field.shape)
    axes = level_axes(up)
    local, lean = field @ axes.T, up @ axes[:2].T
    measured = float(np.median(local[:, 2]))
    guess = measured if abs(measured) < _STRONGEST_VERTICAL_UT else 0.0
    centre, stretch, vertical = _fit(local[:, :2], lean, guess)
    level_soft = np.eye(3)
    level_soft[:2, :2] = stretch
    hard, soft = axes.T @ [*centre, measured - vertical], axes.T @ level_soft @ axes
    after = horizontal((field - hard) @ soft, up)
    return _judged("spin", hard, soft, horizontal(field, up), after)
