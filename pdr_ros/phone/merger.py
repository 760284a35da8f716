"""Sensors that report at their own instants, merged live onto the accelerometer's."""

import math
from collections import deque

import numpy as np

from pdr_ros.core.base.types import Array, ImuBlock
from pdr_ros.phone.batch import Batch, Sample
from pdr_ros.recordings.merge import resample

_PATIENCE_S = 2.0  # how far a companion sensor may lag before it counts as absent
_HOLD_S = 0.5  # how far beyond a companion's first or last sample its value is held
_HORIZON_S = 30.0  # a companion's sample further than this ahead is on some other clock
_CONTEXT_S = 0.05
_MAX_KEPT = 100_000


class _Companion:
    """A sensor whose values are interpolated at the accelerometer's instants."""

    def __init__(self) -> None:
        self.samples: deque[Sample] = deque(maxlen=_MAX_KEPT)

    def table(self, newest_acc: float) -> Array:
        usable = {row[0]: row for row in self.samples if row[0] <= newest_acc + _HORIZON_S}
        return np.array(sorted(usable.values())).reshape(-1, 4)

    def take(self, table: Array, t: Array, done: float) -> tuple[Array, Array]:
        """Values at ``t``, which follows ``done``, and whether each is near a sample."""
        self.samples.clear()
        if not len(table):
            return np.zeros((len(t), 3)), np.zeros(len(t), bool)
        known = table[:, 0]
        still_needed = table[max(known.searchsorted(t[-1] - _CONTEXT_S) - 2, 0) :]
        self.samples.extend(map(tuple, still_needed.tolist()))
        # The instant before tells the interval over which a faster sensor is averaged.
        instants = np.concatenate([[done], t]) if t[0] - done < _HOLD_S else t
        within = instants.clip(known[0], known[-1])
        values = resample(table, within)[-len(t) :]
        return values, np.isfinite(values[:, 0]) & (abs(within - instants)[-len(t) :] <= _HOLD_S)


class Merger:
    """``dropped`` counts accelerometer samples that came too late, twice, or without gravity."""

    def __init__(self) -> None:
        self.dropped = 0
        self._acc: list[Sample] = []
        self._gyr, self._gravity = _Companion(), _Companion()
        self._linear = False
        self._first = math.nan
        self._done = -math.inf

    def add(self, batch: Batch) -> None:
        if batch.acc and batch.linear != self._linear:
            self._acc, self._linear = [], batch.linear
        self._acc += batch.acc
        self._gyr.samples += batch.gyr
        self._gravity.samples += batch.gravity

    def pop(self, flush: bool = False) -> list[ImuBlock]:
        """The samples that the other sensors have caught up with; with ``flush``, all."""
        waiting = sorted({row[0]: row for row in self._acc if row[0] > self._done}.values())
        self.dropped += len(self._acc) - len(waiting)
        self._acc = waiting
        if not waiting:
            return []
        newest = waiting[-1][0]
        if math.isnan(self._first):
            self._first = waiting[0][0]
        gyr_table, gravity_table = self._gyr.table(newest), self._gravity.table(newest)
        ready = newest
        for table in (gyr_table, gravity_table) if self._linear else (gyr_table,):
            reached = table[-1, 0] if len(table) else -math.inf
            if not flush and newest - max(reached, self._first) <= _PATIENCE_S:
                ready = min(ready, reached)
        rows = np.array([row for row in waiting if row[0] <= ready])
        if not len(rows):
            return []
        self._acc = waiting[len(rows) :]
        t, acc = rows[:, 0], rows[:, 1:]
        gyr, has_gyr = self._gyr.take(gyr_table, t, self._done)
        gravity, has_gravity = self._gravity.take(gravity_table, t, self._done)
        keep = has_gravity if self._linear else np.ones(len(t), bool)
        if self._done == -math.inf and has_gyr.any():
            keep[: has_gyr.argmax()] = False  # a gyroscope takes a moment to start
        self._done = float(t[-1])
        self.dropped += int((~keep).sum())
        if self._linear:
            acc = acc + gravity
        kept = np.flatnonzero(keep)
        runs = np.split(kept, np.flatnonzero(np.diff(has_gyr[kept])) + 1)
        return [
            ImuBlock(t[run], acc[run], gyr[run] if has_gyr[run[0]] else None)
            for run in runs
            if len(run)
        ]
