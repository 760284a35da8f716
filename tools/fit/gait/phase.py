"""Model-labelled gait phase: an offline tracker that sees the whole walk and knows its set."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_closing, binary_opening, gaussian_filter1d
from scipy.signal import fftconvolve, welch

from pdr_ros.core.base.types import Array
from pdr_ros.core.stepping.history import RATE_HZ

_CANDIDATES = np.exp(np.linspace(-0.4, 0.3, 29))  # cadences tried, relative to the usual one
_HOP = 5


@dataclass(frozen=True)
class Phase:
    """Per sample: the angle (zero at a step), the cadence in Hz, and the bounce's amplitude."""

    angle: Array
    cadence: Array
    amplitude: Array


def usual_cadence(up: Array, low_hz: float, high_hz: float) -> float:
    f, power = welch(up, RATE_HZ, nperseg=min(len(up), 256), nfft=2048)
    band = (f >= low_hz) & (f <= high_hz)
    return float(f[band][np.argmax(power[band])])


def _wavelet(up: Array, hz: float, periods: float) -> Array:
    sigma = periods / hz * RATE_HZ
    k = np.arange(-int(4 * sigma), int(4 * sigma) + 1)
    window = np.exp(-0.5 * (k / sigma) ** 2)
    wave = 2 * window / window.sum() * np.exp(2j * np.pi * hz * k / RATE_HZ)
    return np.asarray(fftconvolve(up, wave, "same"))


def _ridge(gain: Array) -> Array:
    """The smooth path of greatest gain through (time, candidate), by dynamic programming."""
    index = np.arange(gain.shape[1])
    move = -0.06 * (index[:, None] - index) ** 2
    total, back = gain[0], np.zeros(gain.shape, int)
    for i in range(1, len(gain)):
        options = total + move
        back[i] = options.argmax(axis=1)
        total = options.max(axis=1) + gain[i]
    path = [int(total.argmax())]
    for i in range(len(gain) - 1, 0, -1):
        path.append(back[i, path[-1]])
    return np.array(path[::-1])


def track_phase(up: Array, cadence_hz: float, periods: float) -> Phase:
    """Follow the bounce near a cadence, and demodulate it over ``periods`` steps either side."""
    up = up - gaussian_filter1d(up, 1.5 * RATE_HZ)
    size = np.abs([_wavelet(up, hz, 1.5)[::_HOP] for hz in cadence_hz * _CANDIDATES]).T
    gain = size / (size.max(axis=1, keepdims=True) + 0.1) - 2.0 * np.log(_CANDIDATES) ** 2
    ridge = cadence_hz * _CANDIDATES[_ridge(gain)]
    hz = np.interp(np.arange(len(up)), np.arange(len(ridge)) * _HOP, ridge)
    carrier = np.exp(2j * np.pi * np.cumsum(gaussian_filter1d(hz, 15)) / RATE_HZ)
    bounce = 2 * carrier * gaussian_filter1d(up / carrier, periods / cadence_hz * RATE_HZ)
    angle = np.unwrap(np.angle(bounce))
    rate = gaussian_filter1d(np.gradient(angle), 15) * RATE_HZ / (2 * np.pi)
    return Phase(angle, np.clip(rate, 0.6 * cadence_hz, 1.5 * cadence_hz), np.abs(bounce))


def sustained(active: Array, cadence_hz: float, fewest_steps: int) -> Array:
    """``active`` without its pauses shorter than a step and its short bouts."""
    step = int(RATE_HZ / cadence_hz)
    padded = np.pad(active, step)
    kept = binary_opening(binary_closing(padded, np.ones(step)), np.ones(fewest_steps * step))
    return np.asarray(kept[step:-step])
