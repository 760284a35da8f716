"""Constructed walks through constructed buildings, and how well a track follows them."""

import cmath
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pdr_ros.core.base.types import Step
from pdr_ros.core.position.maps.floor_plan import FloorPlan
from pdr_ros.core.position.maps.walls import FREE, WALL


def walk(corners, scale=1.0, turn=0.0, drift=0.0, step_m=0.7, **fields):
    """Steps along a line, measured too long by ``scale`` and turned; and where each truly ends."""
    truth = np.concatenate(
        [np.linspace(a, b, round(abs(b - a) / step_m) + 1)[1:] for a, b in pairwise(corners)]
    )
    steps = [
        Step(0.55 * (k + 1), 0.55, scale * abs(move), cmath.phase(move) + turn + drift * k, "hand")
        for k, move in enumerate(np.diff(truth + 0j, prepend=corners[0]))
    ]
    return [replace(s, var_along=0.06**2, var_across=0.06**2, **fields) for s in steps], truth


def errors(poses, truth):
    return np.abs([complex(pose.x, pose.y) for pose in poses] - truth)


def inside(poses, truth):
    """Whether each 95% ellipse holds the truth."""
    held = []
    for pose, true in zip(poses, truth, strict=True):
        miss = np.array([pose.x - true.real, pose.y - true.imag])
        cov = [[pose.var_x, pose.cov_xy], [pose.cov_xy, pose.var_y]]
        held.append(miss @ np.linalg.solve(cov, miss) < 5.991)
    return np.array(held)


def solid(*free):
    """A solid block of 80 by 60 m with free rectangles, each given by two corners."""
    cells = np.full((300, 400), WALL, np.int8)
    for low, high in free:
        cells[int(5 * low.imag) : int(5 * high.imag), int(5 * low.real) : int(5 * high.real)] = FREE
    return FloorPlan(cells, 0.2)
