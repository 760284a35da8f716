"""Tilt and gyro bias from the gyro and the accelerometer alone.

The gyro is integrated at every sample, and so is the horizontal acceleration. A wrong tilt makes
that velocity run away, whereas a walker's stays small and turns with the body. A Kalman filter
uses this about eight times a second. The magnetometer has no part here, so it cannot harm the tilt.
"""

import math
from typing import Any

import numpy as np

from pdr_ros.core.base import quaternion as qt
from pdr_ros.core.base.config import Config
from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.parameters import ACC_NOISE, GYRO_BIAS_WALK, GYRO_NOISE
from pdr_ros.core.base.types import GRAVITY, Array
from pdr_ros.core.orientation.filters.robust.kalman import correct, propagate, spread

# Durations are not round, so that they never tie with round stamps.
LONGEST_STEP_S = 0.2637  # the gyro is not integrated across a longer gap
_TICK_S = 0.1237
_ALIGN_S = 0.7137
_REST_S = 1.4637

FIRST_TILT_SIGMA = 0.15  # rad, when the Kalman filter takes over
_BIAS_SIGMA = 0.003  # rad/s, before any measurement
_TILT_WALK = 0.005  # rad/√s
_TURN_NOISE = 0.003  # rad/√s for each rad/s of rotation: scale and axis errors
_SWAY = 0.3  # m/s·√s, the device's velocity about the walker's
_PACE_SIGMA = 1.0  # m/s
_PACE_S = 10.0
_REST_GYR = 0.012  # rad/s; these two bound the scatter of a device that lies still
_REST_ACC = 0.15  # m/s²
_REST_NOISE = 0.001  # rad/√s of motion that passes for rest
_LARGEST_BIAS = 0.08  # rad/s about the vertical; a faster steady rate is a turn

# The Kalman state: tilt error (2), velocity (2), the walker's velocity (2), gyro bias (3).
_TILT, _VELOCITY, _PACE, _BIAS, _SIZE = 0, 2, 4, 6, 9

_STATE = np.dtype(
    [
        ("t", "f8"),
        ("quat", "f8", 4),
        ("sums", "f8", 9),  # over the open tick: time, turn, rate², world acceleration, rate
        ("turned", "f8", 3),  # rad, in the last interval
        ("aligning_s", "f8"),
        ("up", "f8", 3),
        ("resting_s", "f8"),
        ("rest", "f8", 6),
        ("bias_at_rest", "f8", 3),
        ("x", "f8", _SIZE),
        ("cov", "f8", (_SIZE, _SIZE)),
        ("change", "f8", (_SIZE, _SIZE)),
        ("work", "f8", (_SIZE, _SIZE)),
        ("gyro_var", "f8"),
        ("bias_walk_var", "f8"),
        ("acc_var", "f8"),
    ],
    align=True,
)


@kernel
def _align(up: Array, q: qt.Quat, acc: qt.Vec, dt: float) -> qt.Quat:
    """Level by the mean acceleration so far, until the Kalman filter can take over."""
    weight = max(dt, 1e-3)
    x, y, z = qt.rotate(q, acc)
    total = (up[0] + weight * x, up[1] + weight * y, up[2] + weight * z)
    turn = qt.levelling(total)
    up[0], up[1], up[2] = qt.rotate(turn, total)
    return qt.multiply(turn, q)


@kernel
def _realign(s: Any) -> None:
    """Forget the tilt and the velocities, and keep the bias."""
    s["resting_s"] = 0.0
    s["up"][:] = 0.0
    s["x"][:_BIAS] = 0.0
    cov = s["cov"]
    cov[:_BIAS, :] = 0.0
    cov[:, :_BIAS] = 0.0
    for c in range(2):
        cov[_TILT + c, _TILT + c] = FIRST_TILT_SIGMA**2
        cov[_VELOCITY + c, _VELOCITY + c] = 2.0 * _PACE_SIGMA**2
        cov[_PACE + c, _PACE + c] = _PACE_SIGMA**2


@kernel
def _at_rest(s: Any, dt: float, acc: qt.Vec, gyr: qt.Vec) -> bool:
    """Whether the means of each tick have stayed close to their own mean for long enough."""
    mean = s["rest"]
    s["resting_s"] += dt
    share, acc_off, gyr_off, spin = dt / s["resting_s"], 0.0, 0.0, 0.0
    for c in range(3):
        acc_off += (acc[c] - mean[c]) ** 2
        gyr_off += (gyr[c] - mean[3 + c]) ** 2
        spin += gyr[c] * acc[c] / GRAVITY
    noise = 16.0 / dt
    if (
        acc_off > _REST_ACC**2 + noise * s["acc_var"]
        or gyr_off > _REST_GYR**2 + noise * s["gyro_var"]
        or abs(spin) > _LARGEST_BIAS
    ):
        s["resting_s"], share = dt, 1.0
    for c in range(3):
        mean[c] += share * (acc[c] - mean[c])
        mean[3 + c] += share * (gyr[c] - mean[3 + c])
    return bool(s["resting_s"] > _REST_S)


@kernel
def _learn_at_rest(s: Any, dt: float, gyr: qt.Vec) -> None:
    x, cov, row, link = s["x"], s["cov"], s["work"][0], s["work"][1]
    noise = (s["gyro_var"] + _REST_NOISE**2) / dt
    for c in range(3):
        k = _BIAS + c
        error = s["rest"][3 + c] - x[k]
        if error**2 > 9.0 * (cov[k, k] + noise * dt / _REST_S):  # a larger bias than was expected
            cov[k, k] += error**2
        row[:] = 0.0
        row[k] = 1.0
        correct(x, cov, link, gyr[c] - x[k], spread(cov, row, link) + noise)
        s["bias_at_rest"][c] = x[k]


@kernel
def _tick(
    s: Any, q: qt.Quat, dt: float, acc: qt.Vec, gyr: qt.Vec, turn: float, busy: float
) -> qt.Quat:
    """One Kalman cycle on a tick's mean world acceleration, raw rate and squared rate."""
    x, cov, change, work = s["x"], s["cov"], s["change"], s["work"]
    row, link = work[0], work[1]
    back = qt.conjugate(q)
    east, north = qt.rotate(back, (1.0, 0.0, 0.0)), qt.rotate(back, (0.0, 1.0, 0.0))
    for c in range(3):
        change[_TILT, _BIAS + c], change[_TILT + 1, _BIAS + c] = -dt * east[c], -dt * north[c]
    change[_VELOCITY, _TILT + 1], change[_VELOCITY + 1, _TILT] = dt * GRAVITY, -dt * GRAVITY
    keep = math.exp(-dt / _PACE_S)
    cos, sin = keep * math.cos(turn), keep * math.sin(turn)
    change[_PACE, _PACE] = change[_PACE + 1, _PACE + 1] = cos - 1.0
    change[_PACE, _PACE + 1], change[_PACE + 1, _PACE] = -sin, sin
    x[_PACE], x[_PACE + 1] = (
        cos * x[_PACE] - sin * x[_PACE + 1],
        sin * x[_PACE] + cos * x[_PACE + 1],
    )
    propagate(cov, change, work)
    for c in range(2):
        x[_VELOCITY + c] += dt * acc[c]
        cov[_TILT + c, _TILT + c] += dt * (s["gyro_var"] + _TILT_WALK**2 + _TURN_NOISE**2 * busy)
        cov[_VELOCITY + c, _VELOCITY + c] += dt * s["acc_var"]
        cov[_PACE + c, _PACE + c] += (1.0 - keep * keep) * _PACE_SIGMA**2
    for c in range(3):
        cov[_BIAS + c, _BIAS + c] += dt * s["bias_walk_var"]
    for c in range(2):
        row[:] = 0.0
        row[_VELOCITY + c], row[_PACE + c] = 1.0, -1.0
        variance = spread(cov, row, link) + _SWAY**2 / dt
        correct(x, cov, link, x[_PACE + c] - x[_VELOCITY + c], variance)
    if _at_rest(s, dt, qt.rotate(back, acc), gyr):
        _learn_at_rest(s, dt, gyr)
    q = qt.multiply(qt.from_rotation_vector(float(x[_TILT]), float(x[_TILT + 1]), 0.0), q)
    x[_TILT] = x[_TILT + 1] = 0.0
    return qt.normalised(q)


@kernel
def _vector(a: Array, first: int) -> qt.Vec:
    return (float(a[first]), float(a[first + 1]), float(a[first + 2]))


@kernel
def _with_coning(before: qt.Vec, now: qt.Vec) -> qt.Quat:
    """One interval's rotation. Its axis moves within it, which in a jog adds up to a drift."""
    (a, b, c), (x, y, z) = before, now
    return qt.from_rotation_vector(
        x + (b * z - c * y) / 12.0, y + (c * x - a * z) / 12.0, z + (a * y - b * x) / 12.0
    )


@kernel
def _run(state: Array, t: Array, acc: Array, gyr: Array, quat: Array, rate: Array) -> None:
    s = state[0]
    held, sums = s["quat"], s["sums"]
    last, q = float(s["t"]), (float(held[0]), float(held[1]), float(held[2]), float(held[3]))
    aligning_s = float(s["aligning_s"])
    bx, by, bz = _vector(s["x"], _BIAS)
    span, turn, busy = _vector(sums, 0)
    ax, ay, az = _vector(sums, 3)
    gx, gy, gz = _vector(sums, 6)
    turned = _vector(s["turned"], 0)
    for i in range(len(t)):
        dt, last = float(t[i]) - last, float(t[i])
        wx, wy, wz = float(gyr[i, 0]) - bx, float(gyr[i, 1]) - by, float(gyr[i, 2]) - bz
        if dt > LONGEST_STEP_S:
            _realign(s)
            aligning_s = _ALIGN_S
            dt = span = turn = busy = ax = ay = az = gx = gy = gz = 0.0
        before, turned = turned, (wx * dt, wy * dt, wz * dt)
        q = qt.multiply(q, _with_coning(before, turned))
        a = (float(acc[i, 0]), float(acc[i, 1]), float(acc[i, 2]))
        if aligning_s > 0.0:
            q, aligning_s = _align(s["up"], q, a, dt), aligning_s - dt
        else:
            x, y, z = qt.rotate(q, a)
            span, ax, ay, az = span + dt, ax + dt * x, ay + dt * y, az + dt * z
            gx, gy, gz = gx + dt * wx, gy + dt * wy, gz + dt * wz
            turn += dt * qt.rotate(q, (wx, wy, wz))[2]
            busy += dt * (wx * wx + wy * wy + wz * wz)
            if span > _TICK_S:
                mean_acc = (ax / span, ay / span, az / span)
                mean_gyr = (gx / span + bx, gy / span + by, gz / span + bz)
                q = _tick(s, q, span, mean_acc, mean_gyr, turn, busy / span)
                bx, by, bz = _vector(s["x"], _BIAS)
                span = turn = busy = ax = ay = az = gx = gy = gz = 0.0
        quat[i, 0], quat[i, 1], quat[i, 2], quat[i, 3] = q
        rate[i, 0], rate[i, 1], rate[i, 2] = wx, wy, wz
    s["t"], s["aligning_s"] = last, aligning_s
    held[0], held[1], held[2], held[3] = q
    s["turned"][0], s["turned"][1], s["turned"][2] = turned
    sums[0], sums[1], sums[2], sums[3], sums[4], sums[5] = span, turn, busy, ax, ay, az
    sums[6], sums[7], sums[8] = gx, gy, gz


class Inertial:
    """A level attitude whose yaw has an arbitrary zero and drifts."""

    def __init__(self, config: Config) -> None:
        self._state = state = np.zeros(1, _STATE)
        state["t"], state["quat"] = -math.inf, (1.0, 0.0, 0.0, 0.0)
        state["cov"][0, _BIAS:, _BIAS:] = _BIAS_SIGMA**2 * np.eye(3)
        state["bias_at_rest"] = math.nan
        state["gyro_var"] = config[GYRO_NOISE] ** 2
        state["bias_walk_var"] = config[GYRO_BIAS_WALK] ** 2
        state["acc_var"] = config[ACC_NOISE] ** 2

    def bias(self) -> Array:
        """The bias in use. In motion, it also absorbs errors that belong to the present carry."""
        return np.array(self._state["x"][0, _BIAS:])

    def bias_at_rest(self) -> "Array | None":
        """The bias when the device last lay still, if it ever has."""
        bias = np.array(self._state["bias_at_rest"][0])
        return None if math.isnan(bias[0]) else bias

    def update(self, t: Array, acc: Array, gyr: Array) -> tuple[Array, Array]:
        """Per sample: the quaternion, and the rate without its bias."""
        quat, rate = np.empty((len(t), 4)), np.empty((len(t), 3))
        _run(self._state, t, acc, gyr, quat, rate)
        return quat, rate
