"""Small made-up recordings, and what the reader makes of them."""

from types import SimpleNamespace

import numpy as np

from pdr_ros.core.base.types import GeoFix, ImuBlock, MagBlock
from pdr_ros.recordings import ReadingOptions, open_recording

PLAIN = ["t", "ax", "ay", "az", "gx", "gy", "gz", "mx", "my", "mz"]


def table(rows=60, rate_hz=50, seed=0):
    """The plain CSV's ten columns, to four decimals."""
    noise = np.random.default_rng(seed).normal(size=(rows, 9)) * [1, 1, 1, 0.3, 0.3, 0.3, 2, 2, 2]
    values = noise + np.array([0, 1, 9.7, 0, 0, 0, 5, 20, -40])
    return np.round(np.column_stack([np.arange(rows) / rate_hz, values]), 4)


def text(rows, header=PLAIN, delimiter=",", decimal=".", form="{:.4f}"):
    lines = [delimiter.join(header)] if header else []
    lines += [delimiter.join(form.format(v).replace(".", decimal) for v in row) for row in rows]
    return "\n".join(lines) + "\n"


def blocks(rows):
    return [MagBlock(rows[:, 0], rows[:, 7:]), ImuBlock(rows[:, 0], rows[:, 1:4], rows[:, 4:7])]


def load(path, **options):
    """The whole recording as arrays; ``gyr`` and ``mag`` are None if there are none."""
    recording = open_recording(path, ReadingOptions(**options))
    readings = list(recording.readings())

    def joined(kind, name):
        parts = [getattr(r, name) for r in readings if isinstance(r, kind)]
        parts = [part for part in parts if part is not None]
        return np.concatenate(parts) if parts else None

    air = [r.pressure for r in readings if isinstance(r, ImuBlock) and r.pressure is not None]
    return SimpleNamespace(
        pressure_t=np.concatenate([block.t for block in air]) if air else None,
        pascal=np.concatenate([block.pascal for block in air]) if air else None,
        format=recording.format,
        notices={notice.code: notice.message for notice in recording.notices},
        t=joined(ImuBlock, "t"),
        acc=joined(ImuBlock, "acc"),
        gyr=joined(ImuBlock, "gyr"),
        mag_t=joined(MagBlock, "t"),
        mag=joined(MagBlock, "field"),
        fixes=[reading for reading in readings if isinstance(reading, GeoFix)],
    )


def assert_holds(loaded, rows, atol=1e-9):
    """The recording has these rows, whatever its time starts from."""
    assert len(loaded.t) == len(rows)
    np.testing.assert_allclose(loaded.t - loaded.t[0], rows[:, 0] - rows[0, 0], rtol=0, atol=2e-6)
    for start, values in ((1, loaded.acc), (4, loaded.gyr), (7, loaded.mag)):
        if rows.shape[1] > start:
            np.testing.assert_allclose(values, rows[:, start : start + 3], rtol=0, atol=atol)
        else:
            assert values is None
