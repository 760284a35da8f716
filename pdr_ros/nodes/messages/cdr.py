"""Imu and MagneticField in their serialised (CDR) form.

Building rclpy's message objects costs more than filtering the sample, so the topics that run at
the sensor's rate are subscribed and published raw. Both types are a header and then doubles.
"""

import struct
from collections.abc import Iterator, Sequence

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
ABSENT = -1.0  # REP 145: a covariance that starts so marks a field that is not measured
MICROTESLA_PER_TESLA = 1e6

_LITTLE_ENDIAN = b"\x00\x01\x00\x00"
_HEADERS = (struct.Struct(">4xiII"), struct.Struct("<4xiII"))
_DOUBLES = (np.dtype(">f8"), np.dtype("<f8"))
_STAMP = struct.Struct("<4siI")
_NAME_START = 16


def _padding(name_length: int) -> int:
    """Doubles are aligned to 8 bytes, counted from the end of the 4-byte encapsulation."""
    return -(_NAME_START - 4 + name_length) % 8


def unpack(messages: Sequence[bytes], doubles: int) -> tuple[list[int], str, Array]:
    """The stamps in ns, the last frame id, and a row of doubles for each message."""
    stamps, name = [], b""
    rows = np.empty((len(messages), doubles))
    for i, data in enumerate(messages):
        little = data[1] & 1
        sec, nanosec, length = _HEADERS[little].unpack_from(data)
        stamps.append(sec * NS_PER_S + nanosec)
        name = data[_NAME_START : _NAME_START + length]
        start = _NAME_START + length + _padding(length)
        rows[i] = np.frombuffer(data, _DOUBLES[little], doubles, start)
    return stamps, name.rstrip(b"\0").decode(errors="replace"), rows


def pack(stamps: Sequence[int], frame_id: str, rows: Array) -> Iterator[bytes]:
    """The inverse of ``unpack``."""
    name = frame_id.encode() + b"\0"
    frame = struct.pack("<I", len(name)) + name + bytes(_padding(len(name)))
    for ns, row in zip(stamps, rows.astype(_DOUBLES[1], copy=False), strict=True):
        yield _STAMP.pack(_LITTLE_ENDIAN, *split(ns)) + frame + row.tobytes()
