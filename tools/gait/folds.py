"""Which sets and people each validation model never sees.

Every set, and every person of a set with several, is in one fold. Sharing a fold saves fitting
time and only makes the test stricter.
"""

from pathlib import Path

from tools.corpus import ROOT, Walk

SHIPPED = ROOT / "pdr_ros" / "core" / "gait" / "model.npz"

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
