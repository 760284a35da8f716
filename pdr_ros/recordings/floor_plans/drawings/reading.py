"""Gives each pixel of a drawing its class."""

import math
from typing import TYPE_CHECKING

import numpy as np

from pdr_ros.core.base.types import Array
from pdr_ros.core.position.maps.walls import FREE, WALL
from pdr_ros.recordings.floor_plans.drawings.classes import (
    BLOCKED,
    FLOOR,
    LINE,
    MARK,
    OUTSIDE,
    UNDECIDED,
    UNNAMED,
    WALLED_OFF,
)
from pdr_ros.recordings.floor_plans.drawings.colours import Colours
from pdr_ros.recordings.floor_plans.drawings.markup import Markup
from pdr_ros.recordings.floor_plans.drawings.raster import (
    Scale,
    at,
    grown,
    larger_than,
    mask_of,
    opened,
    touching,
)
from pdr_ros.recordings.floor_plans.drawings.spaces import (
    boxes,
    has_thick_walls,
    is_walled,
    margin,
    outdoors,
    rooms,
    stains,
)
from pdr_ros.recordings.floor_plans.drawings.walls import find_walls
from pdr_ros.recordings.floor_plans.pictures import classify
from pdr_ros.recordings.floor_plans.reading import shade_kinds

if TYPE_CHECKING:
    from PIL.Image import Image

_FINE_ENOUGH_M = 0.04
_MOST_SHRINKING = 4  # by more, a line of one pixel would fade
_MOST_PIXELS = 12_000_000
_COARSE_M = 0.2  # a bold outline is then wider than a wall, and its inner edge hides floor
_RIM_M = 0.15  # shuts the doors to what is walled off
_NARROWEST_M, _SMALLEST_M2 = 0.3, 1.0  # of floor


def by_shade(picture: "Image", negate: bool) -> Array:
    """As map_server reads it."""
    kinds = shade_kinds({"negate": negate})
    classes = np.select([kinds == FREE, kinds == WALL], [FLOOR, LINE], UNDECIDED)
    return classify(picture, classes.astype(np.uint8), UNDECIDED)[::-1]


def by_colour(picture: "Image", markup: Markup, resolution: float) -> Array:
    """Without a floor pixel, the floor has the colour of the paper."""
    width, height = picture.size
    shrink = min(int(_FINE_ENOUGH_M / resolution + 1e-6), _MOST_SHRINKING)
    shrink = max(shrink, math.ceil(math.sqrt(width * height / _MOST_PIXELS)))
    floor, blocked = (
        np.array([complex(x + 0.5, y + 0.5) / shrink - (0.5 + 0.5j) for x, y in pixels], complex)
        for pixels in (markup.floor, markup.blocked)
    )
    small = picture.reduce(shrink)
    classes = _classes(
        small, Scale(resolution * shrink, 1.0 / shrink), floor, blocked, markup.negate
    )
    return classes.repeat(shrink, 0)[:height].repeat(shrink, 1)[:, :width]


def _classes(
    picture: "Image", scale: Scale, floor_at: Array, blocked_at: Array, dark: bool
) -> Array:
    colours = Colours(picture, scale)
    blocked = [colours.around(point) for point in blocked_at]
    floors = [colours.around(point) for point in floor_at] or [colours.paper(blocked, dark)]
    layers = colours.layers(floors, blocked)
    walls = find_walls(layers, scale, grown(mask_of(layers.floor.shape, blocked_at), 1))
    ground, seeds = layers.floor, mask_of(walls.shape, floor_at)
    if built := has_thick_walls(touching(ground & ~walls, seeds), walls, scale):
        ground = ground | stains(ground, ~(ground | walls | layers.blocked), layers, scale)
    floor = opened(ground & ~walls, scale.px(_NARROWEST_M))
    floor = larger_than(floor, _SMALLEST_M2 / scale.resolution**2)

    numbers, around = rooms(floor, scale)
    ruled_out = np.setdiff1d(at(numbers, blocked_at), [0, *at(numbers, floor_at)])
    outside = outdoors(numbers == around, scale, floor_at)
    outside |= margin(numbers, floor & ~outside, floor_at)
    if not (floor_at.size or (floor & ~outside).any()):
        outside[:] = False
    if built:
        outside |= boxes(outside, floor, walls, seeds, scale)
    hidden = ~ground & is_walled(floor & ~outside, ~ground, walls, scale)
    rim = hidden & grown(floor, scale.px(_RIM_M))
    walls |= (colours.stark(floors) | rim | ground) & ~floor
    outside |= outdoors(colours.background() & ~grown(floor, 1) & ~walls, scale, floor_at)
    if scale.resolution > _COARSE_M:
        inner = opened(walls, 2) & grown(floor & ~outside, 1)
        floor |= inner & grown(outside, 3) & ~grown(outside, 1)
    cases = {
        BLOCKED: np.isin(numbers, ruled_out) | layers.blocked,
        OUTSIDE: outside,
        MARK: floor & (layers.ink > 0),
        FLOOR: floor,
        LINE: walls,
        WALLED_OFF: hidden,
    }
    return np.select(list(cases.values()), list(map(np.uint8, cases)), np.uint8(UNNAMED))
