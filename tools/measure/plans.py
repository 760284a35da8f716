"""What a floor plan buys on the mall walks, for docs/floor-plans.md.

The filter's constants were chosen on the floors in TUNED_ON, so the others are scored, with a gait
model that never saw the mall. Each walk starts at its first waypoint.
"""

import argparse
import csv
import math
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy import ndimage

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import Aid, Array, Step, TrackPoint
from pdr_ros.core.position import DeadReckoner
from pdr_ros.core.position.hindsight import placing
from pdr_ros.core.position.maps.site import Site
from pdr_ros.core.position.maps.walls import FREE, UNKNOWN
from pdr_ros.core.presets import make_config
from pdr_ros.evaluation import metrics
from pdr_ros.evaluation.estimates import of_points
from pdr_ros.recordings.floor_plans import read_floor_plan
from pdr_ros.simulation import Scenario, simulate
from pdr_ros.simulation.floor import office, office_round
from pdr_ros.tracking.finishing import track_readings
from pdr_ros.tracking.replay import Replay
from tools import corpus, scoring
from tools.docs.pages import markdown, publish
from tools.fit.gait import folds

TUNED_ON = ("site1-b1", "site1-f2", "site1-f3")
_MAPS = corpus.SHARED / "maps"
_read_once = cache(read_floor_plan)
_FACTORS = {"Live": 1.0, "Live, steps 12% too long": 1.12, "Live, steps 12% too short": 0.88}
_SEEDS, _MAPPED_SHARE = range(3), 0.6
_HEADER = ("Track", "No plan", "Median", "90th percentile", "Worse by 1 m", "In the 95% ellipse")


@dataclass(frozen=True)
class PlacedWalk:
    """A walk with its plan, its start as x + iy, and its first direction if that is given."""

    walk: corpus.Walk
    plan_path: Path
    start: complex
    yaw: float = math.nan
    seed: int = 0

    @property
    def site(self) -> Site:
        return Site({0: _read_once(self.plan_path)})

    @property
    def config(self) -> Config:
        start = {"start.x": self.start.real, "start.y": self.start.imag, "start.yaw": self.yaw}
        return make_config({**start, "plan.seed": self.seed})

    def track(
        self, aids: Sequence[Aid] = (), *, smooth: bool = False, site: Site | None = None
    ) -> list[TrackPoint]:
        """From its start, and on its plan unless another site is given."""
        site = self.site if site is None else site
        return track_readings(
            self.walk.readings, self.config, aids, smooth=smooth, site=site
        ).points

    def truth(self) -> Array:
        truth = self.walk.truth()
        assert truth is not None
        return truth


def placed_walks(tuned: bool = False) -> list[PlacedWalk]:
    """The walks of the floors that tuning never saw, or of those that it did."""
    walks = {walk.id: walk for walk in corpus.walks("mall")}
    with (_MAPS / "walks.csv").open() as file:
        return [
            PlacedWalk(walks[row["id"]], _MAPS / f"{row['map']}.yaml", _start(row))
            for row in csv.DictReader(file)
            if (row["map"] in TUNED_ON) == tuned
        ]


def building_walks() -> list[PlacedWalk]:
    plan = corpus.SHARED / "building" / "walls.yaml"
    walks = corpus.walks("building")
    return [PlacedWalk(walk, plan, _start(walk.row), float(walk.row["yaw"])) for walk in walks]


def _start(row: dict[str, str]) -> complex:
    return complex(float(row["x"]), float(row["y"]))


def left_out_gait() -> AbstractContextManager[None]:
    path = folds.left_out(corpus.walks("mall")[0])
    if not path.exists():
        raise SystemExit(f"{path} is missing; fit it with `python -m tools.fit.gait`")
    return folds.using(path)


def error_m(placed: PlacedWalk, points: Sequence[TrackPoint]) -> float:
    """The error at the waypoints."""
    return float(metrics.of_placed(of_points(points).rows, scoring.truth(placed.walk))["placed_m"])


def inside(placed: PlacedWalk, points: Sequence[TrackPoint]) -> list[bool]:
    """For each waypoint after the start, whether the 95% ellipse holds it."""
    marks = scoring.truth(placed.walk)[1:]
    return list(metrics.in_ellipse(of_points(points).rows, marks.t, marks.xy))


def _live(steps: Sequence[Step], config: Config, site: Site) -> list[TrackPoint]:
    return list(map(DeadReckoner(config, site).add_step, steps))


def from_start(
    placed: PlacedWalk, points: Sequence[TrackPoint], by: float = 1.0
) -> list[TrackPoint]:
    """A track from (0, 0), stretched by a factor and moved to the walk's start."""
    x, y = placed.start.real, placed.start.imag
    return [replace(point, x=x + by * point.x, y=y + by * point.y) for point in points]


def partly_mapped(placed: PlacedWalk) -> Site:
    """As a robot maps it: unknown behind the walls, and beyond 60% of the walk's farthest reach."""
    plan, marks = placed.site.plans[0], scoring.truth(placed.walk).xy
    start, farthest = plan.to_picture(marks[[0, np.abs(marks - marks[0]).argmax()]])
    y, x = plan.resolution * np.indices(plan.cells.shape)
    beyond = ((x + 1j * y - start) / (farthest - start)).real > _MAPPED_SHARE
    hidden = ~ndimage.binary_dilation(plan.cells == FREE, np.ones((3, 3)))
    return Site({0: replace(plan, cells=np.where(beyond | hidden, np.int8(UNKNOWN), plan.cells))})


def _tracks(placed: PlacedWalk) -> Iterator[tuple[str, list[TrackPoint] | None, list[TrackPoint]]]:
    """Each row's track without the plan and with it, on each seed. The steps are found once."""
    plain, site, part = make_config(), placed.site, partly_mapped(placed)
    (walk,) = Replay(placed.walk.readings(), plain).logs
    (calibrated,) = track_readings(placed.walk.readings, plain, smooth=True).logs
    unaided = walk.turned_to_north(plain)
    for config in (replace(placed, seed=seed).config for seed in _SEEDS):
        for name, factor in _FACTORS.items():
            steps = [replace(step, length_m=factor * step.length_m) for step in walk.steps]
            yield name, from_start(placed, unaided, factor), _live(steps, config, site)
        yield "Live, partly mapped", from_start(placed, unaided), _live(walk.steps, config, part)
        for name, north_up in (("`--smooth`", True), ("`--smooth`, heading unknown", False)):
            track = placing.smoothed(calibrated, config.updated({"plan.north_up": north_up}), site)
            yield name, from_start(placed, unaided) if north_up else None, track.points


def table(walks: Sequence[PlacedWalk]) -> str:
    errors: dict[str, list[tuple[float, float]]] = defaultdict(list)
    held: dict[str, list[bool]] = defaultdict(list)
    for placed in walks:
        for name, unaided, points in _tracks(placed):
            before = error_m(placed, unaided) if unaided else np.nan
            errors[name].append((before, error_m(placed, points)))
            held[name] += inside(placed, points)
    rows = []
    for name, pairs in errors.items():
        before, after = np.transpose(pairs)
        compared = not np.isnan(before).any()
        rows.append(
            (
                name,
                f"{np.median(before):.2f} m" if compared else "",
                *(f"{value:.2f} m" for value in np.percentile(after, [50, 90])),
                f"{np.mean(after > before + 1.0):.0%}" if compared else "",
                f"{np.mean(held[name]):.0%}",
            )
        )
    return markdown(_HEADER, rows)


def building_table() -> str:
    rows, walks = [], building_walks()
    for name, smooth in (("Live", False), ("`--smooth`", True)):
        seeded = [replace(each, seed=seed) for each in walks for seed in _SEEDS]
        tracks = [(each, each.track(smooth=smooth)) for each in seeded]
        before = [error_m(each, each.track(smooth=smooth, site=Site())) for each in walks]
        after = [error_m(*pair) for pair in tracks]
        held = np.mean([mark for pair in tracks for mark in inside(*pair)])
        figures = (np.median(before), np.median(after), max(after))
        rows.append((name, *(f"{figure:.2f} m" for figure in figures), f"{held:.0%}"))
    return markdown((*_HEADER[:3], "Worst", _HEADER[-1]), rows)


def step_ms() -> float:
    """CPU milliseconds that a step on a plan takes, on a first and a second lap of the office.

    The particle filter is plain NumPy, so numba does not speed it up.
    """
    truth = simulate(office_round(Scenario(), laps=2)).truth.steps
    steps = [Step(p.t, length_m=p.length, heading=p.heading, carry=p.carry) for p in truth]
    config = make_config().updated({"start.x": 0.0, "start.y": 0.0, "start.yaw": 0.0})
    _live(steps[:2], config, Site({0: office()}))  # imports and compilation
    plans, began = Site({0: office()}), time.process_time()
    _live(steps, config, plans)
    return 1e3 * (time.process_time() - began) / len(steps)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.measure.plans", description=__doc__)
    parser.add_argument("--tuned", action="store_true", help="only print the tuning floors' table")
    tuned = parser.parse_args().tuned
    with left_out_gait():
        text = table(placed_walks(tuned))
    if tuned:
        print(text)
    else:
        publish("floor-plans", "plans", text)
        publish("floor-plans", "building", building_table())


if __name__ == "__main__":
    main()
