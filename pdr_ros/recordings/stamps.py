"""Stamps as seconds and as whole nanoseconds, so that a trip through a bag changes no bit."""

import numpy as np

from pdr_ros.core.base.types import Array

NS = 1_000_000_000
_EXACT_NS = 1 << 53


def to_seconds(ns: Array) -> Array:
    """The nearest float to each count of nanoseconds."""
    whole, part = np.divmod(ns, NS)
    return np.where(np.abs(ns) < _EXACT_NS, ns / NS, whole + part / NS)


def to_ns(t: Array) -> Array:
    """The nearest whole nanoseconds to finite stamps below 9e9 s."""
    whole = np.floor(t)
    ns: Array = whole.astype(np.int64) * NS + np.rint((t - whole) * NS).astype(np.int64)
    return ns


def on_grid(t: Array) -> Array:
    """The stamps as they would come back from a bag."""
    fine = np.abs(t) < _EXACT_NS / NS
    return np.where(fine, to_seconds(to_ns(np.where(fine, t, 0.0))), t)


def is_epoch(t: float) -> bool:
    """Whether seconds look like Unix time, from 2001 to 2100."""
    return 1e9 <= t < 4.1e9
