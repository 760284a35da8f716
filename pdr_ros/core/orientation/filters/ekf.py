"""The quaternion EKF with adaptive measurement noise (Tian et al., 2014, section 4.2)."""

import math
from typing import TypeAlias

import numpy as np

from pdr_ros.core.base import quaternion as qt
from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.parameters import ACC_NOISE, GYRO_NOISE
from pdr_ros.core.base.quaternion import Quat, Vec
from pdr_ros.core.base.types import GRAVITY, Array
from pdr_ros.core.orientation.filters.magnetic import (
    MagneticFilter,
    Survey,
    direction,
    jacobian,
    plus,
)

_GYRO_ERROR = Parameter(
    "attitude.ekf.gyro_error",
    0.005,
    "Added to noise.gyro for the bias and scale errors, which the filter has no state for.",
    "rad/s/√Hz",
    0.0,
    1.0,
)
_ACC_WEIGHTS = Parameter(
    "attitude.ekf.acc_weights",
    (0.1, 1.0),
    "Variance added per relative error of the acceleration's norm, and per its relative variance.",
    "",
    0.0,
    1e6,
)
_MAG_WEIGHTS = Parameter(
    "attitude.ekf.mag_weights",
    (10.0, 1000.0),
    "Variance added per relative error of the field's norm, and per its relative variance.",
    "",
    0.0,
    1e6,
)

_PAPER_INTERVAL_S = 0.02  # variances are per sample at this interval, and scaled to the real one
_WINDOW_S = 0.5
_QUIET_ACC_VAR, _QUIET_MAG_VAR = 0.02**2, 0.1**2
_START_VAR = math.radians(3.0) ** 2

_Matrix: TypeAlias = tuple[Quat, Quat, Quat, Quat]


@kernel
def _dot(p: Quat, q: Quat) -> float:
    return p[0] * q[0] + p[1] * q[1] + p[2] * q[2] + p[3] * q[3]


@kernel
def _plus_outer(p: _Matrix, scale: float, v: Quat) -> _Matrix:
    return (
        plus(p[0], scale * v[0], v),
        plus(p[1], scale * v[1], v),
        plus(p[2], scale * v[2], v),
        plus(p[3], scale * v[3], v),
    )


@kernel
def _plus_angle_variance(p: _Matrix, q: Quat, variance: float) -> _Matrix:
    """Add the covariance of a small random rotation of ``q``."""
    w, x, y, z = q
    p = _plus_outer(p, 0.25 * variance, (-x, w, z, -y))
    p = _plus_outer(p, 0.25 * variance, (-y, -z, w, x))
    return _plus_outer(p, 0.25 * variance, (-z, y, -x, w))


@kernel
def _turned_transpose(p: _Matrix, turn: Quat) -> _Matrix:
    """F Pᵀ, where F multiplies by ``turn`` on the right. Done twice, it gives F P Fᵀ."""
    a, b = qt.multiply(p[0], turn), qt.multiply(p[1], turn)
    c, d = qt.multiply(p[2], turn), qt.multiply(p[3], turn)
    return (
        (a[0], b[0], c[0], d[0]),
        (a[1], b[1], c[1], d[1]),
        (a[2], b[2], c[2], d[2]),
        (a[3], b[3], c[3], d[3]),
    )


@kernel
def _observe(
    q: Quat, p: _Matrix, expected: Vec, measured: Vec, variance: float
) -> tuple[Quat, _Matrix]:
    """Update with one direction, a component at a time."""
    seen, rows = qt.rotate(qt.conjugate(q), expected), jacobian(q, expected)
    change = (0.0, 0.0, 0.0, 0.0)
    for c in range(3):
        h = rows[c]
        ph = (_dot(p[0], h), _dot(p[1], h), _dot(p[2], h), _dot(p[3], h))
        weight = 1.0 / (_dot(h, ph) + variance)
        change = plus(change, weight * (measured[c] - seen[c] - _dot(h, change)), ph)
        p = _plus_outer(p, -weight, ph)
    # Normalising moves q along the sphere, so the covariance moves with it and stays tangent.
    updated = qt.normalised(plus(q, 1.0, change))
    moved = qt.multiply(qt.conjugate(q), updated)
    return updated, _turned_transpose(_turned_transpose(p, moved), moved)


@kernel
def _disturbance(ratio: float, dt: float, weights: Array, window: Array) -> float:
    """Eq. 17 and 18 for a norm over its usual value. ``window`` is its recent mean and variance."""
    gain, error = 1.0 - math.exp(-dt / _WINDOW_S), ratio - 1.0
    window[0] += gain * (error - window[0])
    window[1] += gain * ((error - window[0]) ** 2 - window[1])
    return float(weights[0] * abs(error) + weights[1] * window[1])


@kernel
def _run(
    acc: Array, gyr: Array, survey: Survey, noise: Array, state: Array, windows: Array, quat: Array
) -> None:
    """``state`` is the covariance's rows, then the quaternion.

    The rows of ``noise`` are the two sensors' weights, then the gyro's and the accelerometer's
    noise densities, squared.
    """
    dts, field, reference, compass, starting, _ = survey
    s, zero = state, (0.0, 0.0, 0.0, 0.0)
    p = (
        (s[0, 0], s[0, 1], s[0, 2], s[0, 3]),
        (s[1, 0], s[1, 1], s[1, 2], s[1, 3]),
        (s[2, 0], s[2, 1], s[2, 2], s[2, 3]),
        (s[3, 0], s[3, 1], s[3, 2], s[3, 3]),
    )
    q = (s[4, 0], s[4, 1], s[4, 2], s[4, 3])
    for i in range(len(acc)):
        dt = dts[i]
        if starting[i]:
            q = (compass[i, 0], compass[i, 1], compass[i, 2], compass[i, 3])
            p = _plus_angle_variance((zero, zero, zero, zero), q, _START_VAR)
        elif dt > 0.0:
            turn = qt.from_rotation_vector(gyr[i, 0] * dt, gyr[i, 1] * dt, gyr[i, 2] * dt)
            q = qt.normalised(qt.multiply(q, turn))
            p = _turned_transpose(_turned_transpose(p, turn), turn)
            p = _plus_angle_variance(p, q, noise[2, 0] * dt)
            (up, force), (m, strength) = direction(acc, i), direction(field, i)
            if force > 0.0:
                variance = _QUIET_ACC_VAR + _disturbance(force / GRAVITY, dt, noise[0], windows[0])
                variance = (variance * _PAPER_INTERVAL_S + noise[2, 1]) / dt
                q, p = _observe(q, p, (0.0, 0.0, 1.0), up, variance)
            usual = math.hypot(reference[i, 0], reference[i, 1])
            if strength > 0.0 and usual > 0.0:
                variance = _QUIET_MAG_VAR + _disturbance(strength / usual, dt, noise[1], windows[1])
                expected = (0.0, reference[i, 0] / usual, reference[i, 1] / usual)
                q, p = _observe(q, p, expected, m, variance * _PAPER_INTERVAL_S / dt)
        quat[i, 0], quat[i, 1], quat[i, 2], quat[i, 3] = q
    for r in range(4):
        s[r, 0], s[r, 1], s[r, 2], s[r, 3] = p[r]
    s[4, 0], s[4, 1], s[4, 2], s[4, 3] = q


class AdaptiveEkf(MagneticFilter):
    """Trusts each sensor less while its norm is wrong or restless."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        gyro = config[GYRO_NOISE] ** 2 + config[_GYRO_ERROR] ** 2
        densities = (gyro, (config[ACC_NOISE] / GRAVITY) ** 2)
        self._noise = np.array([config[_ACC_WEIGHTS], config[_MAG_WEIGHTS], densities])
        self._state, self._windows = np.zeros((5, 4)), np.zeros((2, 2))

    def _fuse(self, acc: Array, gyr: Array, survey: Survey) -> Array:
        quat = np.empty((len(acc), 4))
        _run(acc, gyr, survey, self._noise, self._state, self._windows, quat)
        return quat
