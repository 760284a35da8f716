"""Leaves numba out of a command that would be over before numba had paid for itself."""

import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

# The samples that plain Python tracks while numba loads its cache, and while it compiles.
_WORTH_LOADING, _WORTH_COMPILING = 25_000, 700_000
_BYTES_A_SAMPLE, _PACKED_BYTES_A_SAMPLE = 100, 30
_PACKED = (".gz", ".zip", ".xz", ".bz2", ".zst", ".zstd", ".xlsx")
_CACHED = "history._resample-*.py{}{}.nbi".format(*sys.version_info[:2])


def choose_numba(recordings: Iterable[str | Path]) -> None:
    """Call this before the core is imported. ``PDR_ROS_NUMBA``, if it is set, is left alone."""
    if "pdr_ros.core.base.kernels" not in sys.modules and not is_worth_numba(recordings):
        os.environ.setdefault("PDR_ROS_NUMBA", "0")


def is_worth_numba(recordings: Iterable[str | Path]) -> bool:
    samples = sum(_samples_in(Path(path)) for path in recordings)
    return samples > _WORTH_COMPILING or (samples > _WORTH_LOADING and _is_cached())


def _samples_in(path: Path) -> float:
    """A guess from the size. What cannot be read is reported later, by the reader."""
    with suppress(OSError):
        return sum(
            file.stat().st_size
            / (_PACKED_BYTES_A_SAMPLE if file.suffix.lower() in _PACKED else _BYTES_A_SAMPLE)
            for file in (path.iterdir() if path.is_dir() else [path])
        )
    return 0.0


def _is_cached() -> bool:
    """numba keeps compiled code where it is told to, beside the source, or in the user's cache."""
    if told := os.environ.get("NUMBA_CACHE_DIR"):
        return any(Path(told).glob(f"*/{_CACHED}"))
    beside = Path(__file__).parents[1] / "core" / "stepping" / "__pycache__"
    own = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "numba")
    return any(beside.glob(_CACHED)) or any(own.glob(f"*/{_CACHED}"))
