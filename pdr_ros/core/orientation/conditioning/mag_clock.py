"""Puts magnetometer samples on the IMU's clock.

Stamps that carry on from accepted ones are always accepted, so the order in which the two streams
arrive does not matter. Only a new run of stamps, at the start or after a jump, is compared with
the stamps of the IMU samples that arrived with it.
"""

import math

import numpy as np

from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.types import Array, MagBlock
from pdr_ros.core.orientation.conditioning.clock import LARGEST_STAMP_S
from pdr_ros.core.orientation.conditioning.list_kernels import rows
from pdr_ros.core.orientation.conditioning.mag_queue import MagQueue
from pdr_ros.core.orientation.conditioning.report import Report

_SKEW_S = 2.0  # delivery alone may put the streams this far apart
_STEADY_S = 0.6  # two measurements of one offset agree this well,
_CONFIRM_S = 1.0  # and must lie this far apart
_STUCK_S = 1.5


@kernel
def _unbroken(t: Array, last: float) -> bool:
    for i in range(len(t)):
        if not 0.0 < t[i] - last <= _SKEW_S:
            return False
        last = t[i]
    return True


class MagClock:
    """With ``by_arrival``, the stamps are ignored."""

    def __init__(self, report: Report, by_arrival: bool) -> None:
        self._report = report
        self._by_arrival = by_arrival
        self._waiting = MagQueue()
        self.restart()

    def restart(self) -> None:
        """Begin a new pass. Samples that wait may belong to it."""
        self._imu_start = self._imu_end = self._since = math.nan
        self._anchor: tuple[float, float] | None = None  # an IMU time and the offset seen at it
        self._last_out = -math.inf
        self._last_raw = math.nan
        self._following = self._stuck = False
        self._fresh = self._waiting.size > 0
        self._set_offset(0.0)

    def add(self, block: MagBlock) -> None:
        self._waiting.add(block)
        self._fresh = True

    def release(self, imu_t: Array, settled: bool) -> list[MagBlock]:
        """The samples that these IMU stamps vouch for, with increasing stamps.

        ``settled`` says that no IMU samples of a later pass have arrived.
        """
        start, end = float(imu_t[0]), float(imu_t[-1])
        if math.isnan(self._imu_start):
            self._imu_start = start
        if start - self._imu_end > _SKEW_S or (
            end - start > _SKEW_S and np.diff(imu_t).max() > _SKEW_S
        ):
            self._following = False  # perhaps only the IMU's clock was set
        self._imu_end = end
        if not self._fresh:
            return []
        self._fresh = False
        block = self._waiting.take()
        if self._following and not self._offset and _unbroken(rows(block.t), self._last_out):
            self._since = math.nan
            self._last_out = self._last_raw = float(block.t[-1])
            return [block]
        if math.isnan(self._since):
            self._since = start
        t = np.where(np.abs(block.t) < LARGEST_STAMP_S, block.t, np.nan)
        if self._by_arrival or self._stands_still(t):
            return self._stamp_by_arrival(block)
        self._stuck = False
        known = ~np.isnan(t)
        t, field = t[known], block.field[known]
        if settled:
            self._measure_offset(t)
        return self._accept_runs(t, field)

    def _stands_still(self, t: Array) -> bool:
        known = t[~np.isnan(t)]
        if not len(known):
            return True
        return bool((known == known[0]).all() and (len(t) > 1 or known[0] == self._last_raw))

    def _stamp_by_arrival(self, block: MagBlock) -> list[MagBlock]:
        if not (self._by_arrival or self._stuck):
            if len(block.t) < 5 or self._imu_end - self._since < _STUCK_S:
                self._waiting.add(block)
                return []
            self._stuck, self._last_raw = True, float(block.t[-1])
            self._report.state("mag_stamps_missing")
        t = np.linspace(self._since, self._imu_end, len(block.t))
        self._following, self._since = False, math.nan
        return self._increasing(t, block.field)

    def _measure_offset(self, t: Array) -> None:
        """Adopt an offset that the oldest and the newest samples have both shown."""
        now, offset = self._imu_end, float(t[-1]) - self._imu_end
        if self._offset and abs(offset) < 0.5 * _SKEW_S:
            self._set_offset(0.0)
        if self._carries_on(t[0]) or abs(t[0] - self._imu_start) <= _SKEW_S:
            return
        then, earlier = self._anchor or (self._since, float(t[0]) - self._since)
        self._anchor = (then, earlier) if abs(offset - earlier) <= _STEADY_S else (now, offset)
        then, offset = self._anchor
        if now - then >= _CONFIRM_S and abs(offset - self._offset) > _SKEW_S:
            self._set_offset(offset if abs(offset) > _SKEW_S else 0.0)

    def _set_offset(self, offset: float) -> None:
        self._offset, self._following = offset, False
        self._report.withdraw("mag_clock_offset")
        if offset:
            self._report.state("mag_clock_offset", offset=offset)

    def _carries_on(self, raw: float) -> bool:
        return self._following and abs(raw - self._last_raw) <= _SKEW_S

    def _fits(self, first: float, last: float) -> bool:
        """Whether a run, already shifted, lies where the IMU's stamps do."""
        if first < self._last_out - _SKEW_S:
            return False
        return (
            min(abs(first - self._imu_start), abs(first - self._since)) <= _SKEW_S
            or self._since - _SKEW_S <= last <= self._imu_end + _SKEW_S
        )

    def _accept_runs(self, t: Array, field: Array) -> list[MagBlock]:
        """Release the runs that fit. Those before them are strays; those after them wait."""
        edges = [0, *(np.flatnonzero(np.abs(np.diff(t)) > _SKEW_S) + 1).tolist(), len(t)]
        released, done = [], 0
        for run in map(slice, edges, edges[1:]):
            stamps = t[run] - self._offset
            if self._carries_on(t[run.start]) or self._fits(stamps[0], stamps[-1]):
                released += self._increasing(stamps, field[run])
                self._following, self._last_raw, done = True, float(t[run.stop - 1]), run.stop
        if done:
            self._anchor = None
        if done == len(t):
            self._since = math.nan
        self._waiting.add(MagBlock(t[done:], field[done:]))
        return released

    def _increasing(self, t: Array, field: Array) -> list[MagBlock]:
        keep = t > np.maximum.accumulate(np.concatenate([[self._last_out], t[:-1]]))
        self._report.count("mag_stamps_stray", len(t) - int(keep.sum()))
        if not keep.any():
            return []
        self._last_out = float(t[keep][-1])
        return [MagBlock(t[keep], field[keep])]
