"""Joins the Imu messages of drivers that send the gyro and the accelerometer in turn."""

import math
from collections import deque

import numpy as np

from pdr_ros.core.base.types import Array
from pdr_ros.nodes.messages import cdr

_PATIENCE_S = 0.5  # after which the other half is not coming
_MOST_WAITING = 2000
_ACC_AND_COV = slice(cdr.ACC.start, cdr.IMU_DOUBLES)


class Merger:
    """Each gyro-only row gets the acceleration at its stamp, from the accelerometer-only rows.

    Whole rows pass at once, and so do accelerometer-only rows once no gyro has shown itself.
    ``split`` says that gyro-only rows have come.
    ``lacks_acc`` says that rows are being dropped because no acceleration comes for them.
    """

    def __init__(self) -> None:
        self._accs: deque[tuple[float, Array]] = deque(maxlen=_MOST_WAITING)
        self._gyros: deque[tuple[float, Array]] = deque(maxlen=_MOST_WAITING)
        self._gyro_t = math.nan  # when the gyro was last heard, or else first missed
        self.split = self._gyroless = False
        self.lacks_acc = False

    def merged(self, t: Array, rows: Array) -> "tuple[Array, Array] | None":
        halves = rows[:, cdr.ACC_COV] == cdr.ABSENT, rows[:, cdr.GYR_COV] == cdr.ABSENT
        if not (self._accs or halves[0].any() or halves[1].any()):
            self.lacks_acc = False
            return t, rows
        done: list[tuple[float, Array]] = []
        for when, row, no_acc, no_gyr in zip(t.tolist(), rows, *halves, strict=True):
            if no_acc:
                self._add_gyro(when, None if no_gyr else row)
            elif no_gyr:
                done += self._add_acc(when, row)
            else:
                done += [*self._give_up(), (when, row)]
                self.lacks_acc = self._gyroless = False
            done += self._pairs()
        return (
            (np.array([when for when, _ in done]), np.array([r for _, r in done])) if done else None
        )

    def _add_gyro(self, t: float, row: "Array | None") -> None:
        if row is None:  # it measures neither, as the orientation alone of some drivers
            self.lacks_acc |= math.isnan(self._gyro_t) and not self._accs
            return
        self._gyros.append((t, row))
        self._gyro_t, self.split, self._gyroless = t, True, False
        while abs(t - self._gyros[0][0]) > _PATIENCE_S or len(self._gyros) == _MOST_WAITING:
            self._gyros.popleft()
            self.lacks_acc = True

    def _add_acc(self, t: float, row: Array) -> list[tuple[float, Array]]:
        self.lacks_acc = False
        if self._gyroless:
            return [(t, row)]
        if self._accs and t < self._accs[-1][0] - _PATIENCE_S:  # time has jumped back
            self._accs.clear()
        self._accs.append((t, row))
        if t - self._accs[0][0] > 2 * _PATIENCE_S or len(self._accs) == _MOST_WAITING:
            self._gyroless = True
            return self._give_up()
        return []

    def _give_up(self) -> list[tuple[float, Array]]:
        """The accelerations that no gyro has come for."""
        alone = [acc for acc in self._accs if not (self.split and acc[0] <= self._gyro_t)]
        self._accs.clear()
        self._gyros.clear()
        self.split = False
        return alone

    def _pairs(self) -> list[tuple[float, Array]]:
        accs, done = self._accs, []
        while self._gyros and accs and self._gyros[0][0] <= accs[-1][0]:
            t, row = self._gyros.popleft()
            while len(accs) > 1 and accs[1][0] <= t:
                accs.popleft()
            (t0, before), (t1, after) = accs[0], accs[min(1, len(accs) - 1)]
            share = max(t - t0, 0.0) / (t1 - t0) if t1 > t0 else 0.0
            row[_ACC_AND_COV] = before[_ACC_AND_COV]
            row[cdr.ACC] += share * (after[cdr.ACC] - before[cdr.ACC])
            if t0 - t < _PATIENCE_S:
                done.append((t, row))
        return done
