"""How walks track on plans that `pdr plan` makes of drawings, for docs/drawings.md.

Two drawings are real. The others are generated from the clean plans of the real walks' buildings.
"""

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy import ndimage

from pdr_ros.core.position.hindsight.placing import streamed
from pdr_ros.core.position.hindsight.walk_log import WalkLog
from pdr_ros.core.position.maps.floor_plan import FloorPlan
from pdr_ros.core.position.maps.site import Site
from pdr_ros.core.position.maps.walls import FREE
from pdr_ros.recordings.floor_plans.drawings.draft import draft_plan
from pdr_ros.recordings.floor_plans.drawings.markup import Markup
from pdr_ros.recordings.floor_plans.pictures import load_picture
from pdr_ros.tracking.replay import Replay
from tools import corpus
from tools.docs.pages import markdown, publish
from tools.measure.drawn import buildings, styles
from tools.measure.plans import PlacedWalk, building_walks, error_m, placed_walks

_FOLDER = corpus.SHARED / "building"
# A corridor and two colours of office; a corridor.
OFFICE = Markup(_FOLDER / "drawing.png", resolution=0.04, floor=((180, 160), (230, 90), (150, 860)))
MALL = Markup(_FOLDER / "site1-f2-picture.png", resolution=0.3, floor=((440, 170),))
_WARNINGS = {"plan_misfit", "plan_lost"}
_SEEDS = range(5)
_HEADER = ("Drawing", "Median", "Clean plan", "Worst", "Misfits", "Clean plan", "Mirrored")
_LOGS: dict[str, WalkLog] = {}


def plan_of(markup: Markup) -> FloorPlan:
    return draft_plan(load_picture(markup.picture), markup).plan


def mirrored(plan: FloorPlan) -> FloorPlan:
    return replace(plan, cells=plan.cells[:, ::-1])


def outcome(placed: PlacedWalk, plan: FloorPlan, seed: int = 0) -> tuple[float, bool]:
    """The live error, and whether a warning says that the walk does not fit the plan."""
    if placed.walk.id not in _LOGS:
        (_LOGS[placed.walk.id],) = Replay(placed.walk.readings(), placed.config).logs
    config = placed.config.updated({"plan.seed": seed})
    track = streamed(_LOGS[placed.walk.id], config, Site({0: plan}))
    return error_m(placed, track.points), any(n.code in _WARNINGS for n in track.notices)


@cache
def walks_on(name: str) -> list[PlacedWalk]:
    walks = (*building_walks(), *placed_walks(), *placed_walks(tuned=True))
    return [each for each in walks if each.plan_path.stem == name]


def clean_plan(name: str) -> FloorPlan:
    return walks_on(name)[0].site.plans[0]


@cache
def building(name: str) -> buildings.Building:
    return (buildings.office if name == "walls" else buildings.mall)(clean_plan(name))


def drawn(style: styles.Style, folder: Path) -> Markup:
    from tools.measure.drawn.sheet import Sheet

    sheet, file = Sheet(building(style.plan), style), folder / f"{style.name}.{style.suffix}"
    floor, origin = sheet.save(file), ((0.0, 0.0), (sheet.top.real, sheet.top.imag))
    return Markup(file, resolution=style.resolution, north=sheet.yaw, origin=origin, floor=floor)


def overlap(name: str, plan: FloorPlan) -> tuple[float, float]:
    """The shares of the corridor that stay floor, and of its walls that stay within 0.4 m."""
    clean, corridor = clean_plan(name), building(name).rooms == buildings.CORRIDOR
    rows, columns = np.indices(corridor.shape) + 0.5
    free = plan.kinds((columns + 1j * rows) * clean.resolution) == FREE
    reach = 2 * round(0.4 / clean.resolution) + 1
    inner = corridor & ndimage.minimum_filter(clean.cells == FREE, reach)
    sides = ndimage.maximum_filter(corridor, 3) & (clean.cells != FREE)
    return free[inner].mean(), 1.0 - ndimage.minimum_filter(free, reach)[sides].mean()


@cache
def figures(name: str, plan: FloorPlan, seeds: range = _SEEDS) -> tuple[str, str, str]:
    """The means over the seeds of the median error and of the misfits, and the worst error."""
    runs = [[outcome(each, plan, seed) for each in walks_on(name)] for seed in seeds]
    errors, warned = np.transpose(runs)
    misfits = f"{warned.sum(axis=0).mean():.2g} of {len(warned)}"
    return f"{np.median(errors, axis=0).mean():.2f} m", f"{errors.max():.1f} m", misfits


def _rows(cases: Sequence[tuple[str, str, Markup]]) -> Iterator[tuple[str, ...]]:
    for title, name, markup in cases:
        plan, clean = plan_of(markup), figures(name, clean_plan(name))
        median, worst, misfits = figures(name, plan)
        wrong = figures(name, mirrored(plan), _SEEDS[:1])
        yield title, median, clean[0], worst, misfits, clean[2], wrong[2]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.measure.drawings", description=__doc__)
    parser.add_argument("--develop", action="store_true", help="only print the styles in view")
    parser.add_argument("--pixels", action="store_true", help="the same, without tracking: quick")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="put the drawings here")
    args = parser.parse_args()
    in_view = args.develop or args.pixels
    real = [("Office", "walls", OFFICE), ("Mall", "site1-f2", MALL)]
    with tempfile.TemporaryDirectory() as folder:
        made = [
            (
                f"{each.name}, {each.suffix.upper()}",
                each.plan,
                drawn(each, args.keep or Path(folder)),
            )
            for each in (styles.DEVELOPMENT if in_view else styles.HELD_OUT)
        ]
        if args.pixels:
            for title, name, markup in real + made:
                print(
                    "{}: floor {:.1%}, walls {:.1%}".format(title, *overlap(name, plan_of(markup)))
                )
        elif args.develop:
            print(markdown(_HEADER, _rows(real + made)))
        else:
            publish("drawings", "drawings", markdown(_HEADER, _rows(real)))
            publish("drawings", "held-out", markdown(_HEADER, _rows(made)))


if __name__ == "__main__":
    main()
