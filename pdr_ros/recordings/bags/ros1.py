"""The ROS 1 bag container, version 2.0, read from front to back without its index."""

import struct
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path

from pdr_ros.errors import RecordingError
from pdr_ros.recordings.bags.storage import Message, Topic, by_time, check_chunk, unpacked
from pdr_ros.recordings.stamps import NS

MAGIC = b"#ROSBAG V2.0\n"
_MESSAGE, _BAG_HEADER, _CHUNK, _CONNECTION = b"\2", b"\3", b"\5", b"\7"
_LENGTH, _TIME = struct.Struct("<I"), struct.Struct("<II")
_MESSAGE_HEADER_BYTES = 38
_Record = tuple[dict[bytes, bytes], bytes]


def _fields(header: bytes) -> dict[bytes, bytes]:
    fields, at = {}, 0
    while at < len(header):
        end = at + 4 + _LENGTH.unpack_from(header, at)[0]
        name, _, value = header[at + 4 : end].partition(b"=")
        fields[name], at = value, end
    return fields


def _topic(header: dict[bytes, bytes], data: bytes) -> Topic:
    fields = {k: v.decode(errors="replace") for k, v in {**_fields(data), **header}.items()}
    name, kind = fields.get(b"topic", ""), fields.get(b"type", "").replace("/", "/msg/")
    return Topic(name, kind, fields.get(b"message_definition", ""), "ros1")


class Ros1File:
    def __init__(self, path: Path, on_cut: Callable[[], None]) -> None:
        self._path = path
        self._on_cut = on_cut

    def topics(self) -> list[Topic]:
        for records in (self._outer(chunks=False), self._all()):
            found = [_topic(h, data) for h, data in records if h.get(b"op") == _CONNECTION]
            if found:
                return found
        return []

    def messages(self, topics: Sequence[str]) -> Iterator[Message]:
        return by_time(self._of_topic, topics)

    def _of_topic(self, topic: str) -> Iterator[Message]:
        wanted: set[bytes | None] = set()
        for header, data in self._all(wanted):
            op, connection = header.get(b"op"), header.get(b"conn")
            if op == _CONNECTION and _topic(header, data).name == topic:
                wanted.add(connection)
            elif op == _MESSAGE and connection in wanted:
                sec, nsec = _TIME.unpack(header.get(b"time", b""))
                yield topic, sec * NS + nsec, data

    def _outer(self, chunks: bool) -> Iterator[_Record]:
        """The records outside chunks, which list the topics only in a finished bag."""
        with self._path.open("rb") as file:
            total = file.seek(0, 2)
            file.seek(len(MAGIC))
            while start := file.read(4):
                size = int.from_bytes(start, "little")
                check_chunk(size)
                raw = file.read(min(size + 4, total))
                if len(raw) < size + 4 or not size:
                    self._on_cut()
                    return
                header, size = _fields(raw[:-4]), _LENGTH.unpack(raw[-4:])[0]
                op = header.get(b"op")
                if op == _BAG_HEADER and header.get(b"encryptor"):
                    raise RecordingError("the bag is encrypted; run `rosbag decrypt` on it")
                index_at = int.from_bytes(header.get(b"index_pos", b""), "little")
                if op == _BAG_HEADER and not 0 < index_at <= total:
                    self._on_cut()
                    if not chunks:
                        return
                # A killed recorder leaves its last chunk's size at zero, before the chunk's data.
                if op == _CHUNK and not size and header.get(b"compression") != b"none":
                    return
                if op not in (_CONNECTION, _MESSAGE) and not (chunks and op == _CHUNK):
                    file.seek(size, 1)
                    continue
                check_chunk(size)
                data = file.read(min(size, total))
                if len(data) < size:
                    self._on_cut()
                    if op != _CHUNK:
                        return
                yield header, data

    def _all(self, wanted: Collection[bytes | None] = ()) -> Iterator[_Record]:
        """All records, but for speed without most messages on connections that are not wanted."""
        for header, data in self._outer(chunks=True):
            if header.get(b"op") != _CHUNK:
                yield header, data
                continue
            chunk = unpacked(data, header.get(b"compression", b"").decode(errors="replace"))
            at, total = 0, len(chunk)
            while at + 8 <= total:
                middle = at + 4 + _LENGTH.unpack_from(chunk, at)[0]
                end = middle + 4 + int.from_bytes(chunk[middle : middle + 4], "little")
                if end > total:
                    break
                raw = chunk[at + 4 : middle]
                is_message = len(raw) == _MESSAGE_HEADER_BYTES and b"op=\2" in raw
                if not is_message or raw.partition(b"conn=")[2][:4] in wanted:
                    yield _fields(raw), chunk[middle + 4 : end]
                at = end
            if at != total:
                self._on_cut()
