"""From raw readings to oriented samples: the work of ``attitude_node``."""

import math
from dataclasses import replace

import numpy as np

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.earth_field import EarthField, is_from_compass
from pdr_ros.core.base.parameters import GYRO_BIAS, GYRO_SCALE, HARD_IRON, SOFT_IRON, USE_MAG
from pdr_ros.core.base.types import (
    KNOWN_NORTH_VAR,
    NO_NORTH_VAR,
    Array,
    AttitudeBlock,
    ImuBlock,
    MagBlock,
    Notice,
)
from pdr_ros.core.orientation import filters
from pdr_ros.core.orientation.aliasing import Aliasing
from pdr_ros.core.orientation.conditioning import Conditioner, Corrected
from pdr_ros.core.orientation.conditioning.blocks import Correction
from pdr_ros.core.orientation.conditioning.mag_queue import MagQueue
from pdr_ros.core.orientation.filters.axes_guard import AxesGuard
from pdr_ros.core.orientation.filters.tilt_only import TiltOnly
from pdr_ros.core.orientation.place import Place

_REMOVE_BIAS = Parameter(
    "attitude.remove_gyro_bias", True, "Take the estimated bias out of the rates in imu/data."
)
_COMPASS_VAR = math.radians(12.0) ** 2  # it hides the disturbances that a field would show
_MOST_LOST_VAR = 1.0  # rad² at once; a larger turn displaces the track no further
_BROKEN = Notice("north_unknown", "North is not known: the sensor is broken.", "info")


def _borne_out(known: Notice) -> Notice:
    return replace(known, message=f"{known.message} In turns, the field agrees with the gyroscope.")


def _with_wander(yaw_var: Array, wandered: "Array | float") -> Array:
    """Where there is no north at all, a false turn counts as a lost one."""
    widened = np.minimum(yaw_var + wandered, 1.99 * NO_NORTH_VAR)
    return np.where(yaw_var >= NO_NORTH_VAR, np.maximum(widened, yaw_var), yaw_var)


class Orienter:
    """Conditions the readings, applies the calibration and runs the configured filter."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._conditioner = Conditioner(config)
        self._hard_iron = np.array(config[HARD_IRON])
        self._soft_iron = np.reshape(config[SOFT_IRON], (3, 3))
        self.origin_s = 0.0  # the date from which the readings' times count
        self._place = Place(config)
        self._by_compass: bool | None = None  # whether the field is made from a heading
        self._fields = MagQueue()
        self._begin()

    def _begin(self) -> None:
        self._bias = np.zeros(3)  # what an earlier filter of this pass found
        self._lost_var, self._broken, self._aliasing = 0.0, False, Aliasing()
        self._start()

    def _correct(self, correction: Correction) -> None:
        """A bias found at rest is kept. One that the field showed may be the fault's doing."""
        found = 0.0 if self.north_known else self._filter.residuals().get("gyro_bias", 0.0)
        self._bias = correction.bias_gain * (self._bias + found)
        lost_var = self._lost_var + min(correction.lost_var, _MOST_LOST_VAR)
        self._lost_var = min(lost_var, 0.99 * NO_NORTH_VAR)
        self._broken |= correction.lost_var == math.inf
        self._start()

    def _start(self) -> None:
        chosen = filters.build(self._config)
        self._filter = AxesGuard(chosen) if self._config[USE_MAG] else chosen
        self._tilt_only = TiltOnly()
        self.north_known = False
        self._expect()

    def _expect(self) -> None:
        if field := self._place.field:
            self._filter.expect(EarthField(field.declination, 0, 0) if self._by_compass else field)

    def set_place(self, latitude: float, longitude: float, t: float) -> None:
        """Say roughly where the walker is, in degrees, at any time and as often as you like.

        It holds from the next samples on. ``t`` gives the date if it is a Unix time. What is no
        position is ignored.
        """
        if self._place.tell(latitude, longitude, t):
            self._expect()

    def update(self, reading: ImuBlock | MagBlock) -> list[AttitudeBlock]:
        """The oriented samples that this reading releases."""
        if isinstance(reading, MagBlock) and not self._config[USE_MAG]:
            return []
        return self._orient(self._conditioner.update(reading))

    def finish(self) -> list[AttitudeBlock]:
        """The samples that conditioning still holds."""
        return self._orient(self._conditioner.finish())

    def notices(self) -> list[Notice]:
        place = self._place.notices() if self._config[USE_MAG] else []
        north = [_BROKEN] if self._broken else self._filter.notices()
        if self._conditioner.gyro_scale.field_agrees:
            north = [_borne_out(n) if n.code == "north_known" else n for n in north]
        return self._conditioner.notices() + self._aliasing.notices() + north + place

    def forget_events(self) -> None:
        self._conditioner.forget_events()

    def learned(self) -> dict[str, object]:
        """Calibration parameters, by name, as improved by what the filter has seen."""
        if self._broken:
            return {}
        residuals, gyro = self._filter.residuals(), self._conditioner.gyro_scale
        values: dict[str, object] = {GYRO_SCALE.name: gyro.scale} if gyro.worth_saving else {}
        if "gyro_bias" in residuals or self._bias.any():
            found = (self._bias + residuals.get("gyro_bias", 0.0)) / gyro.scale
            values[GYRO_BIAS.name] = (self._config[GYRO_BIAS] + found).tolist()
        if "hard_iron" in residuals and not self._by_compass:
            raw = np.linalg.pinv(self._soft_iron) @ residuals["hard_iron"]
            values[HARD_IRON.name] = (self._hard_iron + raw).tolist()
        return values

    def _orient(self, blocks: list[ImuBlock | MagBlock]) -> list[AttitudeBlock]:
        oriented = []
        for block in blocks:
            if isinstance(block, MagBlock):
                if self._by_compass is None and len(block.t):
                    self._by_compass = is_from_compass(block.field[0])
                    self._expect()
                if not self._by_compass:
                    block = MagBlock(block.t, (block.field - self._hard_iron) @ self._soft_iron.T)
                    self._fields.add(block)
                self._filter.add_mag(block)
                continue
            if self._place.begin(float(block.t[0]) + self.origin_s):
                self._expect()
            if block.restart:
                self._begin()
            elif isinstance(block, Corrected):
                self._correct(block.correction)
            if block.gyr is None or not block.has_gravity:
                result = self._tilt_only.update(block)
            else:
                gyr = block.gyr - self._bias
                result = self._filter.update(ImuBlock(block.t, block.acc, gyr, True, block.restart))
                if not self._config[_REMOVE_BIAS]:
                    result = replace(result, gyr=block.gyr)
            if self._by_compass:
                result = replace(result, yaw_var=np.maximum(result.yaw_var, _COMPASS_VAR))
            if self._lost_var:
                result = replace(result, yaw_var=self._with_lost_turn(result.yaw_var))
            if np.any(wandered := self._aliasing.follow(result)):
                result = replace(result, yaw_var=_with_wander(result.yaw_var, wandered))
            self.north_known = bool(result.yaw_var[-1] <= KNOWN_NORTH_VAR)
            oriented.append(
                replace(result, mag=self._fields.take()) if self._fields.size else result
            )
        return oriented

    def _with_lost_turn(self, yaw_var: Array) -> Array:
        """Yaw's variance says that a turn was lost, until a sound sensor has found north again."""
        known = np.logical_or.accumulate(yaw_var <= KNOWN_NORTH_VAR) & (not self._broken)
        stated = np.where(known, yaw_var, NO_NORTH_VAR + self._lost_var)
        if known[-1]:
            self._lost_var = 0.0
        return stated
