"""Run the pipeline on corpus walks and score it with the shared scorer's own functions."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import Reading, TrackPoint
from pdr_ros.tracking.finishing import track_readings
from tools.corpus import Walk, bench_module

_COLUMNS = ("t", "x", "y", "var_x", "var_y", "cov_xy")

Score = dict[str, Any]


def track(readings: Iterable[Reading], config: Config) -> list[TrackPoint]:
    """The points that ``pdr track`` writes."""
    held = list(readings)
    return track_readings(lambda: held, config).points


def score(walk: Walk, points: list[TrackPoint]) -> Score:
    rows = [tuple(getattr(point, name) for name in _COLUMNS) for point in points]
    table = np.array(rows, dtype=[(name, float) for name in _COLUMNS])
    truth = walk.truth()
    named = None if truth is None else dict(zip("txy", truth.T, strict=False))
    return dict(bench_module("score").score_track(walk.row, table, named))


def summarise(scores: Iterable[tuple[Walk, Score]]) -> dict[str, dict[str, float]]:
    """The scorer's table: a row per set, and per set and carry."""
    groups = defaultdict(list)
    for walk, result in scores:
        groups[walk.set].append(result)
        groups[f"{walk.set}/{walk.carry}"].append(result)
    return {name: bench_module("score").summarise(group) for name, group in sorted(groups.items())}
