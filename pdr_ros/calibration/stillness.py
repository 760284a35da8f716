"""Finds the part of a recording in which the device lay still."""

import math

import numpy as np

from pdr_ros.core.base.types import Array, ImuBlock
from pdr_ros.errors import CalibrationError

_HOW = "lay the device on a firm surface and record it untouched for at least a minute"
_SHORTEST_S, _FEWEST_SAMPLES = 15.0, 200
_HANDLING_S = 20.0  # at both ends together
_LEAST_SHARE = 0.8  # of the rest
_CELL_S = 0.2
_BASELINE_CELLS, _MARGIN_CELLS = 50, 5
# The least change that counts as movement, and the noise density of the worst sensor expected.
_ACC_LIMITS, _GYRO_LIMITS = (0.03, 0.05), (0.003, 0.005)
_LARGEST_BIAS = 0.2  # rad/s
_LARGEST_CREEP = 0.5  # m/s², or three degrees of tilt


def _cell_means(samples: Array, size: int) -> Array:
    return np.asarray(samples[: len(samples) // size * size].reshape(-1, size, 3).mean(axis=1))


def _jitter(samples: Array) -> float:
    """The standard deviation of white noise, from the quieter differences between samples."""
    return float(np.percentile(np.linalg.norm(np.diff(samples, axis=0), axis=1), 40) / 1.93)


def _moving(samples: Array, size: int, dt: float, limits: tuple[float, float]) -> Array:
    """Per cell, whether its mean strays from its neighbours' by more than noise explains."""
    least, worst_density = limits
    means = _cell_means(samples, size)
    # Slow movement also raises the cells' jitter, so that of single samples has to vouch for it.
    noise = min(
        _jitter(means), 3 * _jitter(samples) / size**0.5, worst_density / (size * dt) ** 0.5
    )
    parts = np.array_split(means, max(1, len(means) // _BASELINE_CELLS))
    strays = np.concatenate([abs(part - np.median(part, axis=0)).max(axis=1) for part in parts])
    return np.asarray(strays > max(least, 7 * noise))


def still_rows(imu: ImuBlock) -> slice:
    """The longest still stretch, or a CalibrationError unless it is nearly all of the recording."""
    intervals = np.diff(imu.t)
    dt = float(np.median(intervals)) if len(intervals) else 0.0
    duration_s = len(imu.t) * dt
    if duration_s < _SHORTEST_S or len(imu.t) < _FEWEST_SAMPLES:
        raise CalibrationError(f"{len(imu.t)} samples in {duration_s:.0f} s are too few: {_HOW}")
    size = math.ceil(_CELL_S / dt)
    moving = _moving(imu.acc, size, dt, _ACC_LIMITS)
    if imu.gyr is not None:
        moving |= _moving(imu.gyr, size, dt, _GYRO_LIMITS)
    moving = np.convolve(moving, np.ones(2 * _MARGIN_CELLS + 1), "same") > 0
    runs = np.flatnonzero(np.diff(~moving, prepend=False, append=False)).reshape(-1, 2) * size
    start, stop = max(runs.tolist(), key=lambda run: run[1] - run[0], default=(0, 0))
    still_s = (stop - start) * dt
    needed_s = max(_SHORTEST_S - _CELL_S, _LEAST_SHARE * (duration_s - _HANDLING_S))
    if still_s < needed_s or stop - start < _FEWEST_SAMPLES:
        raise CalibrationError(
            f"the device moves: it is still for at most {still_s:.0f} s at a time, "
            f"out of {duration_s:.0f} s; {_HOW}"
        )
    rows = slice(start, stop)
    creep = np.ptp(_cell_means(imu.acc[rows], (stop - start) // 8), axis=0).max()
    rate = 0.0 if imu.gyr is None else np.linalg.norm(imu.gyr[rows].mean(axis=0))
    if creep > _LARGEST_CREEP or rate > _LARGEST_BIAS:
        raise CalibrationError(f"the device moves: it turns or tilts steadily; {_HOW}")
    return rows
