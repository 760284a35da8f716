"""Turns the level attitude about the vertical by what the magnetometer has shown.

The gyro's drift is corrected smoothly. A new opinion of north is applied as a jump, which lets
``WorldFrame`` tell the two apart from the orientation alone.
"""

import math

import numpy as np

from pdr_ros.core.base import quaternion as qt
from pdr_ros.core.base.config import Config
from pdr_ros.core.base.earth_field import EarthField
from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.parameters import DECLINATION, GYRO_BIAS_WALK, USE_MAG
from pdr_ros.core.base.types import NO_NORTH_VAR, Array, MagBlock, Notice
from pdr_ros.core.orientation.filters.robust import field, north, spans
from pdr_ros.core.orientation.filters.robust.inertial import LONGEST_STEP_S
from pdr_ros.core.orientation.filters.robust.spans import DUE_S, RING

_MOST_QUEUED = 1 << 16
_SMALLEST_JUMP = 0.02  # rad; ``WorldFrame`` must see each jump,
_FASTEST_FOLLOW = 0.18  # rad/s; and take no correction of drift for one, even at 20 Hz
_FOLLOW_S = 1.0
_USUAL_DECLINATION = 0.12  # rad, where none is given
_TRUSTED_IRON = 6.0  # µT on every axis
_NOTABLE_IRON = 15.0  # µT
_RULED_OUT = 0.1
_PATIENCE_S = 4.0  # a magnetometer's first message may come this long after the IMU's

_WHY_UNKNOWN = {
    north.ABSENT: (
        "the field has not been judged yet. That takes a second of readings, beside a gyroscope "
        "and gravity at 20 Hz or more."
    ),
    north.IMPLAUSIBLE: (
        "the magnetometer does not read like the earth's field. Walk a few turns, or run "
        "`pdr calibrate mag`."
    ),
    north.UNTESTED: (
        "the field is plausible and gives a first guess, but it takes a turn to check it against "
        "the gyroscope."
    ),
    north.FOREIGN: (
        "the field's strength or dip is not the earth's at this place. Move away from steel, or "
        "check the magnetometer's axes and unit."
    ),
    north.DISTURBED: (
        "the field disagrees with the gyroscope, as it does near steel or magnets, so the "
        "gyroscope holds the direction."
    ),
}


@kernel
def _run(
    applied: Array,
    latest: Array,
    verdicts: Array,
    models: Array,
    queue: Array,
    t: Array,
    gyr: Array,
    quat: Array,
    rate: Array,
    yaw_var: Array,
) -> int:
    """Turn ``quat`` and correct ``rate`` in place; return how many readings are done with.

    ``applied`` is the drift and the north in the output so far, and the drift to aim for.
    """
    span, verdict = latest[0], verdicts[0]
    span["head"] = 0
    ring, written, read = span["ring"], int(span["written"]), int(span["read"])
    drift, to_north = float(applied[0]), float(applied[1])
    target, speed, var = float(applied[2]), float(verdict["rate"]), float(verdict["var"])
    if not written and len(t):
        ring[0, 0] = ring[-1, 0] = t[0]
    now, judged = float(ring[(written - 1) % RING, 0]), float(ring[read % RING, 0])
    for i in range(len(t)):
        dt, now, k = float(t[i]) - now, float(t[i]), written % RING
        q = (float(quat[i, 0]), float(quat[i, 1]), float(quat[i, 2]), float(quat[i, 3]))
        wx, wy, wz = float(rate[i, 0]), float(rate[i, 1]), float(rate[i, 2])
        ring[k, 0], ring[k, 1], ring[k, 2], ring[k, 3], ring[k, 4] = now, q[0], q[1], q[2], q[3]
        ring[k, 5], ring[k, 6], ring[k, 7] = qt.rotate(q, (wx, wy, wz))
        written += 1
        while now - judged > DUE_S or written - read >= RING:
            span["written"] = written
            span["bias"] = math.hypot(math.hypot(gyr[i, 0] - wx, gyr[i, 1] - wy), gyr[i, 2] - wz)
            spans.gather(span, queue)
            read = int(span["read"])
            judged = float(ring[read % RING, 0])
            north.judge(verdict, models, span)
            speed, var = float(verdict["rate"]), float(verdict["var"])
            target = drift + qt.wrap(float(verdict["drift"]) - drift)
            if abs(qt.wrap(verdict["north"] - to_north)) > _SMALLEST_JUMP:
                to_north = float(verdict["north"])
        error = target + speed * (now - judged) - drift
        yaw_var[i] = var + error * error if var + error * error < NO_NORTH_VAR else var
        if dt < LONGEST_STEP_S:
            drift += dt * (speed + min(max(error / _FOLLOW_S, -_FASTEST_FOLLOW), _FASTEST_FOLLOW))
        if drift or to_north:
            turned = qt.multiply(qt.from_yaw(drift + to_north), q)
            quat[i, 0], quat[i, 1], quat[i, 2], quat[i, 3] = turned
            x, y, z = qt.rotate(qt.conjugate(q), (0.0, 0.0, speed))
            rate[i, 0], rate[i, 1], rate[i, 2] = wx + x, wy + y, wz + z
    span["written"], applied[0], applied[1], applied[2] = written, drift, to_north, target
    return int(span["head"])


class Compass:
    """Holds the readings that wait for their turn, and what they have shown so far."""

    def __init__(self, config: Config) -> None:
        self._wanted = config[USE_MAG]
        self._heard = False
        self._first_t = self._last_t = math.nan
        self._queue = np.empty((0, 4))
        self._applied = np.zeros(3)
        self._span = np.zeros(1, spans.SPAN)
        self._models = field.unused_models(2)
        self._verdict = verdict = np.zeros(1, north.VERDICT)
        verdict["var"], verdict["bias_walk_var"] = NO_NORTH_VAR, config[GYRO_BIAS_WALK] ** 2
        given = 0.0 if math.isnan(config[DECLINATION]) else config[DECLINATION]
        verdict["declination"] = given
        verdict["declination_var"] = 0.0 if given else _USUAL_DECLINATION**2

    def expect(self, earth: EarthField) -> None:
        verdict = self._verdict
        verdict["level"], verdict["up"] = earth.level_ut, earth.up_ut
        if earth.declination:  # a configured 0 asks for magnetic north, which is not true north
            verdict["declination"], verdict["declination_var"] = earth.declination, 0.0

    def add(self, block: MagBlock) -> None:
        self._heard |= len(block.t) > 0
        old = self._queue[-_MOST_QUEUED:]
        if len(old) and len(block.t) and block.t[0] < old[-1, 0]:
            old = old[old[:, 0] < block.t[0]]  # a stamp far ahead must not block the rest
        self._queue = queue = np.empty((len(old) + len(block.t), 4))
        queue[: len(old)], queue[len(old) :, 0], queue[len(old) :, 1:] = old, block.t, block.field

    def turn(self, t: Array, gyr: Array, quat: Array, rate: Array) -> Array:
        """Correct ``quat`` and ``rate``, which is ``gyr`` less its bias; return yaw's variance."""
        if len(t) and not self._heard:
            self._first_t, self._last_t = min(float(t[0]), self._first_t), float(t[-1])
        yaw_var = np.empty(len(t))
        state = (self._applied, self._span, self._verdict, self._models)
        self._queue = self._queue[_run(*state, self._queue, t, gyr, quat, rate, yaw_var) :]
        return yaw_var

    def missed_bias(self) -> "Array | None":
        """The gyro's bias about the vertical, once the field has proved that there is one."""
        verdict, steady = self._verdict[0], self._models["weight"][0, field.STEADY]
        if verdict["status"] != north.KNOWN or steady > _RULED_OUT:
            return None
        return np.array(-verdict["rate"] * self._span["up"][0])

    def hard_iron(self) -> "Array | None":
        """The magnetometer's offset, once north is known and no axis is left in doubt."""
        doubt = max(field.iron_var(self._models[0], axis) for axis in np.eye(3))
        if self._verdict["status"][0] != north.KNOWN or doubt > _TRUSTED_IRON**2:
            return None
        return self._iron()

    def notices(self) -> list[Notice]:
        status = int(self._verdict["status"][0])
        if status != north.KNOWN:
            why = _WHY_UNKNOWN[status]
            if not self._wanted:
                why = "the magnetometer is switched off."
            elif not self._heard and self._last_t - self._first_t > _PATIENCE_S:
                why = "there are no magnetometer readings."
            return [Notice("north_unknown", f"North is not known: {why}", "info")]
        sigma = math.degrees(math.sqrt(self._verdict["var"][0]))
        text = f"North is known to about {sigma:.0f}°."
        if (iron := np.linalg.norm(self._iron())) > _NOTABLE_IRON:
            text += f" The magnetometer's offset of about {iron:.0f} µT is taken out."
        return [Notice("north_known", text, "info")]

    def _iron(self) -> Array:
        model = self._models[0]
        return np.array(model["weight"] @ model["x"][:, field.IRON : field.IRON + 3])
