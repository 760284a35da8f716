"""Draws a track coloured by carry, with its steps and heading over time."""

import math
import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from pdr_ros.core.base.types import CARRIES, Array
from pdr_ros.settings.atomic import atomic_path
from pdr_ros.tracking.result import Track
from pdr_ros.tracking.summary import ellipse_95, headline

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#56B4E9", "#CC79A7", "#D55E00", "#009E73", "#E69F00", "#808080", "#000000")
_CARRY_COLOURS = dict(zip(CARRIES, _COLOURS, strict=True))


def draw_track(path: str | Path, track: Track) -> None:
    figure = Figure(figsize=(12, 6), dpi=120, constrained_layout=True)
    figure.suptitle(f"{track.name}: {headline(track)}".replace("$", r"\$"))
    grid = figure.add_gridspec(2, 2, width_ratios=(1.1, 1.0))
    plan, steps = figure.add_subplot(grid[:, 0]), figure.add_subplot(grid[0, 1])
    heading = figure.add_subplot(grid[1, 1], sharex=steps)
    carries = np.array([point.carry for point in track.points], str)
    t = np.array([point.t for point in track.points])
    lengths = np.array([point.length for point in track.points])

    _scatter(steps, t, lengths, carries)
    steps.set(ylabel="step length (m)", xlim=(0.0, max(track.duration_s, 1.0)))
    steps.set_ylim(0.0, 1.1 * lengths.max(initial=0.9))
    heading.set(xlabel="time (s)", ylabel="heading (° from x, anticlockwise)")
    heading.set(ylim=(-190, 190), yticks=range(-180, 181, 90))
    if track.has_heading:
        _scatter(heading, t, np.degrees([point.heading for point in track.points]), carries)
    else:
        heading.text(0.5, 0.5, "no heading", ha="center", transform=heading.transAxes)
    if track.points and (track.has_heading or track.fixes_used):
        _draw_plan(plan, track, carries)
    else:
        _scatter(plan, t, np.cumsum(lengths), carries)
        plan.set(xlabel="time (s)", ylabel="distance (m)")
    if track.points:
        plan.legend(
            loc="lower left", bbox_to_anchor=(0.0, 1.0), ncol=4, frameon=False, fontsize="small"
        )
    for axes in (plan, steps, heading):
        axes.grid(alpha=0.3)
    with atomic_path(path) as staged, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure.savefig(staged, format="png")


def _scatter(axes: Axes, x: Array, y: Array, carries: Array) -> None:
    for carry, colour in _CARRY_COLOURS.items():
        chosen = carries == carry
        if chosen.any():
            axes.plot(x[chosen], y[chosen], ".", color=colour, markersize=4, label=carry)


def _draw_plan(axes: Axes, track: Track, carries: Array) -> None:
    first, last = track.points[0], track.points[-1]
    start = (
        first.x - first.length * math.cos(first.heading),
        first.y - first.length * math.sin(first.heading),
    )
    places = np.array([start, *((point.x, point.y) for point in track.points)])
    segments = np.stack([places[:-1], places[1:]], axis=1)
    for carry, colour in _CARRY_COLOURS.items():
        if carry in carries:
            own = list(segments[carries == carry])
            lines = LineCollection(own, colors=colour, linewidths=2, capstyle="round", label=carry)
            axes.add_collection(lines)
    axes.plot(*start, "o", color="black", markerfacecolor="white", label="start")
    axes.plot(last.x, last.y, "s", color="black", label="end")
    if track.fixes:
        xs, ys = [fix.x for fix in track.fixes], [fix.y for fix in track.fixes]
        axes.plot(xs, ys, "+", color="0.35", markersize=5, zorder=1, label="fixes")
    longer, shorter, angle = ellipse_95(last)
    size, tilt = (2.0 * longer, 2.0 * shorter), math.degrees(angle)
    ellipse = Ellipse((last.x, last.y), *size, angle=tilt, color="black", alpha=0.08, zorder=0)
    ellipse.set_label("95% at the end")
    axes.add_patch(ellipse)
    axes.autoscale_view()
    axes.set_aspect("equal", adjustable="datalim")
    if track.origin if track.fixes_used else track.north_from is not None:
        axes.set(xlabel="east (m)", ylabel="north (m)")
    else:
        axes.set(xlabel="x (m)" if track.fixes_used else "x (m); north is unknown", ylabel="y (m)")
