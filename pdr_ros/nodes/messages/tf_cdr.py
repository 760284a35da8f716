"""Reads a TFMessage in its serialised (CDR) form, at a fraction of rclpy's cost.

A transform's content is its stamp and its pose, as bytes that are equal if those are.
"""

import struct
from collections.abc import Iterator

from geometry_msgs.msg import TransformStamped

_COUNTS = (struct.Struct(">I"), struct.Struct("<I"))
_STAMPS = (struct.Struct(">iI"), struct.Struct("<iI"))
_POSES = (struct.Struct(">7d"), struct.Struct("<7d"))
_CONTENT = struct.Struct("<iI7d")


def links(data: bytes) -> Iterator[tuple[str, str, bytes]]:
    """The parent, the child and the content of each transform in a serialised TFMessage."""
    little, body = data[1] & 1, data[4:]
    count, stamp, pose = _COUNTS[little], _STAMPS[little], _POSES[little]
    at = count.size
    try:
        for _ in range(count.unpack_from(body)[0]):
            when, names = stamp.unpack_from(body, at), []
            at += stamp.size
            for alignment in (4, 8):
                start = at + count.size
                at = start + count.unpack_from(body, at)[0]
                names.append(body[start:at].rstrip(b"\0").lstrip(b"/").decode(errors="replace"))
                at += -at % alignment
            yield names[0], names[1], _CONTENT.pack(*when, *pose.unpack_from(body, at))
            at += pose.size
    except struct.error:  # cut short, so tf2 does not take it either
        return


def content_of(link: TransformStamped) -> bytes:
    when, p, q = link.header.stamp, link.transform.translation, link.transform.rotation
    return _CONTENT.pack(when.sec, when.nanosec, p.x, p.y, p.z, q.x, q.y, q.z, q.w)
