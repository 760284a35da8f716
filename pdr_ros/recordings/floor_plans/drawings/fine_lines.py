"""Judges the lines that are too fine to be walls for certain.

Two that run side by side are a wall's faces. One alone is a wall too, unless it looks like
hatching, a dimension, a grid or a threshold.
"""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from pdr_ros.core.base.types import Array
from pdr_ros.recordings.floor_plans.drawings.colours import VIVID, Layers
from pdr_ros.recordings.floor_plans.drawings.lines import CLEAR, Strokes, along, parallel
from pdr_ros.recordings.floor_plans.drawings.raster import (
    Scale,
    at,
    closed,
    grown,
    longer_than,
    mask_of,
)

OPENING_M = 2.5  # the widest door, or corridor with a line across it
THICKEST_M = 0.45  # a wall that is drawn as two lines
LABEL_PX = 32
_BOLD_M, _BOLD_PX = 0.07, 1.5  # the thinnest wall that is drawn to scale
_FAINT_PX = 0.6
_HATCH_M, _HATCH_GAPS = 1.2, 4  # the widest spacing, and how often it must repeat
_TICK_M, _TICK_PX = 0.25, 5
_ENOUGH = 2.0  # signs that a line is no wall
_BATCH = 5000


def fine_walls(
    layers: Layers,
    scale: Scale,
    ways: Array,
    weight: Array,
    coloured: Array,
    heavy: Array,
    named: Array,
) -> Array:
    """``ways`` and ``weight`` are those of all lines, and ``heavy`` are the walls among them."""
    fine = (weight > 0) & ~grown(heavy, 1) & (np.abs(ways) > CLEAR)
    if not fine.any():
        return fine
    strokes = Strokes.of(fine, ways, scale.px(THICKEST_M, 4))
    weights = strokes.quantile(at(weight, strokes.points), 0.5)
    bold = weights >= max(_BOLD_M / scale.resolution, _BOLD_PX)
    hatch = _hatching(strokes, weights, ways, scale)
    hatch |= ~bold & _crossed(strokes, layers.ink > 0, scale)
    paired, double = _pairs(strokes, hatch, ways, scale)
    single, walls = ~(hatch | paired), heavy | double

    hatched = grown(strokes.mask(hatch), scale.px(_HATCH_M / 2.0))
    marks = (layers.ink > 0) & (weight == 0) & ~(hatched | grown(walls, 1))
    doubt = _like_a_dimension(strokes, single, walls, marks, scale)
    doubt += strokes.mean(at(coloured, strokes.points)) > 0.5
    doubt -= bold + _ENOUGH * _parts_colours(strokes, layers.under, scale)
    sure = single & (doubt < _ENOUGH) & ~_like_a_joint(strokes, single, weights, bold, walls, scale)
    kept = strokes.mask(sure) & ~_thresholds(strokes, weight, scale)
    # The outline of a blocked area is already its edge, and would only narrow the floor.
    kept &= ~grown(~layers.floor, 1) | strokes.mask(bold)
    return double | kept | strokes.mask(~hatch & (strokes.mean(at(named, strokes.points)) > 0))


def _gaps(points: Array, mask: Array, ways: Array, reach: int, count: int) -> Array:
    """For each point, the spacings of so many parallel lines to either side; NaN beyond them."""
    own, steps = at(ways, points)[:, None], np.arange(-2 * reach, 2 * reach + 1) / 2.0
    across_it = points[:, None] + 1j * along(own) * steps
    hits = at(mask, across_it) & parallel(own, at(ways, across_it))
    hits = ndimage.maximum_filter1d(hits, 2)  # a probe can slip between pixels that touch
    rows, columns = np.nonzero(hits & ~np.pad(hits, ((0, 0), (1, 0)))[:, :-1])
    before = np.bincount(rows[columns <= 2 * reach], minlength=len(points))
    rank = np.arange(len(rows)) - np.searchsorted(rows, rows) - before[rows] + 1 + count
    edges, near = np.full((len(points), 2 * count + 1), np.nan), abs(rank - count) <= count
    edges[rows[near], rank[near]] = steps[columns[near]]
    return np.diff(edges)


def _vote(strokes: Strokes, judge: Callable[[Array], Array]) -> Array:
    """For each stroke, the share of a sample of its points that pass."""
    order = np.argsort(strokes.owner, kind="stable")
    owners = strokes.owner[order]
    rank = np.arange(len(order)) - np.searchsorted(owners, owners)
    sample = order[rank % np.maximum(np.bincount(owners) // 12, 3)[owners] == 0]
    batches = np.array_split(strokes.points[sample], len(sample) // _BATCH + 1)
    passed = np.concatenate([judge(batch) for batch in batches])
    return np.asarray(
        np.bincount(strokes.owner[sample], passed) / np.bincount(strokes.owner[sample])
    )


def _hatching(strokes: Strokes, weights: Array, ways: Array, scale: Scale) -> Array:
    """Evenly spaced lines, which tiles and the treads of stairs are too. A wall that falls in
    with their spacing is told by its weight.
    """
    widest, fine = scale.px(_HATCH_M, 6), mask_of(ways.shape, strokes.points)

    def even(points: Array) -> Array:
        gaps = _gaps(points, fine, ways, widest * _HATCH_GAPS, _HATCH_GAPS)
        runs = np.lib.stride_tricks.sliding_window_view(gaps, _HATCH_GAPS, axis=1)
        most, least = runs.max(axis=2), runs.min(axis=2)
        return np.asarray(((most <= widest + 1) & (most - least <= 1.5 + 0.1 * most)).any(axis=1))

    hatch = _vote(strokes, even) > 0.3
    return hatch & (weights < 1.6 * np.median(weights[hatch])) if hatch.any() else hatch


def _crossed(strokes: Strokes, ink: Array, scale: Scale) -> Array:
    """Again and again, as a joint of tiles is where a corridor has room for only one or two."""
    arms = 1j * np.outer([-1, 1], np.arange(3, _TICK_PX + 1)).ravel()
    crossings, wider = np.zeros(len(strokes.length)), grown(ink, 1)
    for k in np.flatnonzero(strokes.length > scale.px(OPENING_M)):
        ahead = np.arange(strokes.length[k]) - strokes.length[k] / 2.0
        beside = strokes.middle[k] + strokes.way[k] * (ahead[:, None] + arms)
        met = np.asarray(at(wider, beside).all(axis=1))
        if at(ink, beside).any(axis=1).mean() < 0.5:  # else it has a second face, or lettering
            crossings[k] = np.count_nonzero(met[1:] & ~met[:-1])
    often = crossings * scale.px(_HATCH_M, 6) > 0.7 * strokes.length
    return np.asarray(often & (crossings >= _HATCH_GAPS))


def _pairs(strokes: Strokes, hatch: Array, ways: Array, scale: Scale) -> tuple[Array, Array]:
    """The strokes that are one face of a wall, and the mask of those walls."""
    thickest = scale.px(THICKEST_M, 3)
    faces = strokes.mask(~hatch)

    def has_partner(points: Array) -> Array:
        return np.asarray((_gaps(points, faces, ways, thickest + 2, 1) <= thickest).any(axis=1))

    paired = ~hatch & (_vote(strokes, has_partner) > 0.5)
    points = strokes.points[paired[strokes.owner]]
    return paired, closed(mask_of(ways.shape, points[has_partner(points)]), thickest)


def _like_a_dimension(
    strokes: Strokes, single: Array, walls: Array, marks: Array, scale: Scale
) -> Array:
    """Counts a tick at either end, a label in the middle, and each wall that it passes through."""
    tick = scale.px(_TICK_M, _TICK_PX)
    near, signs = np.arange(2, tick + 1), np.zeros(len(single))
    for end in (-0.5, 0.5):
        ahead = np.arange(-2 * tick, tick + 1) * np.sign(end)
        for side in (near, -near):  # a wall may hide half of a tick
            close, far = (
                strokes.beside(marks, end, ahead, aside).any(axis=(1, 2))
                for aside in (side, side + 2 * tick * np.sign(side))
            )
            signs += 0.5 * (close & ~far)  # a door's swing reaches further
    above, below = (
        strokes.beside(marks, 0.0, np.arange(-tick, tick + 1), side * np.arange(2, 3 * tick))
        .any(axis=2)
        .mean(axis=1)
        > 0.5
        for side in (1, -1)
    )
    signs += above ^ below  # a room's name may run across a wall
    inner = np.linspace(-0.5, 0.5, int(strokes.length.max()) + 2)
    for k in np.flatnonzero(single & (strokes.length > scale.px(OPENING_M))):
        met = at(walls, strokes.middle[k] + strokes.way[k] * strokes.length[k] * inner)
        signs[k] += np.count_nonzero(met[1:] & ~met[:-1])
    return signs


def _parts_colours(strokes: Strokes, under: Array, scale: Scale) -> Array:
    aside = 1j * strokes.way[strokes.owner] * scale.px(THICKEST_M, 3)
    steps = [
        at(plane, strokes.points + aside) - at(plane, strokes.points - aside) for plane in under
    ]
    return strokes.mean(np.abs(steps).max(axis=0) > VIVID / 2.0) > 0.5


def _like_a_joint(
    strokes: Strokes, single: Array, weights: Array, bold: Array, walls: Array, scale: Scale
) -> Array:
    """Short or faint lines, such as thresholds and grids, if most walls are drawn more boldly."""
    bolder = np.count_nonzero(walls & ~ndimage.minimum_filter(walls, 3)) / 2.0
    bolder += strokes.length[single & bold].sum()
    slight = (strokes.length < scale.px(OPENING_M, LABEL_PX)) | (weights < _FAINT_PX * scale.finest)
    return np.asarray(slight & ~bold & (bolder > strokes.length[single & ~bold].sum()))


def _thresholds(strokes: Strokes, weight: Array, scale: Scale) -> Array:
    """Where a wall goes on across an opening as a much finer line."""
    own = at(weight, strokes.points)
    usual = strokes.quantile(own, 0.7)
    finer = mask_of(weight.shape, strokes.points[own < 0.5 * usual[strokes.owner]])
    return longer_than(finer, scale.px(THICKEST_M, 8))
