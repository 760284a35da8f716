"""One explanation of the magnetometer's readings, as an extended Kalman filter.

Turned into the level frame and corrected for the gyro's drift, a reading is

    earth + rotation @ iron + disturbance + lag * (rate × earth)

The earth's field stays put, the hard iron turns with the device, and the disturbance fades as the
walker moves on. Only turning tells the first two apart. The disturbance's size and duration come
from the readings, so a poor field gets little weight without any threshold.

Each model runs once per kind of gyro: steady, drifting and uncalibrated. Their likelihoods weigh
them, so a good gyro is left alone unless the field proves it wrong.
"""

import math
from typing import Any

import numpy as np

from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.quaternion import wrap
from pdr_ros.core.base.types import Array
from pdr_ros.core.orientation.filters.robust.kalman import correct, inner, propagate, spread
from pdr_ros.core.orientation.filters.robust.spans import RESTING_RATE

# The state. DRIFT is added to the gyro's yaw; RATE and _SCALE are its causes.
EARTH, IRON, _LOCAL, DRIFT, RATE, _SCALE, _LAG, _SIZE = 0, 3, 6, 9, 10, 11, 12, 13

# The kinds of gyro.
STEADY, _DRIFTING, _RAW, _GYROS = 0, 1, 2, 3
_PRIOR_ODDS = (0.0, -1.0, -6.0)  # logarithms
_RATE_SIGMA = (0.0004, 0.004, 0.02)  # rad/s
_RATE_S = (1000.0, 1000.0, 500.0)  # over which that rate changes
_SCALE_SIGMA = (0.002, 0.005, 0.01)
_TURN_NOISE = (0.0005, 0.002, 0.002)  # rad/√s for each rad/s of rotation
_CALIBRATED_BIAS = 0.008  # rad/s; more than this on the level axes speaks for a raw gyro
_EVIDENCE = 0.5  # the share of the log-likelihood that counts, as the model is only roughly true
_LOST = -10.0  # log-odds stop here, so that they can come back

_EARTH_SIGMA = 35.0  # µT
_EARTH_WALK = 0.05  # µT/√s, in strength and dip only
_IRON_WALK = 0.03  # µT/√s
_NOISE = 0.4  # µT
_TIMING_SIGMA = 0.02  # s, from one span to the next
_LAG_SIGMA = 0.04  # s, constant

# The disturbance: its size on each axis and its change per span, in µT.
_FIRST_SIZE = 3.0
_LEAST_SIZE = 0.7
_FIRST_CHANGE = 1.0
_LEAST_CHANGE = 0.3
_FITTING_SIZE = 4.0
_AVERAGE_S = 20.0
_BURST = 4.0  # one span counts for at most this many times the average variance
_CAUTION = 2.0  # a disturbance that shows probably hides as much again in the direction
_QUICKEST_S = 1.5
_SLOWEST_S = 20.0
_SAME_FIELD = 0.5  # of the change across north: what strength and dip may change by in a mere turn
_WALKING_RATE = 0.2  # rad/s; a device that rotates less is probably not going anywhere

MODEL = np.dtype(
    [
        ("age_s", "f8"),  # of readings; negative while the model is not in use
        ("fitted_s", "f8"),  # of walking in a field that fitted
        ("fits", "i8"),  # whether the last readings did
        ("size_var", "f8"),
        ("change_var", "f8"),
        ("odds", "f8", _GYROS),
        ("weight", "f8", _GYROS),
        ("x", "f8", (_GYROS, _SIZE)),
        ("cov", "f8", (_GYROS, _SIZE, _SIZE)),
        ("change", "f8", (_SIZE, _SIZE)),
        ("work", "f8", (_SIZE, _SIZE)),
    ],
    align=True,
)


def unused_models(count: int) -> Array:
    """Models that hold only what is assumed of the gyro and of the lag."""
    models = np.zeros(count, MODEL)
    models["age_s"], models["odds"], models["weight"] = -1.0, _PRIOR_ODDS, (1.0, 0.0, 0.0)
    models["cov"][:, :, RATE, RATE] = np.square(_RATE_SIGMA)
    models["cov"][:, :, _SCALE, _SCALE] = np.square(_SCALE_SIGMA)
    models["cov"][:, :, _LAG, _LAG] = _LAG_SIGMA**2
    return models


@kernel
def begin(model: Any, source: Any, iron_sigma: float) -> None:
    """Start afresh on the field, keeping what ``source`` knows of the gyro."""
    model["age_s"] = model["fitted_s"] = 0.0
    model["size_var"], model["change_var"] = _FIRST_SIZE**2, _FIRST_CHANGE**2
    drift = estimate(source, DRIFT)
    for gyro in range(_GYROS):
        model["odds"][gyro], model["weight"][gyro] = source["odds"][gyro], source["weight"][gyro]
        x, cov, old = model["x"][gyro], model["cov"][gyro], source["cov"][gyro]
        for i in range(_SIZE):
            x[i] = source["x"][gyro, i] if i > DRIFT else 0.0
            for j in range(_SIZE):
                cov[i, j] = old[i, j] if i > DRIFT and j > DRIFT else 0.0
        x[DRIFT] = drift
        for c in range(3):
            cov[EARTH + c, EARTH + c] = _EARTH_SIGMA**2
            cov[IRON + c, IRON + c] = iron_sigma**2
            cov[_LOCAL + c, _LOCAL + c] = _FIRST_SIZE**2


@kernel
def _predict(model: Any, gyro: int, span: Any, fade: float, walk_var: float) -> None:
    x, cov, change, dt = model["x"][gyro], model["cov"][gyro], model["change"], span["seconds"]
    kept = math.exp(-dt / _RATE_S[gyro]) * math.cos(span["tipped"])
    left = kept * (0.5 if span["busy"] < RESTING_RATE**2 else 1.0)  # rest gives the bias itself
    change[DRIFT, RATE], change[DRIFT, _SCALE], change[RATE, RATE] = dt, span["turn"], left - 1.0
    x[DRIFT] += dt * x[RATE] + span["turn"] * x[_SCALE]
    x[RATE] *= left
    for c in range(3):
        change[_LOCAL + c, _LOCAL + c] = fade - 1.0
        x[_LOCAL + c] *= fade
    propagate(cov, change, model["work"])
    cov[RATE, RATE] += (1.0 - kept**2) * _RATE_SIGMA[gyro] ** 2 + dt * walk_var
    cov[DRIFT, DRIFT] += dt * span["busy"] * _TURN_NOISE[gyro] ** 2 + span["unseen_var"]
    along = dt * _EARTH_WALK**2 / (x[EARTH] ** 2 + x[EARTH + 1] ** 2 + 1.0)
    for i in range(2):
        for j in range(2):
            cov[EARTH + i, EARTH + j] += along * x[EARTH + i] * x[EARTH + j]
    cov[EARTH + 2, EARTH + 2] += dt * _EARTH_WALK**2
    for c in range(3):
        cov[IRON + c, IRON + c] += dt * _IRON_WALK**2


@kernel
def _recover(x: Array, span: Any, near: float) -> None:
    """After a gap, yaw may be too far out to linearise about: start from the field's answer."""
    east, north = span["field"][0], span["field"][1]
    for c in range(3):
        east -= span["rotation"][0, c] * x[IRON + c]
        north -= span["rotation"][1, c] * x[IRON + c]
    x[DRIFT] = near + wrap(math.atan2(x[EARTH + 1], x[EARTH]) - math.atan2(north, east) - near)


@kernel
def _linearise(x: Array, span: Any, rows: Array, wanted: Array) -> None:
    """Fill three ``rows`` and ``wanted`` so that ``rows @ x`` should equal ``wanted``."""
    cos, sin = math.cos(x[DRIFT]), math.sin(x[DRIFT])
    field, rotation, rate = span["field"], span["rotation"], span["rate"]
    ex, ey, ez = x[EARTH], x[EARTH + 1], x[EARTH + 2]
    wx, wy, wz = cos * rate[0] - sin * rate[1], sin * rate[0] + cos * rate[1], rate[2]
    rows[:3, :] = 0.0
    for c in range(3):
        rows[c, EARTH + c] = rows[c, _LOCAL + c] = 1.0
        rows[0, IRON + c] = cos * rotation[0, c] - sin * rotation[1, c]
        rows[1, IRON + c] = sin * rotation[0, c] + cos * rotation[1, c]
        rows[2, IRON + c] = rotation[2, c]
    rows[0, DRIFT], rows[1, DRIFT] = ey, -ex
    rows[0, _LAG], rows[1, _LAG] = wy * ez - wz * ey, wz * ex - wx * ez
    rows[2, _LAG] = wx * ey - wy * ex
    wanted[0] = cos * field[0] - sin * field[1] + ey * x[DRIFT]
    wanted[1] = sin * field[0] + cos * field[1] - ex * x[DRIFT]
    wanted[2] = field[2]


@kernel
def _size_up(model: Any, gyro: int, walked_s: float, noise: float, renewed: float) -> float:
    """Learn the disturbance from one gyro's view of it, and return the variance that it gains."""
    x, work, size = model["x"][gyro], model["work"], model["size_var"]
    usual, change, local = _NOISE**2 + renewed * size, 0.0, 0.0
    for c in range(3):
        # A surprise says nothing of the disturbance while the state is too vague to predict.
        vague = spread(model["cov"][gyro], work[c], work[4]) + noise
        sharp = min(1.0, 4.0 * usual / (vague + usual))
        change += (sharp * (work[3, c] - inner(work[c], x))) ** 2 / 3.0
        local += x[_LOCAL + c] ** 2 / 3.0
    share, before = 1.0 - math.exp(-walked_s / _AVERAGE_S), model["change_var"]
    model["size_var"] += share * (min(max(local + change, _LEAST_SIZE**2), _BURST * size) - size)
    model["change_var"] += share * (min(max(change, _LEAST_CHANGE**2), _BURST * before) - before)
    model["fits"] = local < _FITTING_SIZE**2
    model["fitted_s"] += walked_s * model["fits"]
    return float(max(renewed * model["size_var"], renewed * _CAUTION * local, change))


@kernel
def _reweigh(model: Any, span: Any) -> None:
    odds, weight = model["odds"], model["weight"]
    best, total = int(np.argmax(odds)), 0.0
    top = odds[best]
    for gyro in range(_GYROS):
        odds[gyro] = max(odds[gyro] - top, _LOST)
        if odds[gyro] == _LOST and gyro < best:  # it cannot follow the field: bring it along
            for i in range(_SIZE):
                model["x"][gyro, i] = model["x"][best, i]
                for j in range(_SIZE):
                    model["cov"][gyro, i, j] = model["cov"][best, i, j]
        hint = min((span["bias"] / _CALIBRATED_BIAS) ** 2, 9.0) if gyro == _RAW else 0.0
        weight[gyro] = math.exp(odds[gyro] + hint)
        total += weight[gyro]
    for gyro in range(_GYROS):
        weight[gyro] /= total


@kernel
def advance(model: Any, span: Any, walk_var: float) -> float:
    """Take in one span, and return the evidence for this model: a log-likelihood."""
    walked_s = walked_seconds(span)
    lasts_s = 2.0 * span["seconds"] * model["size_var"] / model["change_var"]
    fade = math.exp(-(walked_s + span["gap_s"]) / min(max(lasts_s, _QUICKEST_S), _SLOWEST_S))
    noise = _NOISE**2 + (span["tilt_var"] + _TIMING_SIGMA**2 * span["busy"]) * _EARTH_SIGMA**2
    work, gained, best = model["work"], (1.0 - fade**2) * model["size_var"], -math.inf
    wanted, link = work[3], work[4]
    first = _RAW if model["weight"][_RAW] > 0.5 else _DRIFTING
    for k in range(_GYROS):
        gyro = (first + k) % _GYROS
        x, cov = model["x"][gyro], model["cov"][gyro]
        _predict(model, gyro, span, fade, walk_var)
        if span["readings"]:
            if span["after_gap"] and cov[DRIFT, DRIFT] > 0.5**2:
                _recover(x, span, model["x"][first, DRIFT])
            _linearise(x, span, work, wanted)
            if gyro == first:
                gained = _size_up(model, gyro, walked_s, noise, 1.0 - fade**2)
        evidence = 0.0
        for c in range(3):
            cov[_LOCAL + c, _LOCAL + c] += gained
        for c in range(3 if span["readings"] else 0):
            variance = spread(cov, work[c], link) + noise
            innovation = wanted[c] - inner(work[c], x)
            evidence -= 0.5 * _EVIDENCE * (innovation**2 / variance + math.log(variance))
            correct(x, cov, link, innovation, variance)
        model["odds"][gyro] += evidence
        best = max(best, evidence)
    if span["readings"]:
        model["age_s"] += span["seconds"]
        _reweigh(model, span)
    return best


@kernel
def estimate(model: Any, index: int) -> float:
    """One element of the state, weighed over the kinds of gyro."""
    x, weight = model["x"], model["weight"]
    return float(weight[0] * x[0, index] + weight[1] * x[1, index] + weight[2] * x[2, index])


@kernel
def astray(model: Any) -> float:
    """The angle by which the field seems turned about the vertical, if it is otherwise the same."""
    east, north = estimate(model, EARTH), estimate(model, EARTH + 1)
    now_east, now_north = east + estimate(model, _LOCAL), north + estimate(model, _LOCAL + 1)
    level = math.hypot(east, north)
    other = math.hypot(math.hypot(now_east, now_north) - level, estimate(model, _LOCAL + 2))
    angle = wrap(math.atan2(now_east, now_north) - math.atan2(east, north))
    return angle if other < _SAME_FIELD * level * min(abs(angle), 0.8) else 0.0


@kernel
def blame_gyro(model: Any, angle: float) -> None:
    """What was taken for a disturbance was a turn of this angle that the gyro missed."""
    drift = estimate(model, DRIFT) + angle
    model["size_var"] = min(model["size_var"], _FIRST_SIZE**2)
    for gyro in range(_GYROS):
        x, cov = model["x"][gyro], model["cov"][gyro]
        for i in range(_LOCAL, DRIFT + 1):
            x[i] = 0.0
            for j in range(_SIZE):
                cov[i, j] = cov[j, i] = 0.0
            cov[i, i] = _FIRST_SIZE**2
        x[DRIFT], cov[DRIFT, DRIFT] = drift, (0.5 * angle) ** 2


@kernel
def walked_seconds(span: Any) -> float:
    return float(span["seconds"] * min(max(math.sqrt(span["busy"]) / _WALKING_RATE, 0.1), 1.0))


@kernel
def across_var(model: Any) -> float:
    """The variance, in µT², of the earth's field at right angles to where it now seems to point."""
    row, link, total = model["work"][0], model["work"][1], 0.0
    mean = estimate(model, DRIFT) - math.atan2(estimate(model, EARTH + 1), estimate(model, EARTH))
    for gyro in range(_GYROS):
        x = model["x"][gyro]
        angle = math.atan2(x[EARTH + 1], x[EARTH])
        row[:] = 0.0
        row[EARTH], row[EARTH + 1] = math.sin(angle), -math.cos(angle)
        row[DRIFT] = math.hypot(x[EARTH], x[EARTH + 1])
        apart = row[DRIFT] * wrap(x[DRIFT] - angle - mean)
        total += model["weight"][gyro] * (spread(model["cov"][gyro], row, link) + apart**2)
    return total


@kernel
def iron_var(model: Any, axis: Array) -> float:
    """The variance, in µT², of the hard iron along a unit vector of the device."""
    cov, total = model["cov"][_DRIFTING], 0.0
    for i in range(3):
        for j in range(3):
            total += axis[i] * axis[j] * cov[IRON + i, IRON + j]
    return total
