"""A whole walk as the step stages see it, and helpers for signals on its 50 Hz grid."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import fftconvolve

from pdr_ros.core.base.types import Array
from pdr_ros.core.orientation.orienter import Orienter
from pdr_ros.core.presets import make_config
from pdr_ros.core.stepping.history import RATE_HZ, History
from pdr_ros.core.stepping.world_frame import JumpRemover
from tools.corpus import readings


def history_of(samples: Array) -> History:
    """A whole table of samples as the step stages would see it, without the magnetometer."""
    orienter, jumps = Orienter(make_config()), JumpRemover()
    blocks = [block for r in readings(samples[:, :7]) for block in orienter.update(r)]
    blocks += orienter.finish()
    history = History(float(samples[0, 0]), samples.shape[1] > 4, blocks[-1].has_gravity)
    for block in blocks:
        gyr = np.zeros_like(block.acc) if block.gyr is None else block.gyr
        history.extend(block.t, block.acc, gyr, jumps.pose(block, gyr))
    return history


def times(history: History) -> Array:
    return history.time(0) + np.arange(history.end) / RATE_HZ


def smooth(values: Array, seconds: float) -> Array:
    """A Gaussian blur along time, with the ends repeated."""
    sigma = seconds * RATE_HZ
    if seconds < 1.0:
        return np.asarray(gaussian_filter1d(values, sigma, axis=0, mode="nearest"))
    half, others = int(4 * sigma + 0.5), values.ndim - 1
    taps = np.exp(-0.5 * (np.arange(-half, half + 1) / sigma) ** 2).reshape(-1, *[1] * others)
    padded = np.pad(values, [(half, half)] + [(0, 0)] * others, "edge")
    return np.asarray(fftconvolve(padded, taps / taps.sum(), "valid", axes=0))


def flat(vectors: Array) -> Array:
    """The horizontal parts of vectors (n, 2 or 3), as complex numbers."""
    return vectors[:, 0] + 1j * vectors[:, 1]
