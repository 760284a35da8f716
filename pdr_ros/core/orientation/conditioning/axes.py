"""Axis conventions, written as in "y,x,-z": which raw axis gives x, which y and which z."""

import itertools

import numpy as np

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.types import Array
from pdr_ros.errors import ConfigError

UNCHANGED = "x,y,z"
# Every convention, the unchanged one first, as the order of the raw axes and their signs.
CONVENTIONS = {
    ",".join("-" * (sign < 0) + "xyz"[axis] for axis, sign in zip(order, signs, strict=True)): (
        list(order),
        np.array(signs),
    )
    for order in itertools.permutations(range(3))
    for signs in itertools.product((1.0, -1.0), repeat=3)
}


def stated_axes(config: Config, parameter: Parameter[str]) -> str:
    """The convention that a parameter names, or its default."""
    name = config[parameter].lower().replace(" ", "").replace("+", "")
    if name not in CONVENTIONS and name != parameter.default:
        raise ConfigError(
            f"parameter {parameter.name} must name each of x, y and z once, with any signs, "
            f'such as "y,x,-z", not {config[parameter]!r}'
        )
    return name


def remapped(vectors: Array, name: str) -> Array:
    if name == UNCHANGED:
        return vectors
    order, signs = CONVENTIONS[name]
    return np.ascontiguousarray(vectors[:, order] * signs)
