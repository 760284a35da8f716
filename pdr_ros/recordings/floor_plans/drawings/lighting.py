"""Finds how unevenly the light fell on a scan or a photograph."""

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from pdr_ros.core.base.types import Array

_BLOCKS = 60  # along the picture's longer side
_LAGS = (1, 3, 9)
_DEGREE, _ROUNDS = 4, 12
_BLACK = 16.0  # of 255: nothing darker shows the light
_ANY_FILL, _SAME_FILL = 0.03, 0.004  # changes of the lightness's logarithm


def lighting(lightness: Array) -> Array:
    """The factor on each pixel, whose median is one.

    From block to block the lightness changes with the light, or else jumps to another colour. So a
    smooth surface is fitted to the small changes, whatever colours they lie in.
    """
    step = max(min(max(lightness.shape) // _BLOCKS, *lightness.shape), 1)
    rows, columns = (size // step for size in lightness.shape)
    blocks = lightness[: rows * step, : columns * step].reshape(rows, step, columns, step)
    seen = np.log(np.maximum(np.median(blocks, axis=(1, 3)), _BLACK))
    downs, acrosses = (chebvander(np.linspace(-1, 1, size), _DEGREE) for size in lightness.shape)
    middles = downs[step // 2 :: step][:rows], acrosses[step // 2 :: step][:columns]
    both = np.dstack([seen, np.einsum("ri,cj->rcij", *middles).reshape(rows, columns, -1)])
    steps = [each[lag:] - each[:-lag] for each in (both, both.swapaxes(0, 1)) for lag in _LAGS]
    table = np.concatenate([each.reshape(-1, both.shape[2]) for each in steps])
    changes, slopes, fit = table[:, 0], table[:, 1:], np.zeros(both.shape[2] - 1)
    for spread in np.geomspace(_ANY_FILL, _SAME_FILL, _ROUNDS):
        weighed = slopes.T / (1.0 + ((changes - slopes @ fit) / spread) ** 2) ** 2
        fit = np.linalg.solve(weighed @ slopes + 0.1 * np.eye(len(fit)), weighed @ changes)
    surface = downs @ fit.reshape(_DEGREE + 1, -1) @ acrosses.T
    return np.asarray(np.exp(surface - np.median(surface[::step, ::step])), np.float32)
