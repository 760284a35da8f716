"""Streams as tables that are easy to damage, and ways to deliver them."""

from dataclasses import dataclass, replace

import numpy as np

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import GRAVITY, ImuBlock, MagBlock
from pdr_ros.core.orientation.conditioning import Conditioner, Corrected


@dataclass(frozen=True)
class Stream:
    """``mag_row`` is the IMU row that each magnetometer sample arrives just ahead of."""

    t: np.ndarray
    acc: np.ndarray
    gyr: np.ndarray | None
    mag_t: np.ndarray
    field: np.ndarray
    mag_row: np.ndarray

    @classmethod
    def of(cls, table):
        t, gyr, field = table[:, 0], table[:, 4:7], table[:, 7:10]
        rows = np.arange(len(t) if field.size else 0)
        return cls(t, table[:, 1:4], gyr if gyr.size else None, t[rows], field[rows], rows)

    def but(self, **changes):
        return replace(self, **changes)

    def stamped(self, t):
        """Both sensors on another clock."""
        return self.but(t=t, mag_t=t[self.mag_row])

    def put(self, column, rows, value):
        values = getattr(self, column).copy()
        values[rows] = value
        return self.but(**{column: values})

    def with_mag(self, keep):
        return self.but(mag_t=self.mag_t[keep], field=self.field[keep], mag_row=self.mag_row[keep])

    def rows(self, index):
        """These rows, in this order, of a stream with one magnetometer sample per row."""
        return Stream.of(np.column_stack([self.t, self.acc, self.gyr, self.field])[index])

    def readings(self, size=4096):
        """As a file gives them: in stretches of ``size`` rows, or cut at a list of rows."""
        cuts = range(size, len(self.t), size) if isinstance(size, int) else sorted(size)
        edges = [0, *cuts, len(self.t)]
        for rows in map(slice, edges, edges[1:]):
            mags = slice(*np.searchsorted(self.mag_row, [rows.start, rows.stop]))
            if mags.stop > mags.start:
                yield MagBlock(self.mag_t[mags], self.field[mags])
            gyr = None if self.gyr is None else self.gyr[rows]
            yield ImuBlock(self.t[rows], self.acc[rows], gyr)

    def interleaved(self, seed, skew_s):
        """As DDS gives them: one by one, each topic in order, either up to ``skew_s`` ahead."""
        singles = list(self.readings(1))
        imu = [r for r in singles if isinstance(r, ImuBlock)]
        mag = [r for r in singles if isinstance(r, MagBlock)]
        reach = skew_s / np.median(np.diff(self.t))
        drift = np.repeat(np.random.default_rng(seed).uniform(-reach, reach, len(mag)), 40)
        due = np.maximum.accumulate(self.mag_row + drift[: len(mag)])
        order = np.argsort(np.concatenate([np.arange(len(imu)), due]), kind="stable")
        both = imu + mag
        return [both[i] for i in order]


def swaying(seconds=8.0, rate_hz=50.0, start_s=1000.0, seed=0):
    """A device that bobs and rolls as in a hand. Synthetic, and consistent between its sensors."""
    t = np.arange(round(seconds * rate_hz)) / rate_hz
    roll, rate = 0.3 * np.sin(2.0 * t), 0.6 * np.cos(2.0 * t)
    up = np.column_stack([0 * t, np.sin(roll), np.cos(roll)])
    acc = up * (GRAVITY + 2.0 * np.sin(11.0 * t))[:, None]
    gyr = np.column_stack([rate, 0 * t, 0 * t])
    noise = np.random.default_rng(seed).normal(0.0, 0.02, (len(t), 9))
    values = np.column_stack([acc, gyr, [20.0, 0.0, 0.0] - 42.0 * up]) + noise
    return Stream.of(np.column_stack([start_s + t, values]))


@dataclass(frozen=True)
class Output:
    """All that a conditioner gave out. Absent rates are NaN."""

    stream: Stream
    has_gravity: np.ndarray
    restarts: list[int]
    corrections: list[int]
    notices: dict[str, str]

    @property
    def codes(self):
        return set(self.notices)


def conditioned(readings, values=None):
    conditioner = Conditioner(Config(values))
    blocks = [block for reading in readings for block in conditioner.update(reading)]
    blocks += conditioner.finish()
    imu = [block for block in blocks if isinstance(block, ImuBlock)]
    mag = [block for block in blocks if isinstance(block, MagBlock)]
    for block in blocks:
        arrays = [array for array in vars(block).values() if isinstance(array, np.ndarray)]
        assert all(len(a) == len(block.t) > 0 and a.flags.c_contiguous for a in arrays)
        assert all(a.dtype == np.float64 and np.isfinite(a).all() for a in arrays)
    starts = np.cumsum([0] + [len(block.t) for block in imu]).tolist()
    times, vectors = [np.empty(0)], [np.empty((0, 3))]
    stream = Stream(
        np.concatenate(times + [b.t for b in imu]),
        np.concatenate(vectors + [b.acc for b in imu]),
        np.concatenate(vectors + [b.acc * np.nan if b.gyr is None else b.gyr for b in imu]),
        np.concatenate(times + [b.t for b in mag]),
        np.concatenate(vectors + [b.field for b in mag]),
        np.empty(0),
    )
    return Output(
        stream,
        np.repeat([b.has_gravity for b in imu], np.diff(starts)),
        [row for row, b in zip(starts, imu, strict=False) if b.restart],
        [row for row, b in zip(starts, imu, strict=False) if isinstance(b, Corrected)],
        {notice.code: notice.message for notice in conditioner.notices()},
    )


def assert_same(got, expected, columns=("t", "acc", "gyr", "mag_t", "field"), atol=0.0):
    for name in columns:
        np.testing.assert_allclose(
            getattr(got, name), getattr(expected, name), rtol=0.0, atol=atol, err_msg=name
        )
