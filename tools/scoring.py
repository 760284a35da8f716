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
    heights = [name for name in ("z", "floor") if any(getattr(p, name) is not None for p in points)]
    columns = [*_COLUMNS, *heights]
    rows = [tuple(getattr(point, name) or 0.0 for name in columns) for point in points]
    table = np.array(rows, dtype=[(name, float) for name in columns])
    return dict(bench_module("score").score_track(walk.row, table, walk.named_truth()))


def summarise(
    scores: Iterable[tuple[Walk, Score]], by: str = "carry"
) -> dict[str, dict[str, float]]:
    """The scorer's table: a row per set, and per set and value of the index's column ``by``."""
    groups = defaultdict(list)
    for walk, result in scores:
        groups[walk.set].append(result)
        groups[f"{walk.set}/{walk.row.get(by, '')}"].append(result)
    return {name: bench_module("score").summarise(group) for name, group in sorted(groups.items())}
