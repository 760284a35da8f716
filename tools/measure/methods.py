"""Score the published presets on the corpus: ``python -m tools.measure.methods``.

Rewrites the table of scores in docs/methods.md.
"""

from pdr_ros.core.presets import PRESETS, make_config
from tools import corpus, scoring
from tools.fit.methods.data import write_table

_CLAIMS = {
    "gravity_zupt": "steps 99.2%; loop error 0.72% in one mode, 1.4 to 2.0% with changes",
    "marg_ekf": "under 8 m on 400 m loops",
    "pendulum": "distance error 1.3 to 1.5%",
    "robust_pca": "states 97.6%; heading error 13.8° (p75), 24.9° (p90)",
    "spin_compass": "loop error 0.95% on 150 m",
}
_METRICS = (
    ("mall", "leg_pct"),
    ("mall", "ate_m"),
    ("laps/hand", "end_pct"),
    ("laps/hand", "ate_m"),
    ("laps/swing", "leg_pct"),
    ("office", "ate_m"),
    ("mocap", "leg_pct"),
    ("mocap", "course_p75"),
    ("mocap", "course_p90"),
    ("mocap", "north_deg"),
    ("room", "leg_pct"),
    ("slow", "dist_pct"),
    ("steps", "steps_pct"),
)


def _column(preset: str) -> list[str]:
    config = make_config({"preset": preset})
    table = scoring.summarise(
        (walk, scoring.score(walk, scoring.track(walk.readings(), config)))
        for walk in corpus.walks(*{group.split("/")[0] for group, _ in _METRICS})
    )
    return [_CLAIMS[preset], *(f"{table[group][metric]:.1f}" for group, metric in _METRICS)]


def main() -> None:
    presets = [name for name in PRESETS if name != "default"]
    labels = ["The paper, on its own data", *(f"{group} `{metric}`" for group, metric in _METRICS)]
    rows = zip(labels, *map(_column, presets), strict=True)
    write_table("scores", ["", *(f"`{name}`" for name in presets)], rows)


if __name__ == "__main__":
    main()
