"""The last seconds of motion on a fixed 50 Hz grid, which is all that the step stages see."""

import math

import numpy as np

from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.quaternion import rotate
from pdr_ros.core.base.types import Array

RATE_HZ = 50.0
PAST_S = 8.0  # a stage may read this far before a step,
AHEAD_S = 1.3  # and this far after it

# Columns: acceleration and rate in the sensor frame, the same in the world frame, the quaternion,
# and two values that pass through for the frame stage.
_AVERAGED, _COLUMNS = 12, 18


@kernel
def _resample(
    t: Array, acc: Array, gyr: Array, pose: Array, count: int, state: Array, out: Array
) -> None:
    """Fill ``out`` with the mean of the piecewise-linear input over each cell of the grid.

    ``t`` is in cells, cell k spanning [k, k + 1), and ``count`` cells are done already. The rows
    of ``state`` are the last input, the open cell's sums, and the last input's time.
    """
    last, total, row = state[0], state[1], np.empty(_COLUMNS)
    t_last, done = state[2, 0], 0
    for i in range(len(t)):
        q = (pose[i, 0], pose[i, 1], pose[i, 2], pose[i, 3])
        a, g = (acc[i, 0], acc[i, 1], acc[i, 2]), (gyr[i, 0], gyr[i, 1], gyr[i, 2])
        row[0], row[1], row[2] = a
        row[3], row[4], row[5] = g
        row[6], row[7], row[8] = rotate(q, a)
        row[9], row[10], row[11] = rotate(q, g)
        same = q[0] * last[12] + q[1] * last[13] + q[2] * last[14] + q[3] * last[15] >= 0.0
        for c in range(4):
            row[12 + c] = pose[i, c] if same else -pose[i, c]
        row[16], row[17] = pose[i, 4], pose[i, 5]
        start, span = t_last, t[i] - t_last
        while start < t[i]:
            edge = count + done + 1.0
            end = min(edge, t[i])
            share = (0.5 * (start + end) - t_last) / span
            for c in range(16):
                total[c] += (end - start) * (last[c] + share * (row[c] - last[c]))
            if end == edge:
                norm = math.sqrt(total[12] ** 2 + total[13] ** 2 + total[14] ** 2 + total[15] ** 2)
                for c in range(16):
                    out[done, c] = total[c] if c < _AVERAGED else total[c] / norm
                    total[c] = 0.0
                out[done, 16], out[done, 17] = row[16], row[17]
                done += 1
            start = end
        for c in range(_COLUMNS):
            last[c] = row[c]
        t_last = t[i]
    state[2, 0] = t_last


class History:
    """One unbroken stretch of samples. Sample ``k`` keeps its number as old ones are dropped.

    The channels hold samples ``first`` to ``end - 1``; ``rows`` and ``between`` index them. World
    acceleration includes gravity. Without a gyroscope the rates are zero. ``precision`` is the type
    in which the network reads them.
    """

    def __init__(
        self, start_s: float, has_gyro: bool, has_gravity: bool, precision: type = np.float32
    ) -> None:
        self.start_s = start_s
        self.has_gyro = has_gyro
        self.has_gravity = has_gravity
        self.precision = precision
        self.first = 0
        self.closed = False  # no more samples will come
        self._state = np.zeros((3, _COLUMNS))
        self._hold(np.empty((0, _COLUMNS)))

    def _hold(self, data: Array) -> None:
        self._data = data
        self.end = self.first + len(data)
        self.acc, self.gyr = data[:, 0:3], data[:, 3:6]
        self.world_acc, self.world_gyr = data[:, 6:9], data[:, 9:12]
        self.quat, self.yaw_var, self.yaw_jump = data[:, 12:16], data[:, 16], data[:, 17]

    def extend(self, t: Array, acc: Array, gyr: Array, pose: Array) -> None:
        """Add samples in time order. ``pose`` (n, 6) is the quaternion, yaw_var and yaw_jump."""
        cells = (t - self.start_s) * RATE_HZ
        if self.precision is np.float64:  # a stamp on a cell's edge is on it from any clock's zero
            cells = np.round(cells, 7)
        new = np.empty((int(cells[-1]) - self.end, _COLUMNS))
        _resample(cells, acc, gyr, pose, self.end, self._state, new)
        if len(new):
            self._hold(np.concatenate([self._data, new]))

    def forget(self, keep_s: float) -> None:
        """Drop all but the newest ``keep_s`` seconds."""
        drop = len(self._data) - int(keep_s * RATE_HZ)
        if drop > 0:
            self.first += drop
            self._hold(self._data[drop:])

    def time(self, sample: float) -> float:
        """The time of a sample number, which may be fractional."""
        return self.start_s + (sample + 0.5) / RATE_HZ

    def sample(self, t: float) -> int:
        """The number of the sample nearest to a time."""
        return math.floor((t - self.start_s) * RATE_HZ)

    def rows(self, samples: Array) -> Array:
        """Rows of the channels for sample numbers; the ends repeat beyond the stretch."""
        return np.minimum(np.maximum(samples, self.first), self.end - 1) - self.first

    def between(self, t0: float, t1: float) -> slice:
        """Rows of the channels from ``t0`` to ``t1``, cut to the stretch and never empty."""
        low = min(max(self.sample(t0), self.first), self.end - 1)
        high = min(max(self.sample(t1), low), self.end - 1)
        return slice(low - self.first, high + 1 - self.first)
