"""Time the product beside its peers, in one run, and write the table in docs/speed.md."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.metadata import version

import numpy as np

from pdr_ros.core.base.kernels import COMPILED
from pdr_ros.core.base.types import Array, MagBlock
from pdr_ros.core.orientation import filters
from pdr_ros.core.presets import make_config
from tools import corpus, scoring
from tools.docs.pages import markdown, publish

_WALK = "room-user4-6"  # five minutes at 100 Hz, with all three sensors
_ONE_MINUTE = "mall-da14aa7537"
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


def _command(*words: object) -> Callable[[], object]:
    return partial(subprocess.run, list(map(str, words)), check=True, capture_output=True)


def _busy_loops(at_once: int) -> Callable[[], object]:
    """Two processes that share nothing, to show what the second core is worth just now."""
    loop = _command(sys.executable, "-c", "for _ in range(150_000_000): pass")

    def work() -> None:
        with ThreadPoolExecutor(at_once) as pool:
            list(pool.map(lambda _: loop(), range(2)))

    return work


def _without_numba(samples: Array) -> list[float]:
    from ahrs.filters import Madgwick

    madgwick = partial(Madgwick, gyr=samples[:, 4:7], acc=samples[:, 1:4], mag=samples[:, 7:10])
    return _seconds(_tracker(samples), madgwick, repeats=2)


def _rows(samples: Array, out: str) -> list[tuple[str, str, float, float, float, str]]:
    """Work, peer, both times, the highest ratio aimed at, and the unit."""
    from vqf import VQF

    dt = float(np.median(np.diff(samples[:, 0])))
    gyr, acc, mag = (np.ascontiguousarray(samples[:, i : i + 3]) for i in (4, 1, 7))
    longer = np.tile(samples, (10, 1))
    longer[:, 0] = samples[0, 0] + dt * np.arange(len(longer))
    mixed = [walk.samples() for walk in corpus.walks()[::_EVERY]]
    plain = subprocess.check_output(
        [sys.executable, "-m", "tools.measure.speed"], env={**os.environ, "PDR_ROS_NUMBA": "0"}
    )
    track = (*_PDR, "track", "--output-dir", out)
    one_minute = _command(*track, _walk(_ONE_MINUTE).path)
    batch = (*track, *(walk.path for walk in corpus.walks()), "--jobs")
    timed = {
        ("Default attitude, numba", "VQF's `updateBatch`", 1.5, len(samples)): _seconds(
            _orient(samples), lambda: VQF(dt).updateBatch(gyr, acc, mag), repeats=15
        ),
        ("Default pipeline, numba", "The baseline's `track()`", 3, sum(map(len, mixed))): list(
            np.sum([_seconds(_tracker(s), _baseline(s), repeats=9) for s in mixed], axis=0)
        ),
        ("Default pipeline, no numba", "The `ahrs` Madgwick filter", 1, len(samples)): [
            float(word) for word in plain.split()
        ],
        ("`pdr track`, one-minute walk", "`import scipy.signal`", 3, 0): _seconds(
            one_minute, _command(sys.executable, "-c", "import scipy.signal"), repeats=5
        ),
        ("Pipeline, ten times the length", "The walk once", 11, 0): _seconds(
            _tracker(longer), _tracker(samples), repeats=15
        ),
    }
    jobs = _seconds(_command(*batch, 2), _command(*batch, 1), *map(_busy_loops, (2, 1)), repeats=4)
    timed["`pdr track --jobs 2`, the corpus", "`--jobs 1`", 0.625, 0] = jobs[:2]
    timed["Control: two empty loops at once", "One after the other", np.inf, 0] = jobs[2:]
    return [
        (work, peer, ours * scale, theirs * scale, target, unit)
        for (work, peer, target, count), (ours, theirs) in timed.items()
        for scale, unit in [(1e6 / count, "µs a sample") if count else (1.0, "s")]
    ]


def main() -> None:
    samples = _walk(_WALK).samples()
    if os.environ.get("PDR_ROS_NUMBA") == "0":
        print(*_without_numba(samples))
        return
    if not COMPILED:
        sys.exit("The benchmark needs numba: pip install numba")
    with tempfile.TemporaryDirectory() as out:
        rows = [
            (
                *(work, f"{ours:.3g} {unit}", peer, f"{theirs:.3g} {unit}"),
                f"{ours / theirs:.2f}" + (" (missed)" if ours / theirs > target else ""),
                f"≤ {target}" if target < np.inf else "",
            )
            for work, peer, ours, theirs, target, unit in _rows(samples, out)
        ]
    table = markdown(("Work", "Time", "Peer", "Its time", "Ratio", "Target"), rows)
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "vqf", "ahrs"))
    publish("speed", "batch", f"{table}\nPython {sys.version.split()[0]}, {versions}.\n")


if __name__ == "__main__":
    main()
