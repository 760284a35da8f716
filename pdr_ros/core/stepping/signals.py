"""Views of the History that several published methods share."""

import math
from functools import cache

import numpy as np

from pdr_ros.core.base.quaternion import matrices
from pdr_ros.core.base.types import Array, Step
from pdr_ros.core.stepping.history import AHEAD_S, RATE_HZ, History

_SHORTEST_STEP_S, _LONGEST_STEP_S = 0.2, 1.2  # keeps every window within AHEAD_S


def period(step: Step) -> float:
    """The step's duration, within the limits that windows are built for."""
    return min(max(step.duration_s, _SHORTEST_STEP_S), _LONGEST_STEP_S)


@cache
def low_pass(cutoff_hz: float) -> Array:
    """Taps of a centred Gaussian that halves the power at the cutoff, with no lag or overshoot."""
    sigma = RATE_HZ * math.sqrt(math.log(2.0)) / (2.0 * math.pi * cutoff_hz)
    half = math.ceil(3.0 * sigma)
    taps = np.exp(-0.5 * (np.arange(-half, half + 1) / sigma) ** 2)
    return np.asarray(taps / taps.sum())


def force(history: History, start: int, stop: int, vertical: bool = False) -> Array:
    """The acceleration's norm, or its vertical part, for these sample numbers.

    Without gravity the norm would fold each step in two, so the vertical part stands in.
    """
    acc = history.world_acc[history.rows(np.arange(start, stop))]
    if vertical or not history.has_gravity:
        return acc[:, 2]
    return np.asarray(np.sqrt((acc * acc).sum(axis=1)))


def smooth_force(
    history: History, start: int, stop: int, cutoff_hz: float, vertical: bool = False
) -> Array:
    """``force``, low-passed."""
    taps = low_pass(cutoff_hz)
    half = len(taps) // 2
    return np.convolve(force(history, start - half, stop + half, vertical), taps, "valid")


def mean_attitude(history: History, t0: float, t1: float) -> Array:
    """The mean rotation matrix. Its last row is the upward direction in the sensor frame."""
    return np.asarray(matrices(history.quat[history.between(t0, t1)]).mean(axis=0))


def stride_attitude(history: History, step: Step, shift: float = 0.0) -> Array:
    """``mean_attitude`` over the two steps, left and right, centred on the middle of this one.

    ``shift`` moves the window by that many steps, as far as the history reaches.
    """
    span = period(step)
    end = step.t + min((shift + 0.5) * span, AHEAD_S)
    return mean_attitude(history, end - 2.0 * span, end)


def yaw_between(before: Array, after: Array) -> float:
    """The turn about the vertical that best takes one mean attitude to another, in any posture."""
    return float(np.angle(np.vdot(before[0] + 1j * before[1], after[0] + 1j * after[1])))


def tilt_between(before: Array, after: Array) -> float:
    """The angle between the upward directions of two mean attitudes."""
    a, b = before[2], after[2]
    cosine = float(a @ b) / max(math.sqrt(float(a @ a) * float(b @ b)), 1e-12)
    return math.acos(min(max(cosine, -1.0), 1.0))


def circular_mean(angles: list[float]) -> float:
    return math.atan2(sum(map(math.sin, angles)), sum(map(math.cos, angles)))
