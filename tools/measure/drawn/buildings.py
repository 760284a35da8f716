"""A clean plan as a draughtsman sees it: corridor, rooms, walls and doors."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, spatial

from pdr_ros.core.base.types import Array
from pdr_ros.core.position.maps.floor_plan import FloorPlan
from pdr_ros.core.position.maps.walls import FREE, WALL

CORRIDOR = 1


@dataclass(frozen=True)
class Building:
    """``rooms`` numbers the plan's cells, with 0 outside. A door is its jambs, as x + iy.

    Without ``walls`` the rooms are shops, which are not floor.
    """

    rooms: Array
    cell_m: float
    walls: "Array | None" = None
    doors: tuple[tuple[complex, complex], ...] = ()


def office(plan: FloorPlan) -> Building:
    """A gap of up to 1.2 m in a straight wall is a door. The corridor has the longest outline."""
    walls, cell_m = plan.cells == WALL, plan.resolution
    shut, doors, span = walls.copy(), [], round(1.2 / cell_m)
    for shape, along in (((1, span), 1), ((span, 1), 1j)):
        gaps = ndimage.binary_closing(walls, np.ones(shape)) & ~walls
        shut |= gaps
        for rows, columns in ndimage.find_objects(ndimage.label(gaps)[0]):
            low, high = complex(columns.start, rows.start), complex(columns.stop, rows.stop)
            half = along * ((high - low) / along).real / 2
            if abs(half) * cell_m > 0.3 and abs(high - low) < 2.1 * abs(half):
                middle = (low + high) / 2
                doors.append(((middle - half) * cell_m, (middle + half) * cell_m))
    rooms = ndimage.label(~shut)[0]
    corridor = np.bincount(rooms[ndimage.binary_dilation(shut) & ~shut]).argmax()
    rooms = np.where(rooms == corridor, CORRIDOR, rooms + 1)
    nearest = ndimage.distance_transform_edt(shut, return_distances=False, return_indices=True)
    return Building(rooms[tuple(nearest)], cell_m, walls, tuple(doors))


def mall(plan: FloorPlan) -> Building:
    """The plan has corridors alone, so what lies within 14 m of them is cut into shops."""
    free = ndimage.binary_opening(plan.cells == FREE, np.ones((3, 3)))
    near = ndimage.distance_transform_cdt(~free) * plan.resolution < 14.0
    shops = np.argwhere(ndimage.binary_fill_holes(near) & ~free)
    turned = shops @ np.array([[0.98, -0.2], [0.2, 0.98]])
    seeds = np.random.default_rng(0).choice(turned, 110, replace=False)
    rooms = free.astype(int)
    rooms[tuple(shops.T)] = 2 + spatial.KDTree(seeds).query(turned)[1]
    return Building(rooms, plan.resolution)
