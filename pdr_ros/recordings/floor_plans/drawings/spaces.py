"""Parts the floor into rooms, so that one can be ruled out although it has the floor's colour."""

import numpy as np
from scipy import ndimage

from pdr_ros.core.base.types import Array
from pdr_ros.recordings.floor_plans.drawings.colours import Layers
from pdr_ros.recordings.floor_plans.drawings.raster import (
    Scale,
    at,
    grown,
    index,
    opened,
    spans,
    touching,
)

_DOOR_M = 2.0  # a narrower opening leads to another room
_WALL_M, _THICK_M = 0.3, 0.1
_FAINT = 48.0  # of 255
_NOOK_M2 = 2.0
_FRAME_SHARE = 0.8  # of the picture's diagonal
_OPEN_EDGE_M = 15.0  # no corridor that the picture's edge cuts off is so wide


def rooms(floor: Array, scale: Scale) -> tuple[Array, int]:
    """A number for each room, or 0 off the floor, and the number of what lies round the picture."""
    radius = scale.px(_DOOR_M / 2.0, 2)
    pad = 2 * radius + 2
    floor = np.pad(floor, pad, constant_values=True)
    floor[0, 0] = False  # a distance needs something to be measured to
    middles, count = ndimage.label(ndimage.distance_transform_edt(floor) > radius)
    away, nearest = ndimage.distance_transform_edt(middles == 0, return_indices=True)
    wide = middles[tuple(nearest)] * (floor & (away <= radius + 1))
    narrow, more = ndimage.label(floor & (wide == 0))
    # Corners and doorways go to a room that they touch.
    joined, inside = np.zeros(more + 1, wide.dtype), narrow > 0
    np.maximum.at(joined, narrow[inside], ndimage.maximum_filter(wide, 3)[inside])
    own = (np.bincount(narrow.ravel()) > _NOOK_M2 / scale.resolution**2) | (joined == 0)
    numbers = np.where(inside, np.where(own, count + np.arange(more + 1), joined)[narrow], wide)
    return numbers[pad:-pad, pad:-pad], int(wide[-1, -1])


def is_walled(floor: Array, others: Array, walls: Array, scale: Scale) -> bool:
    """Whether drawn walls part the floor from the other areas, or nothing but their colour."""
    reach = scale.px(_WALL_M, 3)
    facing = grown(floor, reach) & others
    return bool(2 * np.count_nonzero(facing & grown(walls, reach)) > np.count_nonzero(facing))


def has_thick_walls(floor: Array, walls: Array, scale: Scale) -> bool:
    """Whether they bound most of this floor, so that finer things are not the building's."""
    rim = grown(floor, 1) & ~floor
    return bool(2 * np.count_nonzero(rim & grown(_thick(walls, scale), 1)) > np.count_nonzero(rim))


def _thick(walls: Array, scale: Scale) -> Array:
    return opened(walls, scale.px(_THICK_M, 2))


def boxes(outside: Array, floor: Array, walls: Array, named: Array, scale: Scale) -> Array:
    """What only fine lines part from the outside: title blocks, legends, chains of dimensions."""
    reached = touching(outside | floor | (walls & ~_thick(walls, scale)), outside)
    return reached & floor & ~(reached & named).any()


def stains(floor: Array, others: Array, layers: Layers, scale: Scale) -> Array:
    """Small, faint patches of ``others`` without an outline, such as a watermark's letters."""
    labels, count = ndimage.label(others)
    rim = others & grown(floor, 2)
    light, ink = layers.under[0], grown(layers.ink > 0, 1)
    stark = ndimage.morphological_gradient(light, 5) > _FAINT
    soft = np.bincount(labels[rim], np.where(ink | stark, -1.0, 1.0)[rim], count + 1) > 0
    soft[labels[opened(others, scale.px(_DOOR_M))]] = soft[0] = False
    return np.asarray(soft[labels])


def margin(numbers: Array, inside: Array, floor_points: Array) -> Array:
    """The paper between a sheet's frame and the building, if that is one of the rooms.

    Of those ``inside`` the frame, it spans nearly the picture, and lies on all four sides of every
    named floor.
    """
    if inside.any() and floor_points.size:
        sizes = spans(numbers * inside)
        room = numbers == sizes.argmax()
        whole = touching(inside, room)  # a legend or a title block may narrow it to a door's width
        room = room if at(whole, floor_points).any() else whole
        framed = sizes.max() > _FRAME_SHARE * np.hypot(*numbers.shape)
        rows, columns = index(room.shape, floor_points)
        sides = [
            side.any() and not room[row, column]
            for row, column in zip(rows, columns, strict=True)
            for side in (*np.split(room[row], [column]), *np.split(room[:, column], [row]))
        ]
        if framed and all(sides):
            return np.asarray(room)
    return np.zeros_like(inside)


def outdoors(around: Array, scale: Scale, floor_points: Array) -> Array:
    """The parts of it that fill a corner or a long stretch of the edge, and hold no named floor."""
    labels, count = ndimage.label(around)
    edge = np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])
    outside = np.bincount(edge, minlength=count + 1) > scale.px(_OPEN_EDGE_M)
    outside[labels[[0, 0, -1, -1], [0, -1, 0, -1]]] = True
    outside[at(labels, floor_points)] = outside[0] = False
    return np.asarray(outside[labels])
