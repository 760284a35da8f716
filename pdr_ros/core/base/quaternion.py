"""Quaternions as w, x, y, z. Kernels take and give tuples, which need no allocation."""

import math
from typing import TypeAlias

import numpy as np

from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.types import Array

Quat: TypeAlias = tuple[float, float, float, float]
Vec: TypeAlias = tuple[float, float, float]


@kernel
def multiply(p: Quat, q: Quat) -> Quat:
    pw, px, py, pz = p
    qw, qx, qy, qz = q
    return (
        pw * qw - px * qx - py * qy - pz * qz,
        pw * qx + px * qw + py * qz - pz * qy,
        pw * qy - px * qz + py * qw + pz * qx,
        pw * qz + px * qy - py * qx + pz * qw,
    )


@kernel
def conjugate(q: Quat) -> Quat:
    return (q[0], -q[1], -q[2], -q[3])


@kernel
def normalised(q: Quat) -> Quat:
    w, x, y, z = q
    scale = 1.0 / math.sqrt(w * w + x * x + y * y + z * z)
    return (w * scale, x * scale, y * scale, z * scale)


@kernel
def rotate(q: Quat, v: Vec) -> Vec:
    w, x, y, z = q
    vx, vy, vz = v
    tx, ty, tz = 2.0 * (y * vz - z * vy), 2.0 * (z * vx - x * vz), 2.0 * (x * vy - y * vx)
    return (
        vx + w * tx + y * tz - z * ty,
        vy + w * ty + z * tx - x * tz,
        vz + w * tz + x * ty - y * tx,
    )


@kernel
def from_rotation_vector(x: float, y: float, z: float) -> Quat:
    angle = math.sqrt(x * x + y * y + z * z)
    scale = math.sin(0.5 * angle) / angle if angle > 1e-9 else 0.5
    return (math.cos(0.5 * angle), x * scale, y * scale, z * scale)


@kernel
def from_yaw(yaw: float) -> Quat:
    return (math.cos(0.5 * yaw), 0.0, 0.0, math.sin(0.5 * yaw))


@kernel
def levelling(up: Vec) -> Quat:
    """The smallest rotation that turns ``up`` onto +z."""
    x, y, z = up
    norm = math.sqrt(x * x + y * y + z * z)
    if norm < 1e-9:
        return (1.0, 0.0, 0.0, 0.0)
    if norm + z < 1e-9 * norm:
        return (0.0, 1.0, 0.0, 0.0)
    return normalised((norm + z, y, -x, 0.0))


@kernel
def wrap(angle: float) -> float:
    """The same angle within [-pi, pi)."""
    return (angle + math.pi) % (2.0 * math.pi) - math.pi


def matrices(quat: Array) -> Array:
    """Rotation matrices (..., 3, 3) of unit quaternions (..., 4)."""
    w, x, y, z = np.moveaxis(quat, -1, 0)
    cells = (
        *(1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)),
        *(2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)),
        *(2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)),
    )
    return np.stack(cells, axis=-1).reshape((*quat.shape[:-1], 3, 3))
