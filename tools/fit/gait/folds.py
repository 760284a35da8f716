"""Which sets and people each validation model never sees.

Every set, and every person of a set with several, is in one fold. Sharing a fold saves fitting
time and only makes the test stricter.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pdr_ros.core.stepping.gait import network
from tools.corpus import ROOT, Walk

FOLDS = {
    "a": ("mocap", "office", "o2", "s1"),
    "b": ("room", "mall", "p1", "s2"),
    "c": ("steps", "laps", "p2", "o3"),
    "d": ("slow", "tape", "o4", "s3"),
}


def model_path(fold: str) -> Path:
    return ROOT / ".cache" / "gait" / f"{fold}.npz"


def without_set(walk: Walk) -> str:
    return next(fold for fold, names in FOLDS.items() if walk.set in names)


def without_person(walk: Walk) -> str:
    """A set with one person, or with unnamed ones, is left out whole."""
    return next((f for f, names in FOLDS.items() if walk.person in names), without_set(walk))


@contextmanager
def using(path: Path) -> Iterator[None]:
    """Run the product with another fit of the gait model."""
    weights = network.weights()
    before = dict(weights)
    weights.update(network.load(path))
    try:
        yield
    finally:
        weights.update(before)
