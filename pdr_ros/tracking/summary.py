"""What ``pdr track`` and ``pdr attitude`` say about a recording."""

import math
from collections import Counter
from collections.abc import Iterable

from pdr_ros.core.base.parameters import INITIAL_HEADING
from pdr_ros.core.base.types import Notice, TrackPoint
from pdr_ros.tracking.result import Track

_CHI2_95 = 5.991


def notice_lines(notices: Iterable[Notice]) -> list[tuple[str, str]]:
    """Label and text for each distinct notice."""
    labels = {"info": "note", "warning": "warning", "error": "warning"}
    return list(dict.fromkeys((labels[notice.level], notice.message) for notice in notices))


def paragraph(title: str, lines: Iterable[tuple[str, str]]) -> str:
    return "\n".join([title, *(f"  {label + ':':<9}{text}" for label, text in lines)])


def headline(track: Track) -> str:
    return f"{len(track.points)} steps, {track.distance_m:.1f} m in {track.duration_s:.1f} s"


def describe(track: Track, more: Iterable[tuple[str, str]] = ()) -> str:
    return paragraph(f"{track.name}: {headline(track)}", [*_lines(track), *more])


def _lines(track: Track) -> list[tuple[str, str]]:
    lines = []
    if track.points and (track.has_heading or track.fixes_used):
        end, radius = track.points[-1], ellipse_95(track.points[-1])[0]
        lines.append(("end", f"x {end.x:.2f} m, y {end.y:.2f} m, within {radius:.1f} m (95%)"))
    if not track.has_heading:
        lines.append(
            ("heading", "no heading without a gyroscope and gravity; steps and distance only")
        )
    elif track.points:
        lines.append(("north", _north(track)))
    if track.points:
        carries = Counter(point.carry for point in track.points).most_common()
        shares = [f"{carry} {count / len(track.points):.0%}" for carry, count in carries]
        lines.append(("carry", ", ".join(shares)))
    if track.fixes:
        origin = ""
        if track.origin:
            origin = f"; (0, 0) is at {track.origin[0]:.7f}, {track.origin[1]:.7f}"
        lines.append(("fixes", f"{track.fixes_used} of {len(track.fixes)} used{origin}"))
    if track.loop_gap_m is not None:
        lines.append(("loop", f"closed a gap of {track.loop_gap_m:.1f} m"))
    if not track.points:
        lines.append(("warning", "No steps were found; `pdr inspect` may show why."))
    return lines + notice_lines(track.notices)


def _north(track: Track) -> str:
    axes = "x is east, y is north"
    if track.north_from is None:
        state = "found too late to turn the track" if track.north_came_late else "unknown"
        if track.north_guessed:
            axes = "x is east by the magnetometer's first guess"
        elif math.isnan(track.config[INITIAL_HEADING]):
            axes = "x is the first walking direction"
        else:
            axes = "the track starts along initial_heading"
    elif track.north_from > track.points[0].t:
        state = f"known from {track.north_from:.0f} s on"
    else:
        state = "known"
    if track.fixes_used:
        return f"the axes are those of the fixes; by magnetometer, {state}"
    if track.north_came_late:
        axes += "; --smooth applies north from the first step"
    return f"{state}; {axes}"


def ellipse_95(point: TrackPoint) -> tuple[float, float, float]:
    """The longer and the shorter half-axis, and the direction of the longer."""
    mean, half = 0.5 * (point.var_x + point.var_y), 0.5 * (point.var_x - point.var_y)
    excess = math.hypot(half, point.cov_xy)
    longer, shorter = (math.sqrt(_CHI2_95 * max(v, 0.0)) for v in (mean + excess, mean - excess))
    return longer, shorter, 0.5 * math.atan2(point.cov_xy, half)
