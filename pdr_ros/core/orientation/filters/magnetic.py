"""What the published filters that use the magnetometer share.

That is a levelled compass, which starts each of them, learns the local field, and rates north by
how steady that field is.
"""

import math
from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from pdr_ros.core.base import quaternion as qt
from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.earth_field import EarthField
from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.parameters import DECLINATION, GYRO_NOISE
from pdr_ros.core.base.quaternion import Quat, Vec
from pdr_ros.core.base.types import NO_NORTH_VAR, Array, AttitudeBlock, ImuBlock, MagBlock, Notice
from pdr_ros.core.orientation.filters.contract import AttitudeFilter
from pdr_ros.core.orientation.filters.field_queue import FieldQueue
from pdr_ros.core.orientation.filters.rotation_vector import START_S, Leveller

_SMOOTHING = Parameter(
    "attitude.compass.smoothing_s",
    0.2,
    "Time constant of the compass; the gyro bridges it, so it adds no lag.",
    "s",
    0.05,
    600.0,
)

_WEAKEST_UT, _STRONGEST_UT = 10.0, 120.0  # the Earth's 22 to 67, with room for indoor fields
_REFERENCE_S = 30.0
_BEST_VAR = math.radians(10.0) ** 2
_UNTESTED_VAR = math.radians(25.0) ** 2
_WORST_VAR = 0.9 * NO_NORTH_VAR
_BLIND_DRIFT = 1e-4  # rad²/s that an unestimated gyro bias adds while there is no field


class Survey(NamedTuple):
    """Per sample. ``field`` is NaN where unusable; ``reference`` is its usual north and up parts.

    Where ``starting`` is set, a filter takes the attitude of ``compass`` for its own.
    """

    dt: Array
    field: Array
    reference: Array
    compass: Array
    starting: Array
    yaw_var: Array


@kernel
def _point(level: Array, clock: Array, tau: float, drift: float, state: Array, out: Survey) -> None:
    """Turn level attitudes so that the field points along +y, and blank implausible fields.

    ``state`` is the seconds and samples of field so far, the smoothed horizontal field, the
    reference, the field's scatter about it, and the yaw variance.
    """
    seen, count, east, north = state[0], state[1], state[2], state[3]
    horizontal, vertical, scatter, variance = state[4], state[5], state[6], state[7]
    _, field, reference, compass, starting, yaw_var = out
    for i in range(len(level)):
        dt, q = clock[i, 0], (level[i, 0], level[i, 1], level[i, 2], level[i, 3])
        x, y, z = qt.rotate(q, (field[i, 0], field[i, 1], field[i, 2]))
        starting[i] = clock[i, 1] < START_S
        if _WEAKEST_UT**2 < x * x + y * y + z * z < _STRONGEST_UT**2:
            seen, count = seen + dt, count + 1.0
            starting[i] = starting[i] or seen < START_S
            gain = max(1.0 - math.exp(-dt / tau), 1.0 / count)
            east, north = east + gain * (x - east), north + gain * (y - north)
            gain = max(dt / _REFERENCE_S, 1.0 / count)
            horizontal += gain * (math.hypot(x, y) - horizontal)
            vertical += gain * (z - vertical)
            scatter += gain * ((math.hypot(x, y) - horizontal) ** 2 + (z - vertical) ** 2 - scatter)
            # What moves the field's level or vertical part by d turns it by about d / horizontal.
            variance = _BEST_VAR + scatter / max(horizontal**2, 1.0)
            variance = min(variance + _UNTESTED_VAR * math.exp(-seen / 5.0), _WORST_VAR)
        else:
            field[i, 0] = field[i, 1] = field[i, 2] = math.nan
            if count > 0.0:
                variance = min(variance + drift * dt, _WORST_VAR)
        q = qt.multiply(qt.from_yaw(math.atan2(east, north)), q)
        compass[i, 0], compass[i, 1], compass[i, 2], compass[i, 3] = q
        reference[i, 0], reference[i, 1], yaw_var[i] = horizontal, vertical, variance
    state[0], state[1], state[2], state[3] = seen, count, east, north
    state[4], state[5], state[6], state[7] = horizontal, vertical, scatter, variance


@kernel
def direction(rows: Array, i: int) -> tuple[Vec, float]:
    """Row ``i`` as a unit vector, and its length, which is 0 if the row is zero or NaN."""
    x, y, z = rows[i, 0], rows[i, 1], rows[i, 2]
    norm = math.sqrt(x * x + y * y + z * z)
    if norm > 0.0:
        return (x / norm, y / norm, z / norm), norm
    return (0.0, 0.0, 0.0), 0.0


@kernel
def jacobian(q: Quat, v: Vec) -> tuple[Quat, Quat, Quat]:
    """The derivative by ``q`` of ``rotate(conjugate(q), v)``, the sensor's view of ``v``."""
    w, x, y, z = 2.0 * q[0], 2.0 * q[1], 2.0 * q[2], 2.0 * q[3]
    a, b, c = v
    return (
        (z * b - y * c, y * b + z * c, x * b - w * c - 2 * y * a, w * b + x * c - 2 * z * a),
        (x * c - z * a, w * c + y * a - 2 * x * b, x * a + z * c, y * c - w * a - 2 * z * b),
        (y * a - x * b, z * a - w * b - 2 * x * c, w * a + z * b - 2 * y * c, x * a + y * b),
    )


@kernel
def plus(p: Quat, scale: float, q: Quat) -> Quat:
    return (p[0] + scale * q[0], p[1] + scale * q[1], p[2] + scale * q[2], p[3] + scale * q[3])


class MagneticFilter(AttitudeFilter):
    """A filter that works with magnetic north along +y; the declination is applied after it."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._queue = FieldQueue()
        self._leveller = Leveller()
        self._drift = _BLIND_DRIFT + config[GYRO_NOISE] ** 2
        self._decline(0.0 if math.isnan(config[DECLINATION]) else config[DECLINATION])
        self._offered = self._refused = 0
        self._compass = np.zeros(8)
        self._compass[7] = NO_NORTH_VAR

    @abstractmethod
    def _fuse(self, acc: Array, gyr: Array, survey: Survey) -> Array:
        """The filter proper: one quaternion per sample."""

    def add_mag(self, block: MagBlock) -> None:
        self._queue.add(block)

    def expect(self, field: EarthField) -> None:
        self._decline(field.declination)

    def _decline(self, declination: float) -> None:
        turn = qt.from_yaw(-declination)
        self._to_true_north = np.array([qt.multiply(turn, tuple(row)) for row in np.eye(4)])

    def update(self, block: ImuBlock) -> AttitudeBlock:
        assert block.gyr is not None
        level, clock = self._leveller.update(block)
        survey = self._survey(block.gyr, level, clock, self._queue.take(block))
        quat = self._fuse(block.acc, block.gyr, survey) @ self._to_true_north
        return AttitudeBlock(
            block.t, block.acc, block.gyr, quat, survey.yaw_var, True, block.restart
        )

    def _survey(self, gyr: Array, level: Array, clock: Array, field: Array) -> Survey:
        n, offered = len(level), np.count_nonzero(field[:, 0] == field[:, 0])
        results = np.empty((n, 2)), np.empty((n, 4)), np.empty(n, dtype=bool), np.empty(n)
        survey = Survey(clock[:, 0].copy(), field, *results)
        _point(level, clock, self.config[_SMOOTHING], self._drift, self._compass, survey)
        self._offered += int(offered)
        self._refused += int(offered - np.count_nonzero(field[:, 0] == field[:, 0]))
        return survey

    def _forget_field(self) -> None:
        """Start learning the field anew, because its calibration has changed."""
        self._compass[:2] = 0.0
        self._offered = self._refused = 0

    def notices(self) -> list[Notice]:
        if self._refused <= 0.2 * self._offered:
            return []
        message = (
            f"{self._refused / self._offered:.0%} of the field samples were ignored, being "
            f"outside {_WEAKEST_UT:g} to {_STRONGEST_UT:g} µT; run `pdr calibrate mag`"
        )
        return [Notice("field_implausible", message)]
