"""The newest readings that were published. They are held in memory, so nothing outlives a run."""

import math
import threading
from array import array
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pdr_ros.core.base.types import Array, GeoFix, ImuBlock, MagBlock, PressureBlock, Reading
from pdr_ros.phone import limits

_WIDTHS = (7, 4, 2, 4)  # of the tables of an Excerpt
_BLOCK_ROWS = 4096
_FIELD_LEAD_S = 0.3  # a block's last samples need the field that follows them
_SHARE_DROPPED = 0.1


@dataclass(frozen=True)
class Excerpt:
    """Tables whose first column is time. Without a gyroscope, its columns of ``imu`` are NaN."""

    imu: Array
    mag: Array
    pressure: Array
    fixes: Array

    def readings(self) -> Iterator[Reading]:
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


class KeptReadings:
    """Thread-safe. What came before ``oldest`` has been dropped to stay within the limit."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._tables = [array("d") for _ in _WIDTHS]
        self.oldest = self.newest = -math.inf

    def add(self, reading: ImuBlock | MagBlock | GeoFix) -> None:
        imu, mag, pressure, fixes = self._tables
        with self._lock:
            if isinstance(reading, GeoFix):
                fixes.extend((reading.t, reading.latitude, reading.longitude, reading.sigma_m))
            elif isinstance(reading, MagBlock):
                _append(mag, reading.t, reading.field)
            else:
                gyr = np.full_like(reading.acc, math.nan) if reading.gyr is None else reading.gyr
                _append(imu, reading.t, reading.acc, gyr)
                self.newest = float(reading.t[-1])
                if reading.pressure:
                    _append(pressure, reading.pressure.t, reading.pressure.pascal)
            if sum(map(len, self._tables)) * imu.itemsize > limits.MAX_KEPT_BYTES:
                self._drop_oldest()

    def between(self, start: float, end: float) -> Excerpt:
        """A copy of what came after ``start``, up to and including ``end``."""
        with self._lock:
            tables = [rows[(start < rows[:, 0]) & (rows[:, 0] <= end)] for rows in self._views()]
        imu, *others = tables
        return Excerpt(imu, *(rows[rows[:, 0].argsort(kind="stable")] for rows in others))

    def _views(self) -> list[Array]:
        """A table cannot change its size while one of these lives."""
        pairs = zip(self._tables, _WIDTHS, strict=True)
        return [np.frombuffer(table).reshape(-1, width) for table, width in pairs]

    def _drop_oldest(self) -> None:
        times = [rows[:, 0].copy() for rows in self._views()]
        longest = max(times, key=len)
        self.oldest = float(longest[int(_SHARE_DROPPED * len(longest))])
        for table, width, t in zip(self._tables, _WIDTHS, times, strict=True):
            del table[: width * int((t <= self.oldest).sum())]


def _append(table: "array[float]", *columns: Array) -> None:
    table.frombytes(np.column_stack(columns).astype(float).tobytes())
