"""The corpus of real walks and its scorer, read in place."""

import csv
import importlib.util
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType

import numpy as np

from pdr_ros.core.base.types import Array, ImuBlock, MagBlock

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
_CACHE = ROOT / ".cache" / "corpus"


def _table(path: Path) -> Array:
    cached = _CACHE / path.parent.name / f"{path.name}.npy"
    if cached.exists() and cached.stat().st_mtime >= path.stat().st_mtime:
        return np.asarray(np.load(cached))
    table = np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)
    cached.parent.mkdir(parents=True, exist_ok=True)
    partial = cached.with_suffix(f".{os.getpid()}.npy")  # several fits may run at once
    np.save(partial, table)
    partial.replace(cached)
    return table


@dataclass(frozen=True)
class Walk:
    """One row of the corpus index; ``row`` has all its columns, as the scorer takes them."""

    id: str
    set: str
    person: str
    carry: str
    row: dict[str, str]

    @property
    def path(self) -> Path:
        return SHARED / "corpus" / "walks" / self.set / f"{self.id}.csv.gz"

    def samples(self) -> Array:
        """Columns t, ax, ay, az, then the gyro's and the magnetometer's where present."""
        return _table(self.path)

    def truth(self) -> "Array | None":
        """Columns t, x, y, then for mocap the quaternion."""
        path = SHARED / "corpus" / "truth" / f"{self.id}.csv.gz"
        return _table(path) if path.exists() else None

    def readings(self) -> list[ImuBlock | MagBlock]:
        return readings(self.samples())


def readings(table: Array, rows: int = 4096) -> list[ImuBlock | MagBlock]:
    """A table in the plain CSV's column order, as a Pipeline takes it."""
    blocks: list[ImuBlock | MagBlock] = []
    for start in range(0, len(table), rows):
        part = table[start : start + rows]
        t, acc, gyr, mag = (np.ascontiguousarray(c) for c in np.split(part, [1, 4, 7], axis=1))
        if mag.size:
            blocks.append(MagBlock(t[:, 0], mag))
        blocks.append(ImuBlock(t[:, 0], acc, gyr if gyr.size else None))
    return blocks


def walks(*sets: str) -> list[Walk]:
    """The walks of the named sets, or all of them."""
    with (SHARED / "corpus" / "index.csv").open() as index:
        rows = [row for row in csv.DictReader(index) if not sets or row["set"] in sets]
    return [Walk(row["id"], row["set"], row["person"], row["carry"], row) for row in rows]


@cache
def bench_module(name: str) -> ModuleType:
    """``score`` or ``baseline`` from the shared benchmark."""
    spec = importlib.util.spec_from_file_location(name, SHARED / "bench" / f"{name}.py")
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
