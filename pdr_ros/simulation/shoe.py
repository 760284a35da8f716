"""A sensor on a shoe, which rests on the ground and swings forward in every other step."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from pdr_ros.core.base.types import Array

LANDING = (
    0.92  # the share of its step after which the foot is down; it lifts as long after the start
)

_MOUNTING = Rotation.from_euler("xy", [0.2, 0.45])  # on the instep
_SENSOR_HEIGHT_M = 0.07
_CLEARANCE_M = 0.12
_PITCH = 1.1


def ease(x: Array) -> Array:
    """From 0 to 1 as x goes from 0 to 1, with no jump in speed or acceleration."""
    x = np.clip(x, 0.0, 1.0)
    return np.asarray(x**3 * (10 + x * (6 * x - 15)))


def shoe_pose(
    progress: Array, walked: Array, carried: Array, mounting_yaw: float
) -> tuple[Array, Rotation]:
    """The sensor's position and attitude. ``progress`` counts steps.

    ``walked`` and ``carried`` are the walker's x, y, z and heading, split into what the steps have
    added and the rest, such as a lift's rise.
    """
    start = 2.0 * np.floor(progress / 2.0)
    swing = np.clip((progress - start - (1.0 - LANDING)) / (2.0 * LANDING - 1.0), 0.0, 1.0)
    before, after = (
        np.column_stack([np.interp(count, progress, column) for column in walked.T])
        for count in (start, start + 2.0)
    )
    pose = before + ease(swing)[:, None] * (after - before) + carried
    arc = np.sin(math.pi * swing) ** 2
    pose[:, 2] += _SENSOR_HEIGHT_M + _CLEARANCE_M * arc**2
    angles = np.column_stack([pose[:, 3], _PITCH * arc * np.sin(math.tau * swing)])
    mounting = Rotation.from_euler("z", mounting_yaw) * _MOUNTING
    return pose[:, :3], Rotation.from_euler("ZY", angles) * mounting
