"""Physical measures of the stride around a step: its mean attitude, bounce and turn."""

import math

import numpy as np

from pdr_ros.core.base.quaternion import Quat
from pdr_ros.core.base.types import Array
from pdr_ros.core.stepping.history import AHEAD_S, PAST_S, RATE_HZ, History

TERMS = ("constant", "bounce", "cadence", "pocket", "swing", "turn", "winding")

_SMOOTHING = np.array([1.0, 2.0, 3.0, 4.0, 5.0, 4.0, 3.0, 2.0, 1.0]) / 25  # removes heel impacts
_STRIDES_BACK = 7
_USUAL_BOUNCE, _USUAL_CADENCE_HZ = 1.5, 1.8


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


def length_terms(history: History, t: Array, cadence: Array, pocket: Array, swing: Array) -> Array:
    """The TERMS (steps, 7) of which the logarithm of the length is a weighted sum.

    ``winding`` is how much the last seconds have been all turns, as in a small room.
    """
    edges = t[:, None] + np.array([-1.5, 0.5]) / cadence[:, None]
    rows = history.rows(np.arange(history.first - 4, history.end + 4))
    axes = history.world_acc.T[2 if history.has_gravity else 0 :]  # all, if up is unknown
    smooth = [np.convolve(axis[rows], _SMOOTHING, "valid") for axis in axes]
    moments = np.array([np.ones(len(history.acc)), np.square(smooth).sum(axis=0), *smooth]).T
    count, square, *sums = _sums(history, moments, edges)[:, 0].T + 1e-9
    bounce = np.sqrt((square / count - np.square(sums / count).sum(axis=0)).clip(0.01, 150.0))
    rates = _turn_rates(history, t, cadence)
    return np.column_stack(
        [
            np.ones(len(t)),
            np.log(bounce / _USUAL_BOUNCE),
            np.log(cadence / _USUAL_CADENCE_HZ),
            pocket,
            swing,
            np.clip(rates[:, 0] - 0.3, 0.0, 2.0),
            np.clip((np.median(rates, axis=1) - 0.1) / 0.2, 0.0, 1.0),
        ]
    )
