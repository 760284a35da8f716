"""Lets kernels run on lists where they are not compiled, which is several times faster.

Such kernels index rows as ``a[i][0]``, which arrays and lists both allow.
"""

from typing import Any

import numpy as np

from pdr_ros.core.base.kernels import COMPILED
from pdr_ros.core.base.types import Array


def rows(array: Array) -> Any:
    """An array in the form that a kernel reads fastest."""
    return array if COMPILED else array.tolist()


def zeros(size: int) -> Any:
    """A kernel's state."""
    return np.zeros(size) if COMPILED else [0.0] * size
