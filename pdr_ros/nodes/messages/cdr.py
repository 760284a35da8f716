"""Imu, MagneticField, FluidPressure and Odometry in their serialised (CDR) form.

Building rclpy's message objects costs more than filtering the sample, so the topics that run at
the sensor's rate are subscribed and published raw. Each type is a header and then doubles,
with a second frame between them in Odometry.
"""

import struct
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from pdr_ros.core.base.types import Array
from pdr_ros.nodes.messages.stamps import NS_PER_S, split

# Where each field is among a message's doubles. A covariance is named by its first element.
QUATERNION_XYZW, ORIENTATION_COV = slice(0, 4), 4
GYR, GYR_COV = slice(13, 16), 16
ACC, ACC_COV = slice(25, 28), 28
IMU_DOUBLES = 37
FIELD, FIELD_COV = slice(0, 3), 3
MAG_DOUBLES = 12
PRESSURE_DOUBLES = 2
ODOMETRY_DOUBLES = 85
ABSENT = -1.0  # REP 145: a covariance that starts so marks a field that is not measured
MICROTESLA_PER_TESLA = 1e6

_LITTLE_ENDIAN = b"\x00\x01\x00\x00"
_HEADERS = (struct.Struct(">4xiII"), struct.Struct("<4xiII"))
_DOUBLES = (np.dtype(">f8"), np.dtype("<f8"))
_LENGTHS = (struct.Struct(">I"), struct.Struct("<I"))
_STAMP = struct.Struct("<4siI")
_STAMP_END, _NAME_START = 12, 16


def _aligned(offset: int, size: int) -> int:
    """Fields are aligned to their size, counted from the end of the 4-byte encapsulation."""
    return offset + -(offset - 4) % size


def unpack_each(
    messages: Sequence[bytes], doubles: int, has_child: bool = False
) -> tuple[list[int], list[bytes], Array]:
    """For each message its stamp in ns, its frame id as it is stored, and a row of doubles."""
    stamps, names = [], []
    rows = np.empty((len(messages), doubles))
    for i, data in enumerate(messages):
        little = data[1] & 1
        sec, nanosec, length = _HEADERS[little].unpack_from(data)
        stamps.append(sec * NS_PER_S + nanosec)
        end = _NAME_START + length
        names.append(data[_NAME_START:end])
        if has_child:
            end = _aligned(end, 4)
            end += 4 + _LENGTHS[little].unpack_from(data, end)[0]
        rows[i] = np.frombuffer(data, _DOUBLES[little], doubles, _aligned(end, 8))
    return stamps, names, rows


def unpack(messages: Sequence[bytes], doubles: int) -> tuple[list[int], str, Array]:
    """The stamps in ns, the last frame id, and a row of doubles for each message."""
    stamps, names, rows = unpack_each(messages, doubles)
    return stamps, frame_name(names[-1]) if names else "", rows


def frame_name(stored: bytes) -> str:
    return stored.rstrip(b"\0").decode(errors="replace")


@lru_cache(maxsize=16)
def _frames(frame_id: str, child: str | None) -> bytes:
    data = bytes(_STAMP_END)
    for name in (frame_id,) if child is None else (frame_id, child):
        text = name.encode() + b"\0"
        data = data.ljust(_aligned(len(data), 4), b"\0") + _LENGTHS[1].pack(len(text)) + text
    return data.ljust(_aligned(len(data), 8), b"\0")[_STAMP_END:]


def pack(
    stamps: Sequence[int], frame_id: str, rows: Array, child: str | None = None
) -> Iterator[bytes]:
    """The inverse of ``unpack``."""
    frames = _frames(frame_id, child)
    for ns, row in zip(stamps, rows.astype(_DOUBLES[1], copy=False), strict=True):
        yield _STAMP.pack(_LITTLE_ENDIAN, *split(ns)) + frames + row.tobytes()
