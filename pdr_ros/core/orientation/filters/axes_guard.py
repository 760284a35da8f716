"""Keeps a magnetometer with the wrong axes away from any attitude filter."""

from itertools import pairwise

import numpy as np

from pdr_ros.core.base.earth_field import EarthField
from pdr_ros.core.base.types import (
    KNOWN_NORTH_VAR,
    NO_NORTH_VAR,
    Array,
    AttitudeBlock,
    ImuBlock,
    MagBlock,
    Notice,
)
from pdr_ros.core.orientation.conditioning.blocks import part
from pdr_ros.core.orientation.conditioning.mag_queue import MagQueue
from pdr_ros.core.orientation.filters.contract import AttitudeFilter
from pdr_ros.core.orientation.mag_axes import MagAxesCheck

_SUSPECT_VAR = 1.05 * KNOWN_NORTH_VAR


class AxesGuard(AttitudeFilter):
    """While the axes are suspect, north is not known. While they are wrong, there is no field."""

    def __init__(self, inner: AttitudeFilter) -> None:
        super().__init__(inner.config)
        self._inner = inner
        self._check = MagAxesCheck(inner.config)
        self._fields = MagQueue()

    def add_mag(self, block: MagBlock) -> None:
        self._check.add(block)
        self._fields.add(block)

    def expect(self, field: EarthField) -> None:
        self._inner.expect(field)

    def update(self, block: ImuBlock) -> AttitudeBlock:
        floors = self._floors(block)
        if len(floors) == 1:
            return self._filter(block, floors[0])
        edges = [*floors, len(block.t)]
        runs = [self._filter(part(block, slice(a, b)), floors[a]) for a, b in pairwise(edges)]
        gyr, quat, yaw_var = (
            np.concatenate([getattr(run, name) for run in runs])
            for name in ("gyr", "quat", "yaw_var")
        )
        return AttitudeBlock(block.t, block.acc, gyr, quat, yaw_var, True, block.restart)

    def _floors(self, block: ImuBlock) -> dict[int, float]:
        """The least variance of yaw, by the row from which it holds."""
        check, floors, start = self._check, {0: self._floor()}, 0
        while check.due <= block.t[-1]:
            stop, before = int(np.searchsorted(block.t, check.due)), self._floor()
            check.add(part(block, slice(start, stop)))
            check.judge(float(block.t[stop]))
            if self._floor() != before:
                floors[stop] = self._floor()
            start = stop
        check.add(part(block, slice(start, None)) if start else block)
        return floors

    def _floor(self) -> float:
        return NO_NORTH_VAR if self._check.wrong else _SUSPECT_VAR if self._check.suspect else 0.0

    def _filter(self, block: ImuBlock, floor: float) -> AttitudeBlock:
        for fields in self._fields.take_until(float(block.t[-1])):
            if floor < NO_NORTH_VAR:
                self._inner.add_mag(fields)
        result = self._inner.update(block)
        if floor:
            np.maximum(result.yaw_var, floor, out=result.yaw_var)
        return result

    def residuals(self) -> dict[str, Array]:
        return {} if self._check.suspect else self._inner.residuals()

    def notices(self) -> list[Notice]:
        if not self._check.suspect:
            return self._inner.notices()
        text = "North is not known: the field does not turn as the gyroscope does."
        return [Notice("north_unknown", text, "info"), *self._check.notices()]
