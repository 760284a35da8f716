"""Tells which of a drawing's ink is wall.

A wall runs straight for longer than a door is wide, which letters, door swings and dashes do not.
Such a line is a wall if it is heavy. Fine ones are judged one by one.
"""

import numpy as np
from scipy import ndimage

from pdr_ros.core.base.types import Array
from pdr_ros.recordings.floor_plans.drawings.colours import VIVID, Layers
from pdr_ros.recordings.floor_plans.drawings.fine_lines import (
    LABEL_PX,
    OPENING_M,
    THICKEST_M,
    fine_walls,
)
from pdr_ros.recordings.floor_plans.drawings.lines import CLEAR, across, along, straight
from pdr_ros.recordings.floor_plans.drawings.raster import (
    EIGHT,
    Scale,
    at,
    closed,
    grown,
    longer_than,
    mask_of,
    opened,
    places,
    spans,
    touching,
)

_STRAIGHT_M, _STRAIGHT_PX = 1.4, 18  # longer than a door's leaf, and than a letter's stem
_SLACK_M = 0.045  # how far a line may bend, and still be straight
_LABEL_M = 3.0  # whatever stands alone and is smaller is lettering or furniture
_HEAVY_M, _HEAVY_PX = 0.1, 2.6
_STUB_M = 0.13
_PILLAR_M, _PILLAR_PX = 0.3, 5
_JOINED_EVERY_M, _PASSAGE_M = 8.0, 2.2
_WORD_PX = 160
_FULL = 0.75  # of the walls' contrast


def find_walls(layers: Layers, scale: Scale, named: Array) -> Array:
    """A line that runs through the ``named`` mask is a wall, unless it is hatching."""
    ink = layers.ink > 0
    solid = opened(ink, scale.px(_PILLAR_M, _PILLAR_PX))
    length, slack = scale.px(_STRAIGHT_M, _STRAIGHT_PX), scale.px(_SLACK_M)
    ways = straight(ink, length, slack, ndimage.minimum_filter(solid, 3))
    found = (ways != 0) | solid
    lines = longer_than(found, scale.px(_LABEL_M, LABEL_PX))
    if not lines.any():
        return solid
    tint = _tint(layers, lines) * ink
    signs = _signs(found & (tint > VIVID), lines & (tint < VIVID / 2.0), scale, named)
    signs |= grown(signs, 1) & (tint > VIVID / 2.0)
    lines, solid = longer_than(lines & ~signs, length), solid & ~signs
    strength = np.minimum(layers.ink / np.percentile(layers.ink[found], 90), 1.0) * ~signs
    weight = _weights(strength * lines, ways, scale)
    walls = _heavy(weight, scale) | solid
    walls |= fine_walls(layers, scale, ways, weight, tint > VIVID, walls, named)
    walls |= _hollows(walls, ink, scale)
    walls |= closed(grown(walls, 1), 5) & found  # where other lines cross them
    walls = longer_than(walls, length) | solid
    words = _words(walls, layers.ink, named)
    shell = walls & grown(_beyond(layers.floor & ~walls, scale), 2)  # a word must not open it
    walls = longer_than(walls & ~words, length) | (solid & ~touching(solid, words))

    # Short pieces count if they are in line with a wall, or thick and joined to one.
    loose = ink & ~lines & ~signs & ~words
    thick = opened(strength > _FULL, scale.px(_STUB_M, 2)) & ~walls & ~words
    thick &= loose | ~longer_than(thick, scale.px(_LABEL_M, LABEL_PX))
    in_line = _rays(walls, ways, strength, scale) & (loose | (words & ink))
    joints = grown(walls, 1) | (thick & lines & grown(~layers.floor, 1))
    walls |= touching(in_line | thick, joints) | touching(found & loose, in_line)
    return shell | walls & ~_in_passages(walls, np.where(ink, strength, 1.0), layers, scale, named)


def _tint(layers: Layers, lines: Array) -> Array:
    """How far each hue is from that of most walls, however pale. Where shops have no outlines,
    their bare edges count as walls, which a route would otherwise outnumber.
    """
    bare = grown(layers.floor, 1) & grown(~layers.floor, 1) & ~lines
    votes = np.pad(layers.hue[lines], (0, 2 * int(bare.sum())))
    usual = complex(np.median(votes.real), np.median(votes.imag))
    share = (layers.hue * usual.conjugate()).real / (abs(usual) ** 2 + 1.0)
    return np.asarray(np.abs(layers.hue - usual * np.clip(share, 0.0, 2.0)))


def _beyond(floor: Array, scale: Scale) -> Array:
    """What has the floor's colour, and is wide open to the picture's edge."""
    edge = np.ones_like(floor)
    edge[1:-1, 1:-1] = False
    wide = touching(opened(floor, width := scale.px(_PASSAGE_M)), edge)
    return np.asarray(ndimage.binary_dilation(wide, iterations=width, mask=floor))


def _in_passages(
    walls: Array, strength: Array, layers: Layers, scale: Scale, named: Array
) -> Array:
    """A line much lighter than most walls is none where it would bar a corridor or split it."""
    mass = ndimage.uniform_filter(strength * walls, 5)
    bold = walls & grown(mass >= 0.5 * np.median(mass[walls]), 1) if walls.any() else walls
    space = layers.floor & ~longer_than(bold, _STRAIGHT_PX // 2)
    passages = space & ~opened(space, scale.px(_PASSAGE_M))
    one_colour = ndimage.morphological_gradient(layers.under, (1, 7, 7)).max(axis=0) < VIVID / 2.0
    light = walls & space & grown(passages, 2) & one_colour
    return np.asarray(light & ~touching(light, named))


def _words(walls: Array, ink: Array, named: Array) -> Array:
    """Bold or blurred letters run together into a line, but their edges run every way."""
    filled = np.where(closed(walls & (ink == 0), 5), ink.max(), ink)
    edges = (ndimage.sobel(filled, 0) + 1j * ndimage.sobel(filled, 1)) ** 2
    agreed, every = (np.abs(ndimage.uniform_filter(each, 9)) for each in (edges, np.abs(edges)))
    words = np.zeros_like(walls)
    for marks in (filled > 0, walls):  # on hatching, only what has become wall stands out
        labels, _ = ndimage.label(grown(marks & (agreed < 0.5 * every), 1), EIGHT)
        sized = ((sizes := spans(labels)) > LABEL_PX) & (sizes < _WORD_PX)
        sized[labels[named]] = False
        words |= sized[labels]
    return grown(words, 1)


def _signs(coloured: Array, walls: Array, scale: Scale, named: Array) -> Array:
    """Lines of another colour that seldom meet a wall, such as escape routes."""
    labels, count = ndimage.label(coloured, EIGHT)
    joints, total = ndimage.label(
        grown(longer_than(walls, scale.px(_LABEL_M)), 3) & coloured, EIGHT
    )
    owners = np.zeros(total + 1, int)
    owners[joints[joints > 0]] = labels[joints > 0]
    met = np.bincount(owners[1:], minlength=count + 1)
    lengths = spans(labels)
    signs = (met * scale.px(_JOINED_EVERY_M) < lengths) | (lengths < scale.px(OPENING_M, LABEL_PX))
    signs[labels[named]] = signs[0] = False
    return np.asarray(signs[labels])


def _weights(strength: Array, ways: Array, scale: Scale) -> Array:
    """At each pixel of a line, the width that its ink would have at full strength."""
    width, total = across(strength, ways, places(strength > 0), scale.px(_PILLAR_M, _PILLAR_PX))
    weight = np.zeros(strength.shape, np.float32)
    weight[strength > 0] = np.maximum(total, width - 2.0)  # a wall may be filled with pale grey
    return weight


def _heavy(weight: Array, scale: Scale) -> Array:
    """Lines wider than any pen for notes, and not much lighter than most such lines here."""
    least = max(_HEAVY_M / scale.resolution, _HEAVY_PX)
    if (wide := weight >= least).any():
        least = max(least, 0.4 * float(np.median(weight[wide])))
    heavy = weight >= least
    # Where fine lines cross or bend, they are wide for a few pixels.
    some, every = (ndimage.uniform_filter(mask * np.float32(1), 5) for mask in (heavy, weight > 0))
    heavy &= some > 0.6 * every
    bridged = closed(grown(heavy, 1), 5) & (weight > 0)
    return longer_than(heavy, scale.px(THICKEST_M, 8)) & longer_than(bridged, _STRAIGHT_PX)


def _rays(walls: Array, ways: Array, strength: Array, scale: Scale) -> Array:
    """The way on from the end of each wall, as far as across a door, where it is as bold."""
    points = places(walls & (np.abs(ways) > CLEAR))
    forward = along(at(ways, points))
    points, forward = np.tile(points, 2), np.concatenate([forward, -forward])
    ends = ~at(walls, points + 3 * forward)
    ahead = np.arange(-_STRAIGHT_PX // 2, scale.px(OPENING_M, 8))
    rays, aside = points[ends, None] + forward[ends, None] * ahead, 1j * forward[ends, None]
    weights = np.sum([at(strength, rays + k * aside) for k in range(-2, 3)], axis=0)
    own = np.median(weights[:, ahead < 0], axis=1, keepdims=True)
    return mask_of(walls.shape, rays[(ahead >= 0) & (weights > 0.5 * own)])


def _hollows(walls: Array, ink: Array, scale: Scale) -> Array:
    """The paper between a wall's two faces goes on round corners and into short pieces."""
    labels, count = ndimage.label(~ink)
    hollow = 3 * np.bincount(labels[walls], minlength=count + 1) > np.bincount(labels.ravel())
    hollow[labels[opened(~ink, scale.px(THICKEST_M, 4) * 2)]] = hollow[0] = False
    return np.asarray(hollow[labels] | (grown(hollow[labels], 2) & ink))
