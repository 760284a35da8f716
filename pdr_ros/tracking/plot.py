"""Draws a track coloured by carry, on its floor plan, with its steps and heading over time."""

import math
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse
from matplotlib.ticker import MultipleLocator

from pdr_ros.core.base.types import CARRIES, Array, TrackPoint
from pdr_ros.settings.atomic import atomic_path
from pdr_ros.tracking.outcome import Outcome
from pdr_ros.tracking.plot_plan import draw_floor_plan, draw_named_places
from pdr_ros.tracking.summary import ellipse_95, headline

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#56B4E9", "#CC79A7", "#D55E00", "#009E73", "#E69F00", "#808080", "#000000")
_CARRY_COLOURS = dict(zip(CARRIES, _COLOURS, strict=True))
_MARGIN, _LEAST_MARGIN_M = 0.08, 1.0
_PLAN_MARGIN_M = 4.0
_MOST_FLOORS = 9


def draw_track(path: str | Path, track: Outcome) -> None:
    with atomic_path(path) as staged, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        track_figure(track).savefig(staged, format="png")


def track_figure(track: Outcome) -> Figure:
    """The view from above on the left, one for each floor with a plan, and time on the right."""
    figure = Figure(figsize=(12, 6), dpi=120, constrained_layout=True)
    figure.suptitle(f"{track.name}: {headline(track)}".replace("$", r"\$"))
    halves = figure.add_gridspec(1, 2, width_ratios=(1.1, 1.0))
    carries = np.array([point.carry for point in track.points], str)
    floors = _floors_shown(track)
    down = math.ceil(math.sqrt(len(floors)))
    grid = halves[0].subgridspec(down, math.ceil(len(floors) / down))
    views = [figure.add_subplot(grid[i]) for i in range(len(floors))]
    if track.points and track.has_places:
        for axes, floor in zip(views, floors, strict=True):
            _draw_from_above(axes, track, carries, floor)
    else:
        lengths = np.cumsum([point.length for point in track.points])
        _scatter(views[0], np.array([point.t for point in track.points]), lengths, carries)
        views[0].set(xlabel="time (s)", ylabel="distance (m)")
    entries = {
        label: handle
        for axes in views
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        legend = figure.legend(entries.values(), entries, loc="lower center", ncol=8, frameon=False)
        legend.set_in_layout(False)
        figure.supxlabel(" ", fontsize=16 * math.ceil(len(entries) / 8))  # makes room for it
    rows = halves[1].subgridspec(2 + any(point.z is not None for point in track.points), 1)
    _draw_over_time(list(np.ravel(np.array(rows.subplots(sharex=True)))), track, carries)
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    return figure


def _floors_shown(track: Outcome) -> list[int | None]:
    """None stands for all floors in one view. Of too many, the most walked on are shown."""
    floors = Counter(point.floor or 0 for point in track.points)
    if not (track.floor_plans and track.has_heading) or len(floors) < 2:
        return [None]
    return [*sorted(floor for floor, _ in floors.most_common(_MOST_FLOORS))]


def _scatter(axes: Axes, x: Array, y: Array, carries: Array) -> None:
    for carry, colour in _CARRY_COLOURS.items():
        chosen = carries == carry
        if chosen.any():
            axes.plot(x[chosen], y[chosen], ".", color=colour, markersize=4, label=carry)


def _draw_over_time(panels: list[Axes], track: Outcome, carries: Array) -> None:
    steps, heading, *height = panels
    t = np.array([point.t for point in track.points])
    lengths = np.array([point.length for point in track.points])
    _scatter(steps, t, lengths, carries)
    steps.set(ylabel="step length (m)", xlim=(0.0, max(track.duration_s, 1.0)))
    steps.set_ylim(0.0, 1.1 * lengths.max(initial=0.9))
    heading.set(ylabel="heading (° left of x)")
    if track.has_heading and track.points:
        degrees = np.degrees(np.unwrap([point.heading for point in track.points]))
        _scatter(heading, t, degrees, carries)
        low, high = degrees.min() - 45.0, degrees.max() + 45.0
        tick = 45.0 * 2.0 ** max(math.ceil(math.log2((high - low) / 315.0)), 0)
        heading.set_ylim(low, high)
        heading.yaxis.set_major_locator(MultipleLocator(tick))
    else:
        heading.text(0.5, 0.5, "no heading", ha="center", transform=heading.transAxes)
    for axes in height:
        z = np.array([point.z for point in track.points], float)
        _scatter(axes, t, z, carries)
        axes.set(ylabel="height (m)", ylim=(np.nanmin(z) - 1.0, np.nanmax(z) + 1.0))
        _label_floors(axes, track, z)
    panels[-1].set(xlabel="time (s)")


def _label_floors(axes: Axes, track: Outcome, z: Array) -> None:
    floors = np.array([point.floor for point in track.points], float)
    visited = np.unique(floors[np.isfinite(floors + z)])
    if len(visited) > 1:
        side = axes.secondary_yaxis("right", ylabel="floor")
        side.set_ticks([np.nanmedian(z[floors == floor]) for floor in visited])
        side.set_yticklabels([f"{floor:.0f}" for floor in visited])


def _draw_from_above(axes: Axes, track: Outcome, carries: Array, floor: int | None) -> None:
    first, last = track.points[0], track.points[-1]
    start = (
        first.x - first.length * math.cos(first.heading),
        first.y - first.length * math.sin(first.heading),
    )
    places = np.array([start, *((point.x, point.y) for point in track.points)])
    segments = np.stack([places[:-1], places[1:]], axis=1)
    here = np.array([floor in (None, point.floor or 0) for point in track.points])
    for carry, colour in _CARRY_COLOURS.items():
        if own := list(segments[here & (carries == carry)]):
            lines = LineCollection(own, colors=colour, linewidths=2, capstyle="round", label=carry)
            axes.add_collection(lines, autolim=False)
    if here[0]:
        axes.plot(*start, "o", color="black", markerfacecolor="white", label="start")
    if here[-1]:
        axes.plot(last.x, last.y, "s", color="black", label="end")
        _draw_ellipse(axes, last)
    if track.fixes and floor is None:
        xs, ys = [fix.x for fix in track.fixes], [fix.y for fix in track.fixes]
        axes.plot(xs, ys, "+", color="0.35", markersize=5, zorder=1, label="fixes")
    if track.in_map:
        draw_named_places(
            axes, track.site, {p.floor or 0 for p in track.points} if floor is None else {floor}
        )

    # The track alone sets the view: a wide ellipse or a stray fix is cut off instead.
    shown = segments[here].reshape(-1, 2)
    plan = track.floor_plans.get((first.floor or 0) if floor is None else floor)
    if plan:
        draw_floor_plan(axes, plan, shown @ (1.0, 1j))
    margin = max(_MARGIN * np.ptp(shown, axis=0).max(), _PLAN_MARGIN_M if plan else _LEAST_MARGIN_M)
    axes.dataLim.set_points(np.array([shown.min(axis=0) - margin, shown.max(axis=0) + margin]))
    axes.margins(0.0)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(**_axis_names(track), title="" if floor is None else f"floor {floor}")


def _draw_ellipse(axes: Axes, point: TrackPoint) -> None:
    longer, shorter, angle = ellipse_95(point)
    size, tilt = (2.0 * longer, 2.0 * shorter), math.degrees(angle)
    ellipse = Ellipse((point.x, point.y), *size, angle=tilt, zorder=0, linestyle="--")
    ellipse.set(facecolor=(0.9, 0.6, 0.0, 0.12), edgecolor=(0.7, 0.45, 0.0))
    ellipse.set_label(f"95% at the end (±{longer:.1f} m)")
    axes.add_artist(ellipse)


def _axis_names(track: Outcome) -> dict[str, str]:
    placed = track.in_map
    if (track.origin and not track.origin_yaw) if placed else track.north_known:
        return {"xlabel": "east (m)", "ylabel": "north (m)"}
    return {"xlabel": "x (m)" if placed else "x (m); north is unknown", "ylabel": "y (m)"}
