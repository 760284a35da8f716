"""Physical measures of the stride around a step: its mean attitude, bounce, sway and turn."""

import math
from typing import NamedTuple

import numpy as np

from pdr_ros.core.base.quaternion import Quat
from pdr_ros.core.base.types import Array
from pdr_ros.core.stepping.history import AHEAD_S, PAST_S, RATE_HZ, History

_SMOOTHING = np.array([1.0, 2.0, 3.0, 4.0, 5.0, 4.0, 3.0, 2.0, 1.0]) / 25  # removes heel impacts
_STRIDES_BACK = 7
_SWAY_AT = np.linspace(0.0, 1.0, 17)  # through a stride
_STRIDE = np.array([-1.5, 0.5])  # around a step, in steps
USUAL_BOUNCE, USUAL_CADENCE_HZ = 1.5, 1.8


class Stride(NamedTuple):
    """Per step, the spreads of the smoothed vertical acceleration (``bounce``, m/s²), of what the
    smoothing removes (``rattle``, m/s²) and of the level velocity (``sway``, m/s).

    ``turn`` is the rate of a sharp turn, and ``winding``, from 0 to 1, how much the last seconds
    have been all turns, as in a small room.
    """

    bounce: Array
    rattle: Array
    sway: Array
    turn: Array
    winding: Array


def _sums(history: History, channels: Array, edges: Array) -> Array:
    """Sums (steps, spans, channels) between consecutive times (steps, spans + 1)."""
    at = ((edges - history.start_s) * RATE_HZ - history.first).clip(0, len(channels))
    rows = np.minimum(at.astype(int), len(channels) - 1)
    running = channels.cumsum(axis=0).take(rows, axis=0)
    running -= (rows + 1 - at)[..., None] * channels[rows]
    return np.asarray(running[:, 1:] - running[:, :-1])


def mean_attitude(history: History, t: Array, cadence: Array, steps_on: float = 0.0) -> Array:
    """Quaternions (steps, 4) averaged over the stride around each step, so that sway cancels.

    ``steps_on`` moves that stride later, as far as a stage may look.
    """
    end = np.minimum((steps_on + 0.5) / cadence, AHEAD_S)
    edges = t[:, None] + np.column_stack([end - 2.0 / cadence, end])
    total = _sums(history, history.quat, edges)[:, 0]
    total += 1e-6 * history.quat[history.rows(((t - history.start_s) * RATE_HZ).astype(int))]
    return np.asarray(total / np.linalg.norm(total, axis=1, keepdims=True))


def turn_and_tilt(before: Quat, after: Quat) -> tuple[float, float]:
    """The rotation between two attitudes, as its angle about the vertical and the rest."""
    (w0, x0, y0, z0), (w1, x1, y1, z1) = before, after
    w = w1 * w0 + x1 * x0 + y1 * y0 + z1 * z0
    z = z1 * w0 - w1 * z0 + y1 * x0 - x1 * y0
    turn = math.remainder(2.0 * math.atan2(z, w), 2.0 * math.pi)
    return turn, 2.0 * math.acos(min(1.0, math.hypot(w, z)))


def _turn_rates(history: History, t: Array, cadence: Array) -> Array:
    """Unsigned turn rates (steps, strides) over whole strides, newest first."""
    back = np.minimum((2.0 * np.arange(_STRIDES_BACK + 1) - 0.5) / cadence[:, None], PAST_S)
    turns = _sums(history, history.world_gyr[:, 2:], t[:, None] - back)[..., 0] / RATE_HZ
    return np.asarray(np.abs(turns) * cadence[:, None] / 2.0)


def _spread(history: History, channels: Array, edges: Array) -> Array:
    """The root of the channels' (axes, n) summed variances between two times (steps, 2)."""
    moments = np.array([np.ones(channels.shape[1]), np.square(channels).sum(axis=0), *channels]).T
    count, square, *sums = _sums(history, moments, edges)[:, 0].T + 1e-9
    return np.asarray(np.sqrt((square / count - np.square(sums / count).sum(axis=0)).clip(0.0)))


def rocking(history: History, t: Array, cadence: Array) -> Array:
    """The spread of the device's attitude (rad) over the stride around each step."""
    edges = t[:, None] + _STRIDE / cadence[:, None]
    return 2.0 * _spread(history, history.quat.T, edges)


def lifts(history: History, start: float, end: float) -> Array:
    """The acceleration about its mean: upwards, or without gravity along its main axis."""
    acc = history.world_acc[history.between(start, end)]
    if history.has_gravity:
        return np.asarray(acc[:, 2] - acc[:, 2].sum() / len(acc))
    acc = acc - acc.mean(axis=0)
    return np.asarray(acc @ np.linalg.eigh(acc.T @ acc)[1][:, -1])


def surge_axis(history: History, t: Array, cadence: Array) -> Array:
    """The axis of the level acceleration that both steps of the stride around each step share.

    It is a complex number at twice the axis's angle, and of length 1 if all lies along the axis.
    """
    edges = t[:, None] + (_STRIDE[0] + 2.0 * _SWAY_AT) / cadence[:, None]
    first, second = np.split(_sums(history, history.world_acc[:, :2], edges) @ [1.0, 1j], 2, axis=1)
    shared = first + second - (first + second).mean(axis=1, keepdims=True)
    return np.asarray(np.square(shared).sum(axis=1) / (np.square(abs(shared)).sum(axis=1) + 1e-9))


def _sway(history: History, edges: Array) -> Array:
    at = (edges[:, :1] + np.diff(edges) * _SWAY_AT - history.start_s) * RATE_HZ - history.first
    velocity = (history.world_acc[:, :2] @ [1.0, 1j]).cumsum() / RATE_HZ
    seen = np.interp(at, np.arange(len(velocity)), velocity)
    # The velocity is the same a stride later, so any trend is an error of tilt.
    return np.asarray((seen - (seen[:, -1:] - seen[:, :1]) * _SWAY_AT).std(axis=1))


def measure(history: History, t: Array, cadence: Array) -> Stride:
    """The measures of the stride around each step."""
    edges = t[:, None] + _STRIDE / cadence[:, None]
    rows = history.rows(np.arange(history.first - 4, history.end + 4))
    smooth = np.array([np.convolve(a[rows], _SMOOTHING, "valid") for a in history.world_acc.T])
    upward = smooth[2 if history.has_gravity else 0 :]  # all axes, if up is unknown
    rates = _turn_rates(history, t, cadence)
    return Stride(
        _spread(history, upward, edges).clip(0.1, math.sqrt(150.0)),
        _spread(history, history.world_acc.T - smooth, edges),
        _sway(history, edges),
        np.clip(rates[:, 0] - 0.3, 0.0, 2.0),
        np.clip((np.median(rates, axis=1) - 0.1) / 0.2, 0.0, 1.0),
    )


def velocity_gain(history: History, before: Array, t: Array, cadence: Array) -> Array:
    """The change of level velocity (complex) between the strides around ``before`` and ``t``.

    Each is a mean over two steps, in which the swing of an arm or a leg cancels.
    """
    velocity = history.world_acc[:, :2].cumsum(axis=0) / RATE_HZ
    stride = _STRIDE / cadence[:, None]
    means = []
    for when in (before, t):
        edges = np.maximum(when[:, None] + stride, t[:, None] - PAST_S)
        count, *sums = _sums(history, np.insert(velocity, 0, 1.0, axis=1), edges)[:, 0].T
        means.append((sums[0] + 1j * sums[1]) / np.maximum(count, 1e-9))
    return np.asarray(means[1] - means[0])
