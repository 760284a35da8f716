"""Turns the level attitude about the vertical by what the magnetometer has shown.

Each reading is paired with the attitude of its own instant, but only after a fixed delay, so the
result does not depend on the order in which the two sensors' messages arrive.

The gyro's drift is corrected smoothly. A new opinion of north is applied as a jump, which lets
``core.frame`` tell the two apart from the orientation alone.
"""

import math
from typing import Any

import numpy as np

from pdr_ros.core import quaternion as qt
from pdr_ros.core.attitude.robust import field, north
from pdr_ros.core.attitude.robust.inertial import LONGEST_STEP_S
from pdr_ros.core.config import Config
from pdr_ros.core.jit import kernel
from pdr_ros.core.parameters import DECLINATION, GYRO_BIAS_WALK, USE_MAG
from pdr_ros.core.types import NO_NORTH_VAR, Array, MagBlock, Notice

# Durations are not round, so that they never tie with round stamps.
_SPAN_S = 0.4637
_DELAY_S = 0.6137
_SAME_INSTANT_S = 0.000137

_RING = 2048
_MOST_QUEUED = 1 << 16
_SMALLEST_JUMP = 0.02  # rad
_FOLLOW_S = 1.0
_FASTEST_FOLLOW = 0.15  # rad/s
_POSTURE_S = 2.0
_SETTLE_S = 1.5
_TILT0 = 0.15
_USUAL_DECLINATION = 0.12  # rad, where none is given
_TRUSTED_IRON = 6.0  # µT on every axis
_TRUSTED_ODDS = 2.0
_NOTABLE_IRON = 15.0  # µT

_WHY_UNKNOWN = {
    north.ABSENT: "there are no magnetometer readings.",
    north.IMPLAUSIBLE: (
        "the magnetometer does not read like the earth's field. Walk a few turns, or run "
        "`pdr calibrate mag`."
    ),
    north.UNTESTED: (
        "the field is plausible and gives a first guess, but it takes a turn to check it against "
        "the gyroscope."
    ),
    north.DISTURBED: (
        "the field disagrees with the gyroscope, as it does near steel or magnets, so the "
        "gyroscope holds the direction."
    ),
}

_STATE = np.dtype(
    [
        ("ring", "f8", (_RING, 8)),  # time, quaternion, rate in the level frame
        ("written", "i8"),
        ("read", "i8"),  # the last sample of the last span
        ("settled_s", "f8"),
        ("up", "f8", 3),  # the usual vertical in the device's frame
        ("drift", "f8"),  # as applied at present
        ("north", "f8"),
        ("declination", "f8"),
        ("declination_var", "f8"),
        ("walk_var", "f8"),
    ],
    align=True,
)


@kernel
def _attitude_between(ring: Array, before: int, after: int, share: float) -> qt.Quat:
    return qt.normalised(
        (
            float(ring[before, 1] + share * (ring[after, 1] - ring[before, 1])),
            float(ring[before, 2] + share * (ring[after, 2] - ring[before, 2])),
            float(ring[before, 3] + share * (ring[after, 3] - ring[before, 3])),
            float(ring[before, 4] + share * (ring[after, 4] - ring[before, 4])),
        )
    )


@kernel
def _add_reading(total: Array, q: qt.Quat, reading: qt.Vec) -> None:
    """Add the turned reading and the rotation matrix, row by row, to ``total``."""
    w, x, y, z = q
    east = (1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y))
    ahead = (2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x))
    up = (2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y))
    for r, (a, b, c) in enumerate((east, ahead, up)):
        total[r, 0] += a
        total[r, 1] += b
        total[r, 2] += c
        total[r, 3] += a * reading[0] + b * reading[1] + c * reading[2]


@kernel
def _gather(s: Any, span: Any, queue: Array, head: int) -> int:
    """Sum up the oldest unread samples into ``span``; return the first reading not yet used."""
    ring, total, k = s["ring"], np.zeros((3, 5)), s["read"]
    seconds = turn = busy = gap = 0.0
    count = 0
    while seconds < _SPAN_S and k + 1 < s["written"] and gap == 0.0:
        before, after = k % _RING, (k + 1) % _RING
        start, dt = ring[before, 0], ring[after, 0] - ring[before, 0]
        if dt > LONGEST_STEP_S:
            if seconds > 0.0:
                break
            gap, s["settled_s"] = dt, 0.0
        else:
            seconds, turn = seconds + dt, turn + dt * ring[after, 7]
            busy += dt * (ring[after, 5] ** 2 + ring[after, 6] ** 2 + ring[after, 7] ** 2)
        while head < len(queue) and queue[head, 0] < start + dt + _SAME_INSTANT_S:
            if gap == 0.0 and queue[head, 0] >= start + _SAME_INSTANT_S:
                q = _attitude_between(ring, before, after, (queue[head, 0] - start) / dt)
                reading = (float(queue[head, 1]), float(queue[head, 2]), float(queue[head, 3]))
                _add_reading(total, q, reading)
                for r in range(3):
                    total[r, 4] += ring[after, 5 + r]
                count += 1
            head += 1
        k += 1
    s["read"] = k
    span["seconds"], span["turn"], span["gap_s"], span["readings"] = seconds, turn, gap, count
    span["busy"] = busy / seconds if seconds else 1.0
    span["tilt_var"] = (_TILT0 * math.exp(-s["settled_s"] / _SETTLE_S)) ** 2
    s["settled_s"] += seconds
    span["tipped"] = 0.0
    if count:
        up, share, moved = s["up"], 1.0 - math.exp(-seconds / _POSTURE_S), 0.0
        for r in range(3):
            span["field"][r], span["rate"][r] = total[r, 3] / count, total[r, 4] / count
            for c in range(3):
                span["rotation"][r, c] = total[r, c] / count
            moved += (total[2, r] / count - up[r]) ** 2
        if up[0] == up[1] == up[2] == 0.0:
            share, moved = 1.0, 0.0
        for c in range(3):
            up[c] += share * (total[2, c] / count - up[c])
        span["tipped"] = max(math.sqrt(moved) - 0.5, 0.0) * 0.5
    return head


@kernel
def _run(
    state: Array,
    verdicts: Array,
    models: Array,
    spans: Array,
    queue: Array,
    t: Array,
    quat: Array,
    rate: Array,
    yaw_var: Array,
) -> int:
    """Turn ``quat`` and correct ``rate`` in place; return how many readings are done with."""
    s, verdict, head = state[0], verdicts[0], 0
    ring, written, drift = s["ring"], int(s["written"]), float(s["drift"])
    for i in range(len(t)):
        now = float(t[i])
        q = (float(quat[i, 0]), float(quat[i, 1]), float(quat[i, 2]), float(quat[i, 3]))
        dt = now - float(ring[(written - 1) % _RING, 0]) if written else 0.0
        k = written % _RING
        ring[k, 0] = now
        ring[k, 1], ring[k, 2], ring[k, 3], ring[k, 4] = q
        turning = (float(rate[i, 0]), float(rate[i, 1]), float(rate[i, 2]))
        ring[k, 5], ring[k, 6], ring[k, 7] = qt.rotate(q, turning)
        written += 1
        behind = now - float(ring[s["read"] % _RING, 0])
        if behind > _SPAN_S + _DELAY_S or written - s["read"] >= _RING:
            s["written"] = written
            head = _gather(s, spans[0], queue, head)
            north.judge(verdict, models, spans[0], s["walk_var"], s["declination_var"])
            wanted = verdict["north"] - s["declination"]
            if verdict["var"] < NO_NORTH_VAR and abs(qt.wrap(wanted - s["north"])) > _SMALLEST_JUMP:
                s["north"] = wanted
            behind = now - float(ring[s["read"] % _RING, 0])
        yaw_var[i] = verdict["var"]
        if verdict["status"] == north.ABSENT:
            continue
        speed = float(verdict["rate"])
        if dt < LONGEST_STEP_S:
            error = qt.wrap(float(verdict["drift"]) + speed * min(behind, 2.0) - drift)
            drift += dt * (speed + min(max(error / _FOLLOW_S, -_FASTEST_FOLLOW), _FASTEST_FOLLOW))
        turn = qt.from_yaw(drift + float(s["north"]))
        quat[i, 0], quat[i, 1], quat[i, 2], quat[i, 3] = qt.multiply(turn, q)
        x, y, z = qt.rotate(qt.conjugate(q), (0.0, 0.0, speed))
        rate[i, 0], rate[i, 1], rate[i, 2] = turning[0] + x, turning[1] + y, turning[2] + z
    s["written"], s["drift"] = written, drift
    return head


class Compass:
    """Holds the readings that wait for their turn, and what they have shown so far."""

    def __init__(self, config: Config) -> None:
        self._state = np.zeros(1, _STATE)
        self._state["declination"] = config[DECLINATION]
        self._state["declination_var"] = 0.0 if config[DECLINATION] else _USUAL_DECLINATION**2
        self._state["walk_var"] = config[GYRO_BIAS_WALK] ** 2
        self._verdict = np.zeros(1, north.VERDICT)
        self._verdict["var"] = NO_NORTH_VAR
        self._models = np.zeros(2, field.MODEL)
        for model in self._models:
            field.initialise(model)
        self._span = np.zeros(1, field.SPAN)
        self._queue = np.empty((0, 4))
        self._wanted = config[USE_MAG]

    def add(self, block: MagBlock) -> None:
        old = self._queue[-_MOST_QUEUED:]
        self._queue = queue = np.empty((len(old) + len(block.t), 4))
        queue[: len(old)], queue[len(old) :, 0], queue[len(old) :, 1:] = old, block.t, block.field

    def turn(self, t: Array, quat: Array, rate: Array) -> Array:
        """Correct ``quat`` and ``rate`` in place, and return the variance of yaw."""
        yaw_var = np.empty(len(t))
        parts = (self._state, self._verdict, self._models, self._span)
        self._queue = self._queue[_run(*parts, self._queue, t, quat, rate, yaw_var) :]
        return yaw_var

    def missed_bias(self) -> "Array | None":
        """The gyro's bias about the vertical, once the field has proved that there is one."""
        verdict, up = self._verdict[0], self._state["up"][0]
        if verdict["status"] != north.KNOWN or self._models["odds"][0] < _TRUSTED_ODDS:
            return None
        return np.array(-verdict["rate"] * up)

    def hard_iron(self) -> "Array | None":
        """The magnetometer's offset, once north is known and no axis is left in doubt."""
        model, axes = self._models[0], slice(field.IRON, field.IRON + 3)
        doubt = model["cov"][1].diagonal()[axes].max()
        if self._verdict["status"][0] != north.KNOWN or doubt > _TRUSTED_IRON**2:
            return None
        return np.array(model["x"][1, axes])

    def notices(self) -> list[Notice]:
        status = int(self._verdict["status"][0])
        if status != north.KNOWN:
            why = _WHY_UNKNOWN[status] if self._wanted else "the magnetometer is switched off."
            return [Notice("north_unknown", f"North is not known: {why}", "info")]
        sigma = math.degrees(math.sqrt(self._verdict["var"][0]))
        text = f"North is known to about {sigma:.0f}°: the field agrees with the gyroscope."
        iron = math.hypot(*self._models["x"][0, 1, field.IRON : field.IRON + 3])
        if iron > _NOTABLE_IRON:
            text += f" The magnetometer's offset of about {iron:.0f} µT is taken out."
        return [Notice("north_known", text, "info")]
