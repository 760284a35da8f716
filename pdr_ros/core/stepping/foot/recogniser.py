"""Recognises a shoe: only a foot lies flat, whirls round, and lies flat again, time after time."""

import math

import numpy as np

from pdr_ros.core.base.types import GRAVITY, Array, AttitudeBlock

_FLAT_RATE, _FLAT_ACC, _SHORTEST_FLAT_S = 1.5, 4.0, 0.058
_LEAST_RATE, _LEAST_TURNING = 3.5, 2.4  # over a swing, in rad/s and rad; a thigh turns less
_SHORTEST_SWING_S, _LONGEST_STRIDE_S = 0.35, 2.2
_SAME_TILT = math.cos(math.radians(25.0))
_IN_A_ROW = 8


class ShoeRecogniser:
    """``strides`` counts such strides until enough have come in a row for ``recognised``."""

    def __init__(self) -> None:
        self.recognised, self.strides = False, 0
        self._last_t = self._lifted_t = self._stride_t = -math.inf
        self._flat_t: float | None = None  # since when the sensor has lain flat
        self._landed = False
        self._up = np.zeros(3)
        self._turning = 0.0
        self._in_a_row = 0

    def update(self, block: AttitudeBlock) -> None:
        if self.recognised or block.gyr is None or not len(block.t):
            return
        t, rate = block.t, np.sqrt((block.gyr**2).sum(axis=1))
        force = np.sqrt((block.acc**2).sum(axis=1))
        flat = (rate < _FLAT_RATE) & (np.abs(force - GRAVITY) < _FLAT_ACC)
        turns = rate * np.clip(np.diff(t, prepend=self._last_t), 0.0, 0.1)
        self._last_t = float(t[-1])
        starts = [0, *(np.flatnonzero(flat[1:] != flat[:-1]) + 1).tolist()]
        turned = np.add.reduceat(turns, starts)
        for run, (start, stop) in enumerate(zip(starts, [*starts[1:], len(t)], strict=True)):
            if flat[start]:
                self._lie(t[start:stop], block.acc[start:stop])
            else:
                self._flat_t, self._landed = None, False
                self._turning += turned[run]

    def _lie(self, t: Array, acc: Array) -> None:
        self._flat_t = float(t[0]) if self._flat_t is None else self._flat_t
        if t[-1] - self._flat_t < _SHORTEST_FLAT_S:
            return
        if not self._landed:
            first = int(np.argmax(t - self._flat_t >= _SHORTEST_FLAT_S))
            self._land(self._flat_t, acc[first] / np.linalg.norm(acc[first]))
        self._landed, self._lifted_t = True, float(t[-1])

    def _land(self, t: float, up: Array) -> None:
        swing_s = t - self._lifted_t
        swung = self._turning > max(_LEAST_TURNING, _LEAST_RATE * swing_s)
        if swung and swing_s > _SHORTEST_SWING_S and up @ self._up > _SAME_TILT:
            follows = 0.0 < t - self._stride_t < _LONGEST_STRIDE_S
            self._in_a_row, self._stride_t = self._in_a_row + 1 if follows else 1, t
            self.strides += 1
            self.recognised |= self._in_a_row >= _IN_A_ROW
        self._up, self._turning = up, 0.0
