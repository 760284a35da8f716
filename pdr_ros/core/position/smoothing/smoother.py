"""Corrects every step with all the fixes, later ones too.

A Kalman smoother runs forward and back, each time linearised about its last result. The backward
pass has the modified Bryson-Frazier form, which inverts no state covariance and needs only four of
its rows kept.
"""

import cmath
import math
from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import NO_NORTH_VAR, Array, Notice, Step, TrackPoint
from pdr_ros.core.position.error_model import NORTH, SIZE, ErrorModel, X, Y, learned_scales
from pdr_ros.core.position.fixes.arbiter import weighted
from pdr_ros.core.position.fixes.filter_bank import GATE, Sighting, creep
from pdr_ros.core.position.fixes.map_frame import share_after
from pdr_ros.core.position.pose import Pose
from pdr_ros.core.position.smoothing.first_guess import first_guess

_MOST_PASSES = 12
_CONVERGED = 2e-3
_LARGEST_CHANGE = 0.5
_ANYWHERE_VAR = 300.0**2
_LOOP_VAR = 0.3**2
_SAME_NORTH_SIGMAS = 3.0

# The state is the filter's, followed by the start's x and y.
_POSITION = np.eye(2, SIZE + 2)
_START = np.eye(2, SIZE + 2, SIZE)

_Measurement: TypeAlias = tuple[Array, complex, float, float]  # rows, point, variance, creep
_Correction: TypeAlias = tuple[Array, Array, Array, Array]  # rows, gain, weight and miss


@dataclass(frozen=True)
class Smoothed:
    """``loop_gap_m`` is how far from its start the walk ended before the loop was closed."""

    points: list[TrackPoint]
    fixes_used: int
    learned: dict[str, object]
    loop_gap_m: float | None
    notices: list[Notice]


def smooth(steps: list[Step], sightings: list[Sighting], closed: bool, config: Config) -> Smoothed:
    """The track of at least one step, given fixes in order of time, a closed loop, or both."""
    return _Smoother(steps, sightings, config).run(closed)


class _Smoother:
    def __init__(self, steps: list[Step], sightings: list[Sighting], config: Config) -> None:
        self._steps, self._config = steps, config
        model = ErrorModel(config)
        self._prior = model.prior()
        self._transitions = [model.transition(step) for step in steps]
        self._sightings: list[tuple[int, Sighting]] = []
        times = [step.t for step in steps]
        for sighting in sightings:
            k = min(bisect_left(times, sighting.t), len(steps) - 1)
            since = share_after(steps[k], sighting.t) * self._transitions[k].move
            self._sightings.append((k, replace(sighting, since=since)))
        guess = first_guess(steps, self._transitions, self._sightings, config)
        self._gains, self._used, self._breaks = guess.gains, guess.used, guess.breaks
        self._points = np.zeros(len(steps), complex)
        self._covs = np.zeros((len(steps), 2, 2))
        self._loop_miss, self._loop_distance = 0.0, 0.0
        self._first_turn = self._gains[0].imag + steps[0].frame_turn

    def run(self, closed: bool) -> Smoothed:
        gap_m, notices = None, []
        for count in range(_MOST_PASSES):
            state, cov, change = self._pass(closed)
            if closed and count == 0:
                gap_m = self._loop_miss
                if self._loop_distance > GATE:
                    text = (
                        f"The steps end {gap_m:.0f} m from the start, which drift hardly explains. "
                        "If the walk did not end where it began, do not close the loop."
                    )
                    notices.append(Notice("loop_implausible", text))
            if change < _CONVERGED and not self._readmit():
                break
        points = []
        for step, point, gain, (row_x, row_y) in zip(
            self._steps,
            self._points.tolist(),
            self._gains.tolist(),
            self._covs.tolist(),
            strict=True,
        ):
            yaw = math.remainder(step.heading + gain.imag, math.tau)
            pose = Pose(point.real, point.imag, yaw, row_x[0], row_y[1], row_x[1], 0.0)
            points.append(pose.after(step, math.exp(gain.real)))
        learned = learned_scales(state, cov, self._config) if self._used else {}
        return Smoothed(points, len(self._used), learned, gap_m, notices)

    def _readmit(self) -> bool:
        """Take back the refused fixes that the smoothed track agrees with."""
        count = len(self._used)
        for i, (k, sighting) in enumerate(self._sightings):
            if i not in self._used:
                miss = sighting.point + sighting.since * cmath.exp(self._gains[k]) - self._points[k]
                vector = np.array([miss.real, miss.imag])
                total = self._covs[k] + sighting.var * np.eye(2)
                if vector @ np.linalg.solve(total, vector) <= GATE:
                    self._used.add(i)
        return len(self._used) > count

    def _start(self) -> tuple[Array, Array]:
        state, cov = np.zeros(SIZE + 2), np.pad(self._prior, (0, 2))
        north_var, start_var = self._steps[0].north_var, 0.1**2
        if self._used:
            k, first = self._sightings[min(self._used)]
            state[[X, SIZE]], state[[Y, SIZE + 1]] = first.point.real, first.point.imag
            start_var = _ANYWHERE_VAR + sum(step.length_m for step in self._steps[:k]) ** 2
            if abs(self._first_turn) > _SAME_NORTH_SIGMAS * math.sqrt(north_var):
                north_var = NO_NORTH_VAR
            if north_var >= NO_NORTH_VAR:
                state[NORTH] = self._first_turn
        elif north_var >= NO_NORTH_VAR:
            north_var = 0.0  # the first direction defines the frame
        cov[NORTH, NORTH] = north_var
        both = _POSITION + _START
        return state, cov + start_var * both.T @ both

    def _measurements(self, closed: bool) -> dict[int, list[_Measurement]]:
        found: dict[int, list[_Measurement]] = defaultdict(list)
        last_t = -math.inf
        for i in sorted(self._used):
            k, sighting = self._sightings[i]
            point = sighting.point + sighting.since * cmath.exp(self._gains[k])
            var = weighted(sighting, last_t, self._config).fused_var
            crept = creep(sighting.t - last_t) if found else 0.0
            found[k].append((_POSITION, point, var, crept))
            last_t = sighting.t
        if closed:
            found[len(self._steps) - 1].append((_POSITION - _START, 0j, _LOOP_VAR, 0.0))
        return found

    def _pass(self, closed: bool) -> tuple[Array, Array, float]:
        """Returns the last state, its covariance, and the largest change of any step's g."""
        measurements, (state, cov) = self._measurements(closed), self._start()
        count = len(self._steps)
        moves = np.array([transition.move for transition in self._transitions]) * np.exp(
            self._gains
        )
        values, slopes = np.empty((count, 4)), np.empty((count, 4, SIZE + 2))
        corrections: dict[int, list[_Correction]] = defaultdict(list)
        for k, transition in enumerate(self._transitions):
            walker = state[:SIZE]
            walker *= transition.fade
            walker[NORTH] -= self._steps[k].frame_turn
            walker += transition.shift(
                walker, moves[k] * (1.0 + walker @ transition.row - self._gains[k])
            )
            transition.spread(cov[:SIZE, :SIZE], moves[k])
            cov[:SIZE, SIZE:] = transition.jacobian(moves[k]) * transition.fade @ cov[:SIZE, SIZE:]
            cov[SIZE:, :SIZE] = cov[:SIZE, SIZE:].T
            if k in self._breaks:
                cov[[X, Y, NORTH], [X, Y, NORTH]] += (_ANYWHERE_VAR + self._breaks[k] ** 2,) * 2 + (
                    1.0,
                )
            for rows, point, var, crept in measurements.get(k, ()):
                cov[[X, Y], [X, Y]] += crept
                miss = np.array([point.real, point.imag]) - rows @ state
                seen = rows @ cov
                weight = np.linalg.inv(seen @ rows.T + var * np.eye(2))
                gain = seen.T @ weight
                state, cov = state + gain @ miss, cov - gain @ seen
                cov = 0.5 * (cov + cov.T)
                corrections[k].append((rows, gain, weight, miss))
            wanted = np.vstack([_POSITION[:, :SIZE], transition.row.real, transition.row.imag])
            values[k], slopes[k] = wanted @ state[:SIZE], wanted @ cov[:SIZE]
        if closed:
            _, _, weight, miss = corrections[count - 1][-1]
            self._loop_miss, self._loop_distance = math.hypot(*miss), miss @ weight @ miss

        return state, cov, self._backward(moves, values, slopes, corrections)

    def _backward(
        self, moves: Array, values: Array, slopes: Array, corrections: dict[int, list[_Correction]]
    ) -> float:
        """``values`` are each step's filtered x, y and g; ``slopes``, their rows of covariance."""
        pull, stiffness = np.zeros(SIZE + 2), np.zeros((SIZE + 2, SIZE + 2))
        jacobian = np.eye(SIZE + 2)
        for k in reversed(range(len(moves))):
            values[k] += slopes[k] @ pull
            self._covs[k] = slopes[k, :2, :2] - slopes[k, :2] @ stiffness @ slopes[k, :2].T
            for rows, gain, weight, miss in reversed(corrections.get(k, [])):
                kept = np.eye(SIZE + 2) - gain @ rows
                pull = kept.T @ pull + rows.T @ weight @ miss
                stiffness = kept.T @ stiffness @ kept + rows.T @ weight @ rows
            transition = self._transitions[k]
            jacobian[:SIZE, :SIZE] = transition.jacobian(moves[k]) * transition.fade
            pull, stiffness = jacobian.T @ pull, jacobian.T @ stiffness @ jacobian
        self._points = values[:, 0] + 1j * values[:, 1]
        change = values[:, 2] + 1j * values[:, 3] - self._gains
        largest = float(np.abs(change).max())
        self._gains += change * min(1.0, _LARGEST_CHANGE / max(largest, _CONVERGED))
        return largest
