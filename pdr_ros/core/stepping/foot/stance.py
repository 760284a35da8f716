"""Finds the samples at which the foot is on the ground, from a shuffle to a run."""

from dataclasses import dataclass

import numpy as np

from pdr_ros.core.base.types import GRAVITY, Array

SWING, STANCE, REST = range(3)

_HALF_WINDOW_S = 0.032
_AROUND_S = 0.452  # half of the longest swing, and less than the shortest stride
_ACC_WEIGHT = 0.3  # rad/s per m/s²
_ALWAYS, _NEVER, _NEAR_QUIETEST = 0.15, 6.0, 1.25  # rad/s, rad/s, and a ratio
_REST_S, _REST_SPREAD = 0.252, 0.025
_DELAY_S = _AROUND_S + _HALF_WINDOW_S


@dataclass(frozen=True)
class Marked:
    """Samples with the foot's ``phase``. ``others`` holds columns that only pass through."""

    t: Array
    acc: Array
    gyr: Array
    others: Array
    phase: Array


class StanceDetector:
    """A sample is in stance if the foot is nearly as quiet as it ever gets in the time around.

    So the threshold follows the gait. Samples come out about half a second late.
    """

    def __init__(self) -> None:
        self._rows: Array | None = None
        self._done = 0

    def mark(self, rows: Array) -> Marked | None:
        """Take rows of t, acceleration, rates and any others; give those that are now decided."""
        rows = self._rows = rows if self._rows is None else np.concatenate([self._rows, rows])
        return self._decide(rows, int(np.searchsorted(rows[:, 0], rows[-1, 0] - _DELAY_S)))

    def finish(self) -> Marked | None:
        """The samples that still wait for later ones."""
        return None if self._rows is None else self._decide(self._rows, len(self._rows))

    def _decide(self, rows: Array, end: int) -> Marked | None:
        t = rows[:, 0]
        if end <= self._done:
            return None
        new, acc, gyr = slice(self._done, end), rows[:, 1:4], rows[:, 4:7]
        sums = np.zeros((len(t) + 1, 8))
        squares = np.column_stack([(acc * acc).sum(axis=1), (gyr * gyr).sum(axis=1)])
        np.cumsum(np.column_stack([acc, gyr, squares]), axis=0, out=sums[1:])

        def means(at: Array, half_s: float) -> Array:
            low, high = np.searchsorted(t, at - half_s), np.searchsorted(t, at + half_s)
            return np.asarray((sums[high] - sums[low]) / (high - low)[:, None])

        mean = means(t, _HALF_WINDOW_S)
        unlike_gravity = (
            mean[:, 6] - 2.0 * GRAVITY * np.linalg.norm(mean[:, :3], axis=1) + GRAVITY**2
        )
        motion = np.sqrt(np.abs(mean[:, 7] + _ACC_WEIGHT**2 * unlike_gravity))
        edges = np.searchsorted(t, t[new, None] + [-_AROUND_S, _AROUND_S]).ravel()
        quietest = np.minimum.reduceat(np.append(motion, np.inf), edges)[::2]
        phase = np.where(
            motion[new] < np.clip(_NEAR_QUIETEST * quietest, _ALWAYS, _NEVER), STANCE, SWING
        )
        mean = means(t[new], _REST_S)
        steady = mean[:, 7] - (mean[:, 3:6] ** 2).sum(axis=1) < _REST_SPREAD**2
        phase[(phase == STANCE) & steady] = REST
        dropped = max(int(np.searchsorted(t, t[end - 1] - _DELAY_S)) - 1, 0)
        self._rows, self._done = rows[dropped:], end - dropped
        return Marked(t[new].copy(), acc[new].copy(), gyr[new].copy(), rows[new, 7:], phase)
