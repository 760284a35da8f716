"""A plain sign of walking that needs no fit: a strong, regular bounce straight up and down.

A network that has learned to doubt pedalling and chores may doubt an unfamiliar walk too. Those
move a device in all directions, so they do not pass this test.
"""

import numpy as np

from pdr_ros.core.base.types import Array
from pdr_ros.core.stepping.gait.network import FRAMES_AFTER, FRAMES_BEFORE, HOP

_LAGS = np.arange(18, 36, 2)  # samples per step, from 2.8 to 1.5 steps a second
_REACH = 8  # frames either side
_SHARE = (0.3, 0.5)  # of all the acceleration's power that is in the beat
_STRENGTH = (0.8, 1.3)  # m/s², root mean square


def beat(acc: Array) -> Array:
    """From 0 to 1 per frame, given acceleration less gravity (n, 3) with the frames' context."""
    first = HOP * (FRAMES_BEFORE + 1 - _REACH)
    at = np.arange(first, len(acc) - HOP * (FRAMES_AFTER + 1 - _REACH))
    acc = acc.astype(float)
    up = acc[:, 2]
    # A beat repeats after a step and is reversed after half of one.
    echo = 0.5 * up[at] * (up[at - _LAGS[:, None]] - up[at - _LAGS[:, None] // 2])
    powers = np.vstack([np.square(acc[at]).sum(axis=1), echo])
    running = np.insert(powers, 0, 0.0, axis=1).cumsum(axis=1)[:, ::HOP]
    means = (running[:, 2 * _REACH :] - running[:, : -2 * _REACH]) / (2 * _REACH * HOP)
    power = means[1:].max(axis=0).clip(0.0)
    regular = np.interp(power / (means[0] + 1e-9), _SHARE, (0.0, 1.0))
    return np.asarray(regular * np.interp(np.sqrt(power), _STRENGTH, (0.0, 1.0)))
