"""What each kind of observation buys on the left-out mall walks, and what a wrong one costs.

The observations are made from the walks' surveyed points: no real ranges were at hand. The tables
go into docs/sites.md and docs/floor-plans.md.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pdr_ros import Fix, GeoFix, Range, Visit, make_config
from pdr_ros.core.base.types import Aid, Array
from pdr_ros.core.position.maps.geodesy import LocalFrame
from pdr_ros.core.position.maps.site import Anchor, Landmark, Site
from pdr_ros.tracking.finishing import track_readings
from tools.docs.pages import markdown, publish
from tools.measure.plans import PlacedWalk, error_m, inside, left_out_gait, placed_walks

_FIX_SIGMA_M, _YAW_SIGMA = 1.0, math.radians(10.0)
_RANGE_SIGMA_M, _BLOCKED_SHARE, _BLOCKED_M = 0.2, 0.3, 2.0
_GRID_M, _REACH_M = 25.0, 25.0
_WAYS = {"Live": False, "`--smooth`": True}


def _marks(placed: PlacedWalk) -> tuple[Array, Array]:
    t, x, y = placed.truth()[:, :3].T
    return t, x + 1j * y


def _noise(random: np.random.Generator, sigma_m: float) -> complex:
    return complex(*random.normal(0.0, sigma_m, 2))


def _fix(t: float, point: complex) -> Fix:
    return Fix(float(t), point.real, point.imag, _FIX_SIGMA_M)


def _ranges(placed: PlacedWalk, random: np.random.Generator) -> tuple[list[Aid], Site]:
    """Once a second, from the straight line between surveyed points, to a grid of anchors."""
    t, marks = _marks(placed)
    ranges: list[Aid] = []
    anchors = {}
    for when in np.arange(t[0], t[-1]).tolist():
        point = complex(np.interp(when, t, marks))
        column, row = round(point.real / _GRID_M), round(point.imag / _GRID_M)
        for near in (_GRID_M * complex(column + i // 3 - 1, row + i % 3 - 1) for i in range(9)):
            if abs(near - point) <= _REACH_M:
                anchors[str(near)] = Anchor(near)
                blocked_m = random.exponential(_BLOCKED_M) * (random.random() < _BLOCKED_SHARE)
                range_m = abs(near - point) + random.normal(0.0, _RANGE_SIGMA_M) + blocked_m
                ranges.append(Range(when, str(near), range_m, _RANGE_SIGMA_M))
    return ranges, Site(anchors=anchors)


def _true_aids(
    placed: PlacedWalk, random: np.random.Generator
) -> Iterator[tuple[str, Sequence[Aid], Site]]:
    t, marks = _marks(placed)
    times, points = ((each[1:] + each[:-1])[2::3].tolist() for each in (t / 2.0, marks / 2.0))
    yaws = np.angle(np.diff(marks))[2::3] + random.normal(0.0, _YAW_SIGMA, len(times))
    fixes = [_fix(t, p + _noise(random, _FIX_SIGMA_M)) for t, p in zip(times, points, strict=True)]
    landmarks = {
        str(k): Landmark(p + _noise(random, Landmark.sigma_m)) for k, p in enumerate(points)
    }
    yield "Fixes", fixes, Site()
    directed = [replace(fix, yaw=yaw) for fix, yaw in zip(fixes, yaws, strict=True)]
    yield "Fixes with a direction", directed, Site()
    yield "Landmarks", [Visit(t, str(k)) for k, t in enumerate(times)], Site(landmarks=landmarks)
    yield "Ranges", *_ranges(placed, random)


def gains_table(walks: Sequence[PlacedWalk]) -> str:
    random = np.random.default_rng(0)
    errors: dict[tuple[str, str], list[list[float]]] = defaultdict(list)
    held: dict[tuple[str, str], list[bool]] = defaultdict(list)
    for placed in walks:
        for name, aids, site in _true_aids(placed, random):
            for plan, on in (("No", site), ("Yes", replace(site, plans=placed.site.plans))):
                tracks = [placed.track(aids, smooth=way, site=on) for way in _WAYS.values()]
                errors[name, plan].append([error_m(placed, points) for points in tracks])
                held[name, plan] += [mark for points in tracks for mark in inside(placed, points)]
    rows = [
        (*key, *(f"{e:.2f} m" for e in np.median(each, axis=0)), f"{np.mean(held[key]):.0%}")
        for key, each in errors.items()
    ]
    return markdown(("Observations", "Plan", *_WAYS, "In the 95% ellipse"), rows)


def _harms(placed: PlacedWalk, way: complex, smooth: bool) -> Iterator[tuple[str, float]]:
    """What each wrong input adds to the error. A wrong fix is off in the direction ``way``."""
    (t, marks), earth = _marks(placed), LocalFrame(30.0, 120.0)
    without, middle = error_m(placed, placed.track(smooth=smooth)), len(t) // 2
    gps = [
        GeoFix(float(when), *earth.to_geodetic(mark.real, mark.imag), 3.0)
        for when, mark in zip(t, marks, strict=True)
    ]
    wrong: dict[str, Sequence[Aid]] = {
        "One fix 12 m off": [_fix(t[middle], marks[middle] + 12.0 * way)],
        "GPS, with the plan's place on Earth unknown": gps,
    }
    for name, aids in wrong.items():
        yield name, error_m(placed, placed.track(aids, smooth=smooth)) - without
    later = [_fix(*mark) for mark in zip(t[1:], marks[1:], strict=True)]
    right, misled = (
        track_readings(placed.walk.readings, make_config(), fixes, smooth=smooth, site=placed.site)
        for fixes in (later, [_fix(t[0], marks[0] + 25.0 * way), *later])
    )
    added = error_m(placed, misled.points) - error_m(placed, right.points)
    yield "No start, and the first fix 25 m off", added


def harms_table(walks: Sequence[PlacedWalk]) -> str:
    random = np.random.default_rng(0)
    harms: dict[tuple[str, str], list[float]] = defaultdict(list)
    for placed in walks:
        way = cmath.rect(1.0, random.uniform(0.0, math.tau))
        for track, smooth in _WAYS.items():
            for name, added_m in _harms(placed, way, smooth):
                harms[name, track].append(added_m)
    rows = [
        (*key, f"{np.median(m):.2f} m", f"{np.mean(np.array(m) > 0.3):.0%}", f"{max(m):.1f} m")
        for key, m in sorted(harms.items(), key=lambda item: item[0][0], reverse=True)
    ]
    return markdown(("Input", "Track", "Median added", "Over 0.3 m", "Most added"), rows)


def main() -> None:
    walks = placed_walks()
    with left_out_gait():
        publish("floor-plans", "harms", harms_table(walks))
        publish("sites", "gains", gains_table(walks))


if __name__ == "__main__":
    main()
