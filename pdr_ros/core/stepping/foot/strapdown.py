"""Integrates the samples, and corrects the result whenever the foot is on the ground."""

import numpy as np

from pdr_ros.core.base import quaternion as qt
from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.types import GRAVITY, Array
from pdr_ros.core.stepping.foot.stance import REST, SWING, Marked

# The state. The Kalman filter estimates its error, in the same order up to _SIZE. The lever leads
# from where the shoe rolls on the ground to the sensor; the lag is the gyro's behind the
# accelerometer. The attitude's error is a rotation of the world.
_P, _V, _TILT, _ACC_BIAS, _GYRO_BIAS, _LEVER = (slice(i, i + 3) for i in range(0, 18, 3))
_LAG, _SIZE = 18, 19
_QUAT, _LAST_T, _LAST_ACC, _LAST_GYR, _LAST_STANCE_T, _STATE_SIZE = 19, 23, 24, 27, 30, 31
# Sums since the covariance was last brought up to date: time, force, force turned, rates, noise.
_SPAN, _FORCE, _TURNED, _RATE = 0, 1, 4, 7
_V_NOISE, _TILT_NOISE, _ATTITUDE, _SUMS_SIZE = 10, 11, 12, 16

_UPDATE_S, _REST_UPDATE_S, _LONGEST_SPAN_S = 0.0199, 0.0999, 0.0499
_ACC_NOISE, _JOLT_NOISE = 0.05, 0.05  # m/s²/√Hz, and a share of the change between two samples
_GYRO_NOISE, _TURN_NOISE = 1e-3, 1e-3  # rad/s/√Hz, and the same for each rad/s
_ACC_BIAS_WALK, _GYRO_BIAS_WALK = 1e-3, 3e-5
_SLIP_SIGMA, _ROLL_SIGMA_M = 0.01, 0.1  # the sensor's speed in stance: m/s, and for each rad/s
_REST_NOISE = 1.3e-3  # rad/s/√Hz: a standing foot is never quite still
_REST_GATE, _LONGEST_ROLL_S = 2.5, 1.5  # standard deviations; no foot turns steadily for longer
_LEVER_M = 0.05
_PRIOR = np.repeat([0.0, 0.1, 0.05, 0.3, 0.007, 0.04, 0.002], [3, 3, 3, 3, 3, 3, 1]) ** 2
_DIAGONAL = np.arange(_SIZE)


@kernel
def _integrate(
    t: Array, acc: Array, gyr: Array, phase: Array, i: int, x: Array, sums: Array
) -> int:
    """Go on from sample ``i`` until the filter has work. Return the last sample used."""
    q = (float(x[_QUAT]), float(x[_QUAT + 1]), float(x[_QUAT + 2]), float(x[_QUAT + 3]))
    bx, by, bz, lag = float(x[12]), float(x[13]), float(x[14]), float(x[_LAG])
    cx, cy, cz = float(x[9]), float(x[10]), float(x[11])
    ax, ay, az = float(x[_LAST_ACC]), float(x[_LAST_ACC + 1]), float(x[_LAST_ACC + 2])
    ux, uy, uz = (
        float(x[_LAST_GYR]) - bx,
        float(x[_LAST_GYR + 1]) - by,
        float(x[_LAST_GYR + 2]) - bz,
    )
    ahead = qt.multiply(q, qt.from_rotation_vector(ux * lag, uy * lag, uz * lag))
    before = qt.rotate(ahead, (ax - cx, ay - cy, az - cz))
    while True:
        dt = float(t[i] - x[_LAST_T])
        wx, wy, wz = float(gyr[i, 0]) - bx, float(gyr[i, 1]) - by, float(gyr[i, 2]) - bz
        half, coning = 0.5 * dt, dt * dt / 12.0
        turn = qt.from_rotation_vector(
            (ux + wx) * half + (uy * wz - uz * wy) * coning,
            (uy + wy) * half + (uz * wx - ux * wz) * coning,
            (uz + wz) * half + (ux * wy - uy * wx) * coning,
        )
        q = qt.normalised(qt.multiply(q, turn))
        fx, fy, fz = float(acc[i, 0]), float(acc[i, 1]), float(acc[i, 2])
        ahead = qt.multiply(q, qt.from_rotation_vector(wx * lag, wy * lag, wz * lag))
        force, rate = qt.rotate(ahead, (fx - cx, fy - cy, fz - cz)), qt.rotate(q, (wx, wy, wz))
        for c in range(3):
            gain = (before[c] + force[c]) * half
            sums[_FORCE + c] += gain
            gain -= GRAVITY * dt if c == 2 else 0.0
            x[c] += (x[3 + c] + 0.5 * gain) * dt
            x[3 + c] += gain
            j, k = (c + 1) % 3, (c + 2) % 3
            sums[_TURNED + c] += (rate[j] * force[k] - rate[k] * force[j]) * dt
            sums[_RATE + c] += (wx, wy, wz)[c] * dt
        for c in range(4):
            sums[_ATTITUDE + c] += q[c] * dt
        jolt = (fx - ax) ** 2 + (fy - ay) ** 2 + (fz - az) ** 2
        sums[_V_NOISE] += _ACC_NOISE**2 * dt + _JOLT_NOISE**2 * jolt * dt * dt
        sums[_TILT_NOISE] += (_GYRO_NOISE**2 + _TURN_NOISE**2 * (wx * wx + wy * wy + wz * wz)) * dt
        sums[_SPAN] += dt
        x[_LAST_T], before, ax, ay, az, ux, uy, uz = t[i], force, fx, fy, fz, wx, wy, wz
        if i + 1 == len(t) or _stance_due(t[i], phase[i], x) or _span_due(phase[i], sums):
            break
        i += 1
    for c in range(4):
        x[_QUAT + c] = q[c]
    for c in range(3):
        x[_LAST_ACC + c], x[_LAST_GYR + c] = acc[i, c], gyr[i, c]
    return i


@kernel
def _stance_due(t: float, phase: int, x: Array) -> bool:
    wait_s = _REST_UPDATE_S if phase >= REST else _UPDATE_S
    return bool(phase != SWING and t - x[_LAST_STANCE_T] > wait_s)


@kernel
def _span_due(phase: int, sums: Array) -> bool:
    return bool(phase < REST and sums[_SPAN] > _LONGEST_SPAN_S)


def _cross(v: Array) -> Array:
    x, y, z = v.tolist()
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


def _matrix(quat: Array) -> Array:
    w, x, y, z = quat.tolist()
    q = qt.normalised((w, x, y, z))
    return np.array(
        [qt.rotate(q, axis) for axis in ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))]
    ).T


class Strapdown:
    """Strapdown integration with an error-state Kalman filter and zero-velocity updates."""

    def __init__(self) -> None:
        self._x = np.zeros(_STATE_SIZE)
        self._sums = np.zeros(_SUMS_SIZE)
        self._cov = np.diag(_PRIOR)
        self._rested, self._doubted_s = False, 0.0

    @property
    def position(self) -> Array:
        return self._x[_P].copy()

    @property
    def quat(self) -> qt.Quat:
        w, x, y, z = self._x[_QUAT : _QUAT + 4].tolist()
        return w, x, y, z

    def start(self, t: float, acc: Array, gyr: Array) -> None:
        """Begin at a sample in stance, with any yaw. What is known of the sensor is kept."""
        x, motion = self._x, slice(0, _TILT.stop)
        ax, ay, az = (acc - x[_ACC_BIAS]).tolist()
        x[_QUAT : _QUAT + 4] = qt.levelling((ax, ay, az))
        if not x[_LEVER].any():
            x[_LEVER] = _LEVER_M * acc / GRAVITY
        x[_V], x[_LAST_T], x[_LAST_STANCE_T] = 0.0, t, t
        x[_LAST_ACC : _LAST_ACC + 3], x[_LAST_GYR : _LAST_GYR + 3] = acc, gyr
        self._sums[:] = self._cov[motion] = self._cov[:, motion] = 0.0
        self._cov[motion, motion] = np.diag(_PRIOR[motion])

    def run(self, samples: Marked, i: int, stop: int) -> tuple[int, bool]:
        """Use samples from ``i`` on. Return the last one used, and whether it was a stance."""
        x, sums = self._x, self._sums
        i = _integrate(samples.t[:stop], samples.acc, samples.gyr, samples.phase, i, x, sums)
        t, phase = float(samples.t[i]), int(samples.phase[i])
        stance = _stance_due(t, phase, x)
        if stance or _span_due(phase, sums):
            self._predict()
            if stance:
                self._correct(samples.gyr[i] - x[_GYRO_BIAS], phase)
                x[_LAST_STANCE_T] = t
            sums[:] = 0.0
        return i, stance

    def doubt_turn(self, angles: Array) -> None:
        """The sensor may have turned unseen by about so much, about each of its axes."""
        axes = _matrix(self._x[_QUAT : _QUAT + 4]) * angles
        self._cov[_TILT, _TILT] += axes @ axes.T

    def _predict(self) -> None:
        sums, move = self._sums, np.eye(_SIZE)
        span = float(sums[_SPAN])
        attitude = span * _matrix(sums[_ATTITUDE:])
        move[_V, _TILT] = -_cross(sums[_FORCE : _FORCE + 3])
        move[_V, _ACC_BIAS] = move[_TILT, _GYRO_BIAS] = -attitude
        move[_V, _LAG] = sums[_TURNED : _TURNED + 3]
        move[_P, _TILT.start :] = 0.5 * span * move[_V, _TILT.start :]
        move[0, 3] = move[1, 4] = move[2, 5] = span
        noise = np.zeros(_SIZE)
        noise[_V], noise[_TILT] = sums[_V_NOISE], sums[_TILT_NOISE]
        noise[_ACC_BIAS], noise[_GYRO_BIAS] = _ACC_BIAS_WALK**2 * span, _GYRO_BIAS_WALK**2 * span
        self._cov = move @ self._cov @ move.T
        self._cov[_DIAGONAL, _DIAGONAL] += noise

    def _correct(self, rate: Array, phase: int) -> None:
        """On the ground, the sensor moves only as far as the shoe rolls. At rest it cannot turn."""
        x, span = self._x, float(self._sums[_SPAN])
        rolling = _matrix(x[_QUAT : _QUAT + 4]) @ _cross(rate)
        slope = np.zeros((6, _SIZE))
        slope[[0, 1, 2, 3, 4, 5], [3, 4, 5, 12, 13, 14]] = 1.0
        slope[:3, _LEVER] = -rolling
        bias_error = self._sums[_RATE : _RATE + 3] / span
        surprise = np.concatenate([rolling @ x[_LEVER] - x[_V], bias_error])
        noise = np.repeat(
            [_SLIP_SIGMA**2 + _ROLL_SIGMA_M**2 * (rate @ rate), _REST_NOISE**2 / span], 3
        )
        rows = 6 if self._at_rest(phase, bias_error, span) else 3
        shared = slope[:rows] @ self._cov
        gain = np.linalg.solve(shared @ slope[:rows].T + np.diag(noise[:rows]), shared).T
        cov = self._cov - gain @ shared
        self._cov = 0.5 * (cov + cov.T)
        error = gain @ surprise[:rows]
        x[:_SIZE] += error
        x[_QUAT : _QUAT + 4] = qt.multiply(
            qt.from_rotation_vector(*error[_TILT].tolist()), self.quat
        )

    def _at_rest(self, phase: int, bias_error: Array, span_s: float) -> bool:
        """Whether a steady rate is the gyro's bias, and not a foot that slowly rolls."""
        cov = self._cov[_GYRO_BIAS, _GYRO_BIAS]
        var = float(np.trace(cov)) + _REST_NOISE**2 / span_s
        plausible = bool(bias_error @ bias_error < _REST_GATE**2 * var)
        self._doubted_s = self._doubted_s + span_s if phase == REST and not plausible else 0.0
        if self._doubted_s > _LONGEST_ROLL_S * (4.0 if self._rested else 1.0):
            cov += np.outer(bias_error, bias_error)
            plausible = True
        self._rested |= phase == REST and plausible
        return phase == REST and plausible
