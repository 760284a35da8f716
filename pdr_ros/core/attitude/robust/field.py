"""One explanation of the magnetometer's readings, as an extended Kalman filter.

Turned into the level frame and corrected for the gyro's drift, a reading is

    earth + rotation @ iron + disturbance + lag * (rate × earth)

The earth's field stays put, the hard iron turns with the device, and the disturbance fades as the
walker moves on. Only turning tells the first two apart. How large the disturbance is comes from
the readings, so that a poor field gets little weight without any threshold.

Each model runs twice: for a gyro that hardly drifts and for one that does. Their likelihoods weigh
them, so a good gyro is left alone unless the field proves it wrong.
"""

import math
from typing import Any

import numpy as np

from pdr_ros.core.attitude.robust.kalman import correct, propagate, spread
from pdr_ros.core.jit import kernel
from pdr_ros.core.quaternion import wrap
from pdr_ros.core.types import Array

# The state. DRIFT is added to the gyro's yaw; RATE and SCALE are its causes.
EARTH, IRON, _LOCAL, DRIFT, RATE, _SCALE, _LAG, _SIZE = 0, 3, 6, 9, 10, 11, 12, 13

_EARTH_SIGMA = 35.0  # µT
_EARTH_WALK = 0.05  # µT/√s, in strength and dip only
_IRON_WALK = 0.03  # µT/√s
_NOISE = 0.4  # µT
_LAG_SIGMA = 0.04  # s
_CT = 2.0
_FIRST_JITTER = 1.0
_LEAST_JITTER = 0.3
_QUICKEST_S = 1.5
_SLOWEST_S = 20.0  # of walking, over which a disturbance is forgotten
_LEVEL_S = 15.0  # over which its size is averaged
_FIRST_LEVEL = 3.0  # µT
_LEAST_LEVEL = 0.7  # µT
_WALKING_RATE = 0.2  # rad/s; a device that rotates less is probably not going anywhere
_RESTING_RATE = 0.015  # rad/s
_EVIDENCE = 0.5  # the share of the log-likelihood that counts, as the model is only roughly true
_CERTAIN = 8.0  # log-odds are kept within this, so that they can come back
_BURST = 4.0
_AGREES = 4.0
_JITTER = 0.02
_CS = 1.0
_CD = 1.0
_CN = 2.0
_CI = 1.0

# For the steady gyro and the drifting one: rad/s at the start, and its time constant.
_RATE0 = 0.0004
_RATE1 = 0.004
_RATE_S = 1000.0
_SCALE0 = 0.002
_SCALE1 = 0.005
_TURN0 = 0.0005  # rad/√s for each rad/s of rotation
_TURN1 = 0.002
_PRIOR = -1.0

# Half a second of samples: means over the readings, in the level frame, and the motion.
SPAN = np.dtype(
    [
        ("seconds", "f8"),
        ("readings", "f8"),
        ("field", "f8", 3),
        ("rotation", "f8", (3, 3)),
        ("rate", "f8", 3),
        ("turn", "f8"),  # rad about the vertical
        ("busy", "f8"),  # mean squared rate
        ("tipped", "f8"),  # rad by which the device's usual vertical has moved
        ("gap_s", "f8"),
        ("tilt_var", "f8"),
    ],
    align=True,
)
MODEL = np.dtype(
    [
        ("age_s", "f8"),  # of readings; negative while the model is not in use
        ("level", "f8"),  # µT², the usual variance of the disturbance on each axis
        ("agreed_s", "f8"),  # of walking in a field that fitted
        ("jitter", "f8"),
        ("odds", "f8"),  # the logarithm, for the drifting gyro
        ("x", "f8", (2, _SIZE)),
        ("cov", "f8", (2, _SIZE, _SIZE)),
        ("change", "f8", (_SIZE, _SIZE)),
        ("work", "f8", (_SIZE, _SIZE)),
    ],
    align=True,
)


@kernel
def initialise(model: Any) -> None:
    """Set what is assumed of the gyro and of the lag before any reading."""
    model["age_s"], model["odds"] = -1.0, _PRIOR
    for gyro in range(2):
        cov = model["cov"][gyro]
        cov[RATE, RATE] = (_RATE1 if gyro else _RATE0) ** 2
        cov[_SCALE, _SCALE] = (_SCALE1 if gyro else _SCALE0) ** 2
        cov[_LAG, _LAG] = _LAG_SIGMA**2


@kernel
def begin(model: Any, source: Any, iron_sigma: float) -> None:
    """Start afresh on the field, keeping what ``source`` knows of the gyro."""
    model["age_s"], model["level"], model["odds"] = 0.0, _FIRST_LEVEL**2, source["odds"]
    model["agreed_s"], model["jitter"] = 0.0, _FIRST_JITTER**2
    for gyro in range(2):
        x, cov = model["x"][gyro], model["cov"][gyro]
        for i in range(_SIZE):
            x[i] = source["x"][gyro, i] if i >= DRIFT else 0.0
            for j in range(_SIZE):
                cov[i, j] = source["cov"][gyro, i, j] if i > DRIFT and j > DRIFT else 0.0
        for c in range(3):
            cov[EARTH + c, EARTH + c] = _EARTH_SIGMA**2
            cov[IRON + c, IRON + c] = iron_sigma**2
            cov[_LOCAL + c, _LOCAL + c] = _FIRST_LEVEL**2


@kernel
def _predict(model: Any, gyro: int, span: Any, fade: float, walk_var: float) -> None:
    x, cov, change, dt = model["x"][gyro], model["cov"][gyro], model["change"], span["seconds"]
    stale = math.exp(-dt / _RATE_S) * math.cos(span["tipped"])
    keep = stale * (0.5 if span["busy"] < _RESTING_RATE**2 else 1.0)  # rest gives the bias itself
    change[DRIFT, RATE], change[DRIFT, _SCALE], change[RATE, RATE] = dt, span["turn"], keep - 1.0
    x[DRIFT] += dt * x[RATE] + span["turn"] * x[_SCALE]
    x[RATE] *= keep
    for c in range(3):
        change[_LOCAL + c, _LOCAL + c] = fade - 1.0
        x[_LOCAL + c] *= fade
    propagate(cov, change, model["work"])
    cov[RATE, RATE] += (1.0 - stale**2) * (_RATE1 if gyro else _RATE0) ** 2 + dt * walk_var
    cov[DRIFT, DRIFT] += dt * span["busy"] * (_TURN1 if gyro else _TURN0) ** 2
    cov[DRIFT, DRIFT] += min(0.5 * span["gap_s"], 2.0) ** 2
    along = dt * _EARTH_WALK**2 / (x[EARTH] ** 2 + x[EARTH + 1] ** 2 + 1.0)
    for i in range(2):
        for j in range(2):
            cov[EARTH + i, EARTH + j] += along * x[EARTH + i] * x[EARTH + j]
    cov[EARTH + 2, EARTH + 2] += dt * _EARTH_WALK**2
    for c in range(3):
        cov[IRON + c, IRON + c] += dt * _IRON_WALK**2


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
def _innovation(x: Array, row: Array, wanted: float) -> float:
    for j in range(_SIZE):
        wanted -= row[j] * x[j]
    return wanted


@kernel
def _recover(x: Array, cov: Array, span: Any) -> None:
    """After a gap, yaw may be too far out to linearise about: start from the field's answer."""
    east, north = span["field"][0], span["field"][1]
    for c in range(3):
        east -= span["rotation"][0, c] * x[IRON + c]
        north -= span["rotation"][1, c] * x[IRON + c]
    strength = math.hypot(x[EARTH], x[EARTH + 1])
    if cov[DRIFT, DRIFT] > 0.5**2 and abs(math.hypot(east, north) - strength) < 0.25 * strength:
        x[DRIFT] += wrap(math.atan2(x[EARTH + 1], x[EARTH]) - math.atan2(north, east) - x[DRIFT])


@kernel
def advance(model: Any, span: Any, walk_var: float) -> float:
    """Take in one span, and return the evidence for this model: a log-likelihood."""
    moving = min(max(math.sqrt(span["busy"]) / _WALKING_RATE, 0.1), 1.0)
    fade_s = _CT * span["seconds"] * model["level"] / model["jitter"]
    fade_s = min(max(fade_s, _QUICKEST_S), _SLOWEST_S)
    fade = math.exp(-(moving * span["seconds"] + span["gap_s"]) / fade_s)
    renewed = 1.0 - fade * fade
    work = model["work"]
    wanted, link = work[3], work[4]
    noise = _NOISE**2 + (span["tilt_var"] + _JITTER**2 * span["busy"]) * _EARTH_SIGMA**2
    level, surprise, evidence, best = model["level"], 0.0, 0.0, -math.inf
    for gyro in (1, 0):
        x, cov = model["x"][gyro], model["cov"][gyro]
        _predict(model, gyro, span, fade, walk_var)
        if span["readings"]:
            _recover(x, cov, span)
            _linearise(x, span, work, wanted)
        if span["readings"] and gyro:
            local = 0.0
            for c in range(3):
                expected = spread(cov, work[c], link) + noise + renewed * level
                error = _innovation(x, work[c], wanted[c]) ** 2
                surprise += error * min(1.0, (4.0 * (noise + renewed * level) / expected) ** 2) / 3
                local += x[_LOCAL + c] ** 2 / 3
            seen = _CD * local + _CS * surprise
            share = 1.0 - math.exp(-moving * span["seconds"] / _LEVEL_S)
            model["level"] = level + share * (
                min(max(seen, _LEAST_LEVEL**2), _BURST * level) - level
            )
            model["jitter"] += share * (
                min(max(surprise, _LEAST_JITTER**2), _BURST * model["jitter"]) - model["jitter"]
            )
            if local < _AGREES**2:
                model["agreed_s"] += moving * span["seconds"]
            level = max(model["level"], _CN * local, _CI * surprise / renewed)
        for c in range(3):
            cov[_LOCAL + c, _LOCAL + c] += renewed * level
        if not span["readings"]:
            continue
        evidence = 0.0
        for c in range(3):
            variance = spread(cov, work[c], link) + noise
            innovation = _innovation(x, work[c], wanted[c])
            evidence -= 0.5 * _EVIDENCE * (innovation**2 / variance + math.log(variance))
            correct(x, cov, link, innovation, variance)
        model["odds"] += evidence if gyro else -evidence
        best = max(best, evidence)
    if not span["readings"]:
        return 0.0
    model["odds"] = min(max(model["odds"], -_CERTAIN), _CERTAIN)
    if model["odds"] == _CERTAIN:  # the steady gyro has lost its way: bring it along
        for i in range(_SIZE):
            model["x"][0, i] = model["x"][1, i]
            for j in range(_SIZE):
                model["cov"][0, i, j] = model["cov"][1, i, j]
    model["age_s"] += span["seconds"]
    return best


@kernel
def estimate(model: Any, index: int) -> float:
    """One element of the state, weighed over the two gyros."""
    share = 1.0 / (1.0 + math.exp(-model["odds"]))
    return float((1.0 - share) * model["x"][0, index] + share * model["x"][1, index])


@kernel
def across_var(model: Any) -> float:
    """The variance, in µT², of the earth's field at right angles to where it now seems to point."""
    share = 1.0 / (1.0 + math.exp(-model["odds"]))
    row, link, total = model["work"][0], model["work"][1], 0.0
    for gyro in range(2):
        x = model["x"][gyro]
        angle = math.atan2(x[EARTH + 1], x[EARTH])
        row[:] = 0.0
        row[EARTH], row[EARTH + 1] = math.sin(angle), -math.cos(angle)
        row[DRIFT] = math.hypot(x[EARTH], x[EARTH + 1])
        total += (share if gyro else 1.0 - share) * spread(model["cov"][gyro], row, link)
    return total


@kernel
def iron_var(model: Any, span: Any) -> float:
    """The variance, in µT², of the hard iron along the worse of the two level axes."""
    row, link, worst = model["work"][0], model["work"][1], 0.0
    for axis in range(2):
        row[:] = 0.0
        for c in range(3):
            row[IRON + c] = span["rotation"][axis, c]
        worst = max(worst, spread(model["cov"][1], row, link))
    return worst
