"""Regenerate the tables of docs/accuracy.md, and the README's picture."""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

from pdr_ros.core.orientation.orienter import Orienter
from pdr_ros.core.presets import make_config
from pdr_ros.core.stepping.gait.network import SHIPPED
from tools import corpus, scoring
from tools.corpus import Walk
from tools.docs.pages import markdown, publish
from tools.docs.picture import draw
from tools.fit.gait import folds
from tools.measure import constructed

Table = dict[str, dict[str, float]]

# Group, metric, the lowest and highest value aimed at, and the best of the three baselines.
_TARGETS = (
    ("mall", "leg_pct", 0, 18, "23.9"),
    ("mall", "ate_m", 0, 3.0, "5.1"),
    ("laps/hand", "end_pct", 0, 1.0, "1.2"),
    ("laps/hand", "ate_m", 0, 2.0, "2.0"),
    ("laps/swing", "leg_pct", 0, 12, "48.8"),
    ("laps/swing", "end_pct", 0, 2.0, ""),
    ("office", "ate_m", 0, 2.0, "2.6"),
    ("mocap", "leg_pct", 0, 25, "44.1"),
    ("mocap", "course_p75", 0, 13.8, "21.1"),
    ("mocap", "course_p90", 0, 24.9, "33.8"),
    ("mocap", "north_deg", 0, 6, "9.2"),
    ("room", "leg_pct", 0, 22, "33.7"),
    ("slow", "dist_pct", 0, 5, "7.2"),
    ("steps", "steps_pct", 0, 1.0, "1.93"),
    ("laps", "inside95_pct", 85, 99, ""),
    ("mocap", "inside95_pct", 85, 99, ""),
    ("constructed changes", "recovered_pct", 90, 100, ""),
    ("constructed changes", "held_pct", 90, 100, ""),
)


def _scores(
    changes: list[constructed.Change], model_for: Callable[[Walk], Path], use_mag: bool = True
) -> Table:
    config, scores, recovered = make_config({"use_mag": use_mag}), [], []
    for walk in corpus.walks():
        with folds.using(model_for(walk)):
            scores.append((walk, scoring.score(walk, scoring.track(walk.readings(), config))))
    for change in changes:
        with folds.using(model_for(change.walks[0])):
            points = scoring.track(corpus.readings(change.samples), config)
        recovered.append([constructed.recovered(change, points, run) for run in (1, 3)])
    once, held = (100 * np.mean(recovered, axis=0)).round(1)
    row = {"walks": len(changes), "recovered_pct": once, "held_pct": held}
    return scoring.summarise(scores) | {"constructed changes": row}


def attitude_scores(walks: list[Walk]) -> dict[str, float]:
    scorer, scores = corpus.bench_module("score"), []
    for walk in walks:
        orienter, truth = Orienter(make_config()), walk.truth()
        assert truth is not None
        blocks = [block for reading in walk.readings() for block in orienter.update(reading)]
        found = np.vstack([np.column_stack([b.t, b.quat]) for b in blocks + orienter.finish()])
        tables = (
            np.array(
                [*map(tuple, table)], [(name, float) for name in ("t", "qw", "qx", "qy", "qz")]
            )
            for table in (found, truth[:, [0, 3, 4, 5, 6]])
        )
        scores.append(scorer.score_attitude(*tables))
    return dict(scorer.summarise(scores))


def _cell(value: float, low: float, high: float) -> str:
    return f"{value:g}" if low <= value <= high else f"{value:g} (missed)"


def _targets(tables: list[Table]) -> str:
    header = ("Set", "Metric", "Target", "Best baseline", "Default")
    rows = [
        (
            *(group, f"`{metric}`", f"{low} to {high}" if low else f"≤ {high}", baseline),
            *(_cell(table[group][metric], low, high) for table in tables),
        )
        for group, metric, low, high, baseline in _TARGETS
    ]
    return markdown((*header, "Person left out", "Set left out"), rows)


def _everything(table: Table, without_mag: Table) -> str:
    metrics = ["walks", "leg_pct", "ate_m", "end_pct", "dist_pct", "course_p90", "north_deg"]
    alone = ["leg_pct", "ate_m"]

    def cells(row: dict[str, float], names: list[str]) -> list[str]:
        return [f"{row[name]:g}" if name in row else "" for name in names]

    def repeats_set(group: str) -> bool:
        return "/" in group and table[group]["walks"] == table[group.split("/")[0]]["walks"]

    rows = [
        (group, *cells(row, [*metrics, "steps_pct"]), *cells(without_mag[group], alone))
        for group, row in table.items()
        if not repeats_set(group) and "held_pct" not in row
    ]
    header = [f"`{name}`" for name in (*metrics, "steps_pct")]
    return markdown(("Set", *header, *(f"`{name}`, `--no-mag`" for name in alone)), rows)


def main() -> None:
    changes = constructed.changes(per_pair=5)
    shipped = _scores(changes, lambda walk: SHIPPED)
    without_mag = _scores(changes, lambda walk: SHIPPED, use_mag=False)
    publish("accuracy", "everything", _everything(shipped, without_mag))
    attitude = attitude_scores(corpus.walks("mocap"))
    rows = [
        (f"`{metric}`", f"≤ {high}", vqf, _cell(attitude[metric], 0, high))
        for metric, high, vqf in (("total_deg", 6.5, "7.97"), ("tilt_deg", 2.0, "2.09"))
    ]
    publish("accuracy", "attitude", markdown(("Metric", "Target", "VQF 2.1", "Default"), rows))
    draw()
    if missing := [name for name in folds.FOLDS if not folds.model_path(name).exists()]:
        sys.exit(
            "The table of targets needs the validation models: pip install '.[fit]', then "
            f"python -m tools.fit.gait {' '.join(missing)}"
        )
    by_person = _scores(changes, lambda walk: folds.model_path(folds.without_person(walk)))
    by_set = _scores(changes, lambda walk: folds.model_path(folds.without_set(walk)))
    publish("accuracy", "targets", _targets([shipped, by_person, by_set]))


if __name__ == "__main__":
    main()
