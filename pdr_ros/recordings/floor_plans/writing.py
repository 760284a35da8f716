"""Writes map_server files, from a plan or from only a picture of one."""

import cmath
import math
import os
from pathlib import Path

import numpy as np
import yaml

from pdr_ros.core.position.maps.floor_plan import FREE_THRESHOLD, OCCUPIED_THRESHOLD, FloorPlan
from pdr_ros.core.position.maps.walls import FREE, WALL
from pdr_ros.errors import PdrError
from pdr_ros.recordings.floor_plans.pictures import open_picture
from pdr_ros.recordings.floor_plans.reading import plan_from_fields
from pdr_ros.settings.atomic import atomic_path, atomic_text

Pixel = tuple[float, float]  # from the left, and from the top


def describe_picture(
    picture: Path,
    out: Path,
    points: tuple[Pixel, Pixel],
    distance_m: float,
    north: float = 0.0,
    negate: bool = False,
) -> FloorPlan:
    """Write ``out`` for a picture in which two pixels lie ``distance_m`` apart.

    The first becomes (0, 0). ``north`` (rad) is its direction, clockwise from the picture's top.
    """
    with open_picture(picture) as opened:
        width, height = opened.size
    for column, row in points:
        if not (0 <= column <= width and 0 <= row <= height):
            raise PdrError(
                f"the point {column:g},{row:g} is outside {picture}, which has {width} by {height} "
                "pixels; count pixels from its top left corner"
            )
    if math.dist(*points) < 1.0:
        raise PdrError("the two points are the same pixel; choose two that lie far apart")
    if not 0.0 < distance_m < math.inf:
        raise PdrError(f"the distance must be a positive number of metres, not {distance_m:g}")
    if not math.isfinite(north):
        raise PdrError("the direction of north must be a number of degrees")
    resolution = distance_m / math.dist(*points)
    first = complex(points[0][0] + 0.5, height - points[0][1] - 0.5)
    corner = -first * cmath.rect(resolution, north)
    image = os.path.relpath(picture.resolve(), out.parent.resolve())
    fields = _fields(image, resolution, (corner.real, corner.imag, north), negate)
    plan = plan_from_fields(fields, out.parent)
    _write(out, fields)
    return plan


def write_floor_plan(out: Path, plan: FloorPlan) -> None:
    """Write the YAML file, and beside it the picture as a PGM file of the same name."""
    picture, (height, width) = out.with_suffix(".pgm"), plan.cells.shape
    shades = np.select([plan.cells == WALL, plan.cells == FREE], [0, 254], 205).astype(np.uint8)
    with atomic_path(picture) as staged:
        staged.write_bytes(f"P5\n{width} {height}\n255\n".encode() + shades[::-1].tobytes())
    _write(out, _fields(picture.name, plan.resolution, plan.origin, negate=False))


def _fields(
    image: str, resolution: float, origin: tuple[float, float, float], negate: bool
) -> dict[str, object]:
    return {
        "image": image,
        "resolution": float(f"{resolution:.6g}"),
        "origin": [round(float(number), 6) for number in origin],
        "negate": int(negate),
        "occupied_thresh": OCCUPIED_THRESHOLD,
        "free_thresh": FREE_THRESHOLD,
    }


def _write(out: Path, fields: dict[str, object]) -> None:
    with atomic_text(out) as file:
        yaml.safe_dump(fields, file, sort_keys=False, default_flow_style=None, allow_unicode=True)
