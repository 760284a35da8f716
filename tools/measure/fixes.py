"""Measure what fixes and smoothing gain on the corpus, and write it into docs/fixes.md.

python -m tools.measure.fixes
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import Array, Fix, TrackPoint
from pdr_ros.core.presets import make_config
from pdr_ros.tracking.finishing import track_readings
from tools import corpus, scoring
from tools.docs import pages

_GPS_SIGMA_M, _WAYPOINT_SIGMA_M = 2.0, 1.0
_GPS_SHARE = 0.3
_WRONG_BY = 30 + 40j
_LOOP_CLOSES_M = 3.0
_SAME_M = 0.02
_METRICS = ("leg_pct", "ate_m", "end_pct", "dist_pct", "north_deg", "steps_pct")


@dataclass(frozen=True)
class Case:
    """A walk with the config that it is tracked with."""

    walk: corpus.Walk
    config: Config

    def track(
        self, fixes: Sequence[Fix] = (), smooth: bool = False, closed: bool = False
    ) -> list[TrackPoint]:
        return track_readings(self.walk.readings, self.config, fixes, smooth, closed).points

    def truth(self) -> tuple[Array, Array]:
        table = self.walk.truth()
        assert table is not None
        return table[:, 0], table[:, 1] + 1j * table[:, 2]

    def fixes(self) -> list[Fix]:
        """On laps the first part of the GPS; in the mall every third waypoint."""
        t, places = self.truth()
        if self.walk.set == "laps":
            chosen, sigma = np.flatnonzero(t <= _GPS_SHARE * t[-1]), _GPS_SIGMA_M
        else:
            chosen, sigma = np.arange(0, len(t), 3), _WAYPOINT_SIGMA_M
        return [Fix(float(t[i]), places[i].real, places[i].imag, sigma) for i in chosen]


def _places(points: Sequence[TrackPoint] | Sequence[Fix]) -> Array:
    return np.array([complex(point.x, point.y) for point in points])


def _at(points: Sequence[TrackPoint] | Sequence[Fix], t: Array) -> Array:
    return np.asarray(np.interp(t, [point.t for point in points], _places(points)))


def errors_off_fixes(case: Case) -> dict[str, Array]:
    """By method, the unrotated errors at the points of the truth that are not fixes."""
    fixes, (t, truth) = case.fixes(), case.truth()
    alone = _at(case.track(), t)
    estimates = {
        "no fixes": alone - alone[0] + truth[0],
        "lines": _at(fixes, t),
        "streaming": _at(case.track(fixes), t),
        "smooth": _at(case.track(fixes, smooth=True), t),
    }
    others = ~np.isin(t, [fix.t for fix in fixes])
    return {name: np.abs(estimate - truth)[others] for name, estimate in estimates.items()}


def moved_by_wrong_fix(case: Case, share: float, smooth: bool) -> tuple[float, float]:
    """The largest move of any step, against the fix being absent and against it being right."""
    fixes = case.fixes()
    i = round(share * (len(fixes) - 1))
    wrong = replace(fixes[i], x=fixes[i].x + _WRONG_BY.real, y=fixes[i].y + _WRONG_BY.imag)
    misled, absent, right = (
        _places(case.track([*fixes[:i], *middle, *fixes[i + 1 :]], smooth))
        for middle in ([wrong], [], [fixes[i]])
    )
    return float(np.abs(misled - absent).max()), float(np.abs(misled - right).max())


def scores(
    cases: Iterable[Case], smooth: bool, closed: bool = False
) -> list[tuple[corpus.Walk, scoring.Score]]:
    return [(case.walk, scoring.score(case.walk, case.track((), smooth, closed))) for case in cases]


def _error_table(cases: list[Case], methods: dict[str, str]) -> str:
    errors = [errors_off_fixes(case) for case in cases]
    rows = []
    for method, label in methods.items():
        pooled = np.concatenate([walk[method] for walk in errors])
        medians = [np.median(walk[method]) for walk in errors if len(walk[method])]
        figures = (*np.percentile(pooled, (50, 90)), np.median(medians), max(medians))
        rows.append([label, *(f"{figure:.2f}" for figure in figures)])
    header = ["Median (m)", "90th percentile (m)", "Median walk (m)", "Worst walk (m)"]
    return pages.markdown([f"{len(cases)} walks", *header], rows)


def _wrong_fix_table(laps: list[Case], mall: list[Case]) -> str:
    mall = [case for case in mall if len(case.fixes()) >= 3][::4]
    rows = []
    for cases, shares, which in (
        (laps, (0.0, 0.5, 1.0), "first, middle, last"),
        (mall, (0.5,), "middle"),
    ):
        for smooth in (False, True):
            moves = np.array(
                [moved_by_wrong_fix(c, share, smooth) for c in cases for share in shares]
            )
            label = f"{cases[0].walk.set}, {'`--smooth`' if smooth else 'streaming'}"
            cells = [
                f"{np.median(column):.2f} / {column.max():.2f} / {(column < 1.0).sum()}"
                for column in moves.T
            ]
            rows.append([label, which, str(len(moves)), *cells])
    figures = "median / worst (m) / trials under 1 m"
    header = [
        "Walks",
        "Wrong fix",
        "Trials",
        f"Against no such fix: {figures}",
        "Against a right fix",
    ]
    return pages.markdown(header, rows)


def _score_table(cases: list[Case], closed: bool) -> str:
    streamed, smoothed = scores(cases, False), scores(cases, True, closed)
    before, after = scoring.summarise(streamed), scoring.summarise(smoothed)
    sets = [name for name in before if "/" not in name]
    metrics = [metric for metric in _METRICS if any(metric in before[name] for name in sets)]
    rows = []
    for name in sets:
        old, new = (
            np.array([score.get("ate_m", 0.0) for walk, score in some if walk.set == name])
            for some in (streamed, smoothed)
        )
        tally = f"{(new < old - _SAME_M).sum()} / {(new > old + _SAME_M).sum()}"
        cells = [
            f"{before[name][m]} → {after[name][m]}" if m in before[name] else "" for m in metrics
        ]
        rows.append([f"{name} ({len(old)})", *cells, tally if old.any() else ""])
    return pages.markdown(["Set (walks)", *(f"`{m}`" for m in metrics), "Better / worse"], rows)


def _tables(cases: list[Case]) -> dict[str, str]:
    laps, mall = ([case for case in cases if case.walk.set == name] for name in ("laps", "mall"))
    methods = {"no fixes": "No fixes, started at the true start", "streaming": "`--fixes`"}
    methods["smooth"] = "`--fixes --smooth`"
    loops = [
        case
        for case in cases
        if case.walk.set in ("laps", "office")
        and abs(case.truth()[1][-1] - case.truth()[1][0]) < _LOOP_CLOSES_M
    ]
    return {
        "laps": _error_table(laps, methods),
        "mall": _error_table(mall, {"lines": "Straight lines between the fixes", **methods}),
        "wrong-fix": _wrong_fix_table(laps, mall),
        "smooth": _score_table(cases, closed=False),
        "loop": _score_table(loops, closed=True),
    }


def main() -> None:
    config = make_config()
    for name, table in _tables([Case(walk, config) for walk in corpus.walks()]).items():
        pages.publish("fixes", name, table)


if __name__ == "__main__":
    main()
