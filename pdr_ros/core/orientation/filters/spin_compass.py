"""The levelled two-axis compass, which calibrates itself on a spin (Zhang et al., 2023)."""

import math
from itertools import pairwise

import numpy as np

from pdr_ros.core.base import quaternion as qt
from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.types import Array, Notice
from pdr_ros.core.orientation.filters.magnetic import MagneticFilter, Survey
from pdr_ros.core.orientation.iron import IronFit, fit_spin
from pdr_ros.errors import CalibrationError

_SPIN = Parameter(
    "attitude.compass.spin", True, "Fit the iron's ellipse whenever the walker spins on the spot."
)

_SLOWEST_SPIN = 0.4  # rad/s
_RATE_SMOOTHING_S = 0.5
_FEWEST_TURNS, _MOST_TURNS = 1.8, 5.0
_IDLE, _SPINNING, _FINISHED = 0, 1, 2


@kernel
def _watch(level: Array, gyr: Array, clock: Array, state: Array, phase: Array) -> None:
    """``state`` is the smoothed rate about the vertical, and the turns made without a break."""
    rate, turns = state[0], state[1]
    for i in range(len(gyr)):
        q, dt = (level[i, 0], level[i, 1], level[i, 2], level[i, 3]), clock[i, 0]
        vertical = qt.rotate(q, (gyr[i, 0], gyr[i, 1], gyr[i, 2]))[2]
        rate += (1.0 - math.exp(-dt / _RATE_SMOOTHING_S)) * (vertical - rate)
        if abs(rate) > _SLOWEST_SPIN and turns < _MOST_TURNS and dt > 0.0:
            phase[i], turns = _SPINNING, turns + abs(rate) * dt / (2.0 * math.pi)
        else:
            phase[i], turns = _FINISHED if turns >= _FEWEST_TURNS else _IDLE, 0.0
    state[0], state[1] = rate, turns


class CompassFilter(MagneticFilter):
    """Tilt from the gyro and gravity; yaw from the field alone."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._state = np.zeros(2)
        self._spin: list[Array] = []  # rows of field and level attitude
        self._iron: IronFit | None = None
        self._outcome: list[Notice] = []

    def _fuse(self, acc: Array, gyr: Array, survey: Survey) -> Array:
        return survey.compass

    def _survey(self, gyr: Array, level: Array, clock: Array, field: Array) -> Survey:
        phase = np.zeros(len(level), dtype=np.int64)
        if self.config[_SPIN]:
            _watch(level, gyr, clock, self._state, phase)
        edges = sorted({0, *np.flatnonzero(phase == _FINISHED).tolist(), len(level)})
        parts = []
        for start, stop in pairwise(edges):
            if phase[start] == _FINISHED:
                self._calibrate()
            breaks = np.flatnonzero(phase[start:stop] != _SPINNING)
            since = start + int(breaks[-1]) + 1 if len(breaks) else start
            if len(breaks):
                self._spin = []
            if since < stop:
                self._spin.append(np.hstack([field[since:stop], level[since:stop]]))
            part = slice(start, stop)
            clean = field[part] if self._iron is None else self._iron.apply(field[part])
            parts.append(super()._survey(gyr[part], level[part], clock[part], clean))
        return Survey(*map(np.concatenate, zip(*parts, strict=True)))

    def _calibrate(self) -> None:
        rows = np.concatenate(self._spin)
        rows = rows[np.isfinite(rows[:, 0])]
        if not len(rows):
            return
        try:
            self._iron = fit_spin(rows[:, :3], qt.matrices(rows[:, 3:])[:, 2])
        except CalibrationError as error:
            if self._iron is None:
                self._outcome = [Notice("spin_refused", f"a spin was seen but not used: {error}")]
            return
        self._forget_field()
        self._outcome = [Notice("spin_calibrated", "the compass was calibrated on a spin", "info")]

    def notices(self) -> list[Notice]:
        return super().notices() + self._outcome
