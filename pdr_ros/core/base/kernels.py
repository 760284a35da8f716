"""Compile per-sample loops with numba where it is installed; run them unchanged elsewhere."""

import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

_F = TypeVar("_F", bound=Callable[..., Any])


def _load_numba() -> Any:
    if os.environ.get("PDR_ROS_NUMBA") == "0":
        return None
    try:
        import numba
    except ImportError:
        return None
    return numba


_numba = _load_numba()
COMPILED = _numba is not None


def kernel(function: _F) -> _F:
    """Mark a plain function of arrays and scalars for compilation."""
    if _numba is None:
        return function
    try:
        return cast(_F, _numba.njit(cache=True)(function))
    except RuntimeError:  # no writable cache folder
        return cast(_F, _numba.njit(function))
