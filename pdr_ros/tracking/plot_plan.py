"""Draws a site's plan, landmarks and anchors under whatever else a pair of axes shows."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D

from pdr_ros.core.base.types import Array
from pdr_ros.core.position.maps.floor_plan import FloorPlan
from pdr_ros.core.position.maps.site import Site
from pdr_ros.core.position.maps.walls import FREE, WALL, pooled

_MOST_PIXELS = 2500
_WALL_GREY, _UNKNOWN_GREY = 0.62, 0.9


def draw_named_places(axes: Axes, site: Site, floors: set[int]) -> None:
    for label, marker, named in (
        ("landmarks", "D", site.landmarks),
        ("anchors", "^", site.anchors),
    ):
        places = {name: at.point for name, at in named.items() if at.floor in (None, *floors)}
        for name, point in places.items():
            xy, text = (point.real, point.imag), name.replace("$", r"\$")
            axes.plot(*xy, marker, color="0.2", markersize=5, zorder=1, label=label)
            axes.annotate(text, xy, (4, 4), textcoords="offset points", size=7, in_layout=False)


def draw_floor_plan(axes: Axes, plan: FloorPlan, places: Array) -> None:
    """Draw as much of the plan as a view of these places, given as x + iy, may take in."""
    own = plan.to_picture(places) / plan.resolution
    centre = own.mean()
    reach = 4.0 * np.abs(own - centre).max() + 20.0 / plan.resolution
    (left, right), (bottom, top) = (
        (max(int(middle - reach), 0), max(int(middle + reach), 0))
        for middle in (centre.real, centre.imag)
    )
    cells = plan.cells[bottom:top, left:right]
    if not cells.size:
        return
    pool = math.ceil(max(cells.shape) / _MOST_PIXELS)
    cells = pooled(cells, pool)
    greys = np.select([cells == WALL, cells == FREE], [_WALL_GREY, 1.0], _UNKNOWN_GREY)
    x, y, yaw = plan.origin
    placing = Affine2D().translate(0.5, 0.5).scale(pool).translate(left, bottom)
    placing.scale(plan.resolution).rotate(yaw).translate(x, y)
    limits = axes.dataLim.frozen()
    image = axes.imshow(greys, cmap="gray", vmin=0.0, vmax=1.0, origin="lower", zorder=-1)
    image.set_transform(placing + axes.transData)
    image.sticky_edges.x[:] = image.sticky_edges.y[:] = []
    axes.dataLim.set(limits)
    axes.autoscale_view()
