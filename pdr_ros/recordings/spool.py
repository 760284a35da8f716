"""Rows of numbers kept in a temporary file, for work that needs a second pass."""

import os
import tempfile
import weakref
from collections.abc import Iterator

import numpy as np

from pdr_ros.core.base.types import Array

_CHUNK_ROWS = 8192


class Spool:
    """Append rows of ``width`` floats, then read them back as often as needed."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, rows: Array) -> None:
        self._file.write(np.asarray(rows, float).tobytes())

    def chunks(self) -> Iterator[Array]:
        self._file.flush()
        size, offset = _CHUNK_ROWS * self._width * 8, 0
        while data := os.pread(self._file.fileno(), size, offset):
            offset += len(data)
            yield np.frombuffer(data).reshape(-1, self._width).copy()
