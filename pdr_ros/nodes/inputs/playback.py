"""Puts a recording's readings in the order, and at the pace, in which they were made."""

from collections.abc import Iterable, Iterator

import numpy as np

from pdr_ros.core.base.types import Aid, Array, ImuBlock, MagBlock, PressureBlock, Reading

_USUAL_INTERVAL_S = 0.01
_LONGEST_PAUSE_S = 10.0
_RAGGED_S = 2.0


def schedule(readings: Iterable[Reading]) -> Iterator[tuple[float, Reading]]:
    """Each IMU sample, and what precedes it, with the seconds from the start at which it is due.

    Stamps are left as they are, faults included, for the estimator to judge. Only the pace skips
    jumps and long gaps.
    """
    fields: list[MagBlock] = []
    fixes: list[Aid] = []
    due_s, last_t = 0.0, None
    for reading in readings:
        if isinstance(reading, MagBlock):
            fields.append(reading)
        elif isinstance(reading, Aid):
            fixes.append(reading)
        elif len(reading.t):
            t = reading.t
            due = due_s + np.cumsum(_intervals(t, t[0] if last_t is None else last_t))
            yield from _stretch(reading, due.tolist(), fields, fixes)
            fields, fixes, due_s, last_t = [], [], float(due[-1]), t[-1]
    yield from ((due_s, fix) for fix in fixes)
    yield from ((due_s, field) for field in fields)


def _intervals(t: Array, last_t: float) -> Array:
    intervals = np.diff(t, prepend=last_t)
    sound = (intervals >= 0.0) & (intervals <= _LONGEST_PAUSE_S)
    if not intervals[sound].any():  # no clock at all
        sound[:] = False
    return np.where(sound, intervals, _USUAL_INTERVAL_S)


def _stretch(
    imu: ImuBlock, due: list[float], fields: list[MagBlock], fixes: list[Aid]
) -> Iterator[tuple[float, Reading]]:
    mag_t = np.concatenate([np.empty(0), *(block.t for block in fields)])
    field = np.concatenate([np.empty((0, 3)), *(block.field for block in fields)])
    if np.all(np.diff(imu.t) >= 0.0):  # a landmark is timed by its arrival, so none may hold it up
        fixes = sorted(fixes, key=lambda fix: fix.t)
    fix_t = np.array([fix.t for fix in fixes])
    if np.any((fix_t > imu.t[0] - _RAGGED_S) & (fix_t < imu.t[-1] + _RAGGED_S)):
        fix_t = fix_t.clip(np.nanmin(imu.t), np.nanmax(imu.t))  # some are merely late
    mags_by, fixes_by = _count_by(imu.t, mag_t), _count_by(imu.t, fix_t)
    air = imu.pressure or PressureBlock(np.empty(0), np.empty(0))
    air_by = _count_by(imu.t, air.t)
    for i, due_s in enumerate(due):
        yield from ((due_s, fix) for fix in fixes[fixes_by[i] : fixes_by[i + 1]])
        if mags_by[i + 1] > mags_by[i]:
            part = slice(mags_by[i], mags_by[i + 1])
            yield due_s, MagBlock(mag_t[part], field[part])
        one, part = slice(i, i + 1), slice(air_by[i], air_by[i + 1])
        pressure = PressureBlock(air.t[part], air.pascal[part]) if part.stop > part.start else None
        gyr = None if imu.gyr is None else imu.gyr[one]
        yield due_s, ImuBlock(imu.t[one], imu.acc[one], gyr, pressure=pressure)


def _count_by(t: Array, other_t: Array) -> list[int]:
    """Zero, then how many of another sensor's readings precede each IMU sample.

    If the two clocks disagree, the other's readings are spread evenly, as they will have arrived.
    """
    latest = np.fmax.accumulate(t)
    one_clock = (
        t[-1] > t[0]
        and np.all(latest - t < _RAGGED_S)
        and np.all((other_t > t[0] - _RAGGED_S) & (other_t < t[-1] + _RAGGED_S))
    )
    if one_clock:
        counts = np.searchsorted(np.maximum.accumulate(other_t), latest[:-1], "right")
    else:
        counts = np.arange(1, len(t)) * len(other_t) // len(t)
    return [0, *counts.tolist(), len(other_t)]
