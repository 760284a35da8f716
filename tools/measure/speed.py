"""Time the product beside its peers, in one run, and write the table in docs/speed.md."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from importlib.metadata import version

import numpy as np

from pdr_ros.core.base.kernels import COMPILED
from pdr_ros.core.base.types import Array, MagBlock
from pdr_ros.core.orientation import filters
from pdr_ros.core.presets import make_config
from tools import corpus, scoring
from tools.docs.pages import markdown, publish
from tools.measure import plans

_WALK = "room-user4-6"  # five minutes at 100 Hz, with all three sensors
_EVERY = 9  # the share of the corpus, with its mix of rates, that the pipeline is timed on
_PDR = (sys.executable, "-m", "pdr_ros")


def _seconds(*works: Callable[[], object], repeats: int) -> list[float]:
    """The best time of each, taken in turns so that all meet the same noise."""
    best = [np.inf] * len(works)
    for _ in range(repeats):
        for i, work in enumerate(works):
            start = time.perf_counter()
            work()
            best[i] = min(best[i], time.perf_counter() - start)
    return best


def _walk(name: str) -> corpus.Walk:
    return next(walk for walk in corpus.walks() if walk.id == name)


def _tracker(samples: Array) -> Callable[[], object]:
    return partial(scoring.track, corpus.readings(samples), make_config())


def _baseline(samples: Array) -> Callable[[], object]:
    dt = np.ptp(samples[:, 0]) / (len(samples) - 1)
    return partial(corpus.bench_module("baseline").track, samples, dt, "device")


def _orient(samples: Array) -> Callable[[], object]:
    readings, config = corpus.readings(samples, len(samples)), make_config()

    def work() -> None:
        method = filters.build(config)
        for reading in readings:
            if isinstance(reading, MagBlock):
                method.add_mag(reading)
            else:
                method.update(reading)  # type: ignore[arg-type]

    return work


def _command(*words: object, **variables: str) -> Callable[[], object]:
    command, environment = list(map(str, words)), {**os.environ, **variables}
    return partial(subprocess.run, command, env=environment, check=True, capture_output=True)


def _first_track(words: Sequence[object]) -> Callable[[], object]:
    """The command with nothing compiled yet."""

    def work() -> None:
        with tempfile.TemporaryDirectory() as empty:
            _command(*words, NUMBA_CACHE_DIR=empty)()

    return work


def _without_numba(samples: Array) -> list[float]:
    from ahrs.filters import Madgwick

    madgwick = partial(Madgwick, gyr=samples[:, 4:7], acc=samples[:, 1:4], mag=samples[:, 7:10])
    return _seconds(_tracker(samples), madgwick, repeats=2)


def _rows(samples: Array, out: str) -> list[tuple[str, ...]]:
    from vqf import VQF

    dt = float(np.median(np.diff(samples[:, 0])))
    gyr, acc, mag = (np.ascontiguousarray(samples[:, i : i + 3]) for i in (4, 1, 7))
    mixed = [walk.samples() for walk in corpus.walks()[::_EVERY]]
    itself = [sys.executable, "-m", "tools.measure.speed"]
    words = subprocess.check_output(itself, env={**os.environ, "PDR_ROS_NUMBA": "0"}).split()
    *plain, step_ms = map(float, words)
    track = (*_PDR, "track", "--output-dir", out, _walk(_WALK).path)
    timed = {
        ("Default attitude, numba", "VQF's `updateBatch`", len(samples)): _seconds(
            _orient(samples), lambda: VQF(dt).updateBatch(gyr, acc, mag), repeats=15
        ),
        ("Default pipeline, numba", "The baseline's `track()`", sum(map(len, mixed))): list(
            np.sum([_seconds(_tracker(s), _baseline(s), repeats=9) for s in mixed], axis=0)
        ),
        ("Default pipeline, no numba", "The `ahrs` Madgwick filter", len(samples)): plain,
        ("The first `pdr track` after installing numba", "The same without numba", 0): _seconds(
            _first_track(track), _command(*track, PDR_ROS_NUMBA="0"), repeats=3
        ),
    }
    rows: list[tuple[str, ...]] = []
    for (work, peer, count), (ours, theirs) in timed.items():
        scale, unit = (1e6 / count, "µs a sample") if count else (1.0, "s")
        times = [f"{scale * seconds:.3g} {unit}" for seconds in (ours, theirs)]
        rows.append((work, times[0], peer, times[1], f"{ours / theirs:.2f}"))
    return [*rows, ("A step on a floor plan, no numba", f"{step_ms:.1f} ms", "", "", "")]


def main() -> None:
    samples = _walk(_WALK).samples()
    if os.environ.get("PDR_ROS_NUMBA") == "0":
        print(*_without_numba(samples), plans.step_ms())
        return
    if not COMPILED:
        sys.exit("The benchmark needs numba: pip install numba")
    with tempfile.TemporaryDirectory() as out:
        table = markdown(("Work", "Time", "Peer", "Its time", "Ratio"), _rows(samples, out))
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "vqf", "ahrs"))
    publish("speed", "batch", f"{table}\nPython {sys.version.split()[0]}, {versions}.\n")


if __name__ == "__main__":
    main()
