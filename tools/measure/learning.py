"""Measure what a profile learns of its walker, and write it into docs/profiles.md.

python -m tools.measure.learning
"""

import tempfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pdr_ros.core.base.config import Config
from pdr_ros.core.presets import make_config
from pdr_ros.settings.profiles import read_profile
from pdr_ros.tracking.finishing import track_readings
from tools import corpus, scoring
from tools.corpus import Walk
from tools.docs import pages
from tools.measure.fixes import left_out, truth_as_fixes

_EVERY = 3


def taught(walks: Sequence[Walk]) -> Config:
    """The profile that these walks leave, each tracked with the profile so far."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "profile.yaml")
        for walk in walks:
            config = make_config(read_profile(path))
            track_readings(walk.readings, config, truth_as_fixes(walk)).teach(path)
        return make_config(read_profile(path))


def distance_errors(walks: Sequence[Walk], config: Config) -> list[float]:
    return [scoring.score(w, scoring.track(w.readings(), config))["dist_pct"] for w in walks]


def _row(name: str, before: list[float], after: list[float]) -> list[str]:
    return [name, str(len(before)), f"{np.median(before):.1f}", f"{np.median(after):.1f}"]


def main() -> None:
    people = defaultdict(list)
    for walk in corpus.walks("street", "laps", "mall"):
        people[walk.set, walk.person].append(walk)
    before: dict[str, list[float]] = defaultdict(list)
    after: dict[str, list[float]] = defaultdict(list)
    rows = []
    for (name, person), walks in people.items():
        others = [walk for k, walk in enumerate(walks) if k % _EVERY]
        if not others:
            continue
        with left_out(walks[0]):
            without = distance_errors(others, make_config())
            with_profile = distance_errors(others, taught(walks[::_EVERY]))
        before[name] += without
        after[name] += with_profile
        if name == "street":
            rows.append(_row(f"street, walker {person}", without, with_profile))
    totals = [_row(name, before[name], after[name]) for name in before]
    everyone = _row("All", *([e for some in by.values() for e in some] for by in (before, after)))
    header = ("Walks", "Count", "Without a profile (%)", "With it (%)")
    pages.publish("profiles", "learning", pages.markdown(header, [everyone, *totals, *rows]))


if __name__ == "__main__":
    main()
