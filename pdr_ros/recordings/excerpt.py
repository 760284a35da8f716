"""Readings as tables, in which form they are kept."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pdr_ros.core.base.types import Array, GeoFix, ImuBlock, MagBlock, PressureBlock, Radio

IMU, MAG, PRESSURE, FIXES = range(4)
WIDTHS = (7, 4, 2, 4)

_BLOCK_ROWS = 4096
_FIELD_LEAD_S = 0.3  # a block's last samples need the field that follows them


def tables_of(reading: ImuBlock | MagBlock | GeoFix) -> Iterator[tuple[int, Array]]:
    """The rows that it adds to each table of an Excerpt."""
    if isinstance(reading, GeoFix):
        yield FIXES, np.array([[reading.t, reading.latitude, reading.longitude, reading.sigma_m]])
    elif isinstance(reading, MagBlock):
        yield MAG, np.column_stack([reading.t, reading.field])
    else:
        gyr = np.full(reading.acc.shape, math.nan) if reading.gyr is None else reading.gyr
        yield IMU, np.column_stack([reading.t, reading.acc, gyr])
        if reading.pressure:
            yield PRESSURE, np.column_stack([reading.pressure.t, reading.pressure.pascal])


@dataclass(frozen=True)
class Excerpt:
    """Tables in the order of time, which is their first column.

    Without a gyroscope, its columns of ``imu`` are NaN.
    """

    imu: Array
    mag: Array
    pressure: Array
    fixes: Array
    radio: list[Radio]

    def between(self, start: float, end: float) -> "Excerpt":
        """What came after ``start``, up to and including ``end``."""
        tables = self.imu, self.mag, self.pressure, self.fixes
        imu, mag, air, fixes = (
            t[slice(*t[:, 0].searchsorted([start, end], "right"))] for t in tables
        )
        heard = slice(*(bisect_right(self.radio, t, key=lambda r: r.t) for t in (start, end)))
        return Excerpt(imu, mag, air, fixes, self.radio[heard])

    def after(self, earlier: "Excerpt") -> "Excerpt":
        """These, led by the motion and the field of those."""
        imu, mag = np.concatenate([earlier.imu, self.imu]), np.concatenate([earlier.mag, self.mag])
        return replace(self, imu=imu, mag=mag)

    def geo_fixes(self) -> list[GeoFix]:
        return [GeoFix(*row) for row in self.fixes.tolist()]

    def readings(self) -> Iterator[ImuBlock | MagBlock]:
        """The IMU's samples in blocks, each with its pressure and after its field."""
        has_gyr = np.isfinite(self.imu[:, 4])
        cuts = {*range(0, len(has_gyr), _BLOCK_ROWS), *(np.flatnonzero(np.diff(has_gyr)) + 1)}
        mag, air = self.mag, self.pressure
        for rows in np.split(self.imu, sorted(cuts))[1:]:
            field, mag = np.split(mag, [mag[:, 0].searchsorted(rows[-1, 0] + _FIELD_LEAD_S)])
            own, air = np.split(air, [air[:, 0].searchsorted(rows[-1, 0], "right")])
            if len(field):
                yield MagBlock(field[:, 0], field[:, 1:])
            gyr = rows[:, 4:] if math.isfinite(rows[0, 4]) else None
            pressure = PressureBlock(own[:, 0], own[:, 1]) if len(own) else None
            yield ImuBlock(rows[:, 0], rows[:, 1:4], gyr, pressure=pressure)
