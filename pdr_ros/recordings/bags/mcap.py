"""The MCAP container, read from front to back without its index."""

import struct
import zlib
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path

from pdr_ros.errors import RecordingError
from pdr_ros.recordings.bags.storage import Message, Topic, by_time, check_chunk, unpacked

MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 2, 3, 4, 5, 6
_RECORD = struct.Struct("<BQ")
_MESSAGE_HEAD = struct.Struct("<6xQ8x")
_CHUNK_HEAD = struct.Struct("<16xQI")
_Records = Iterator[tuple[int, bytes]]


def _strings(data: bytes, at: int, count: int) -> list[str]:
    found = []
    for _ in range(count):
        end = at + 4 + struct.unpack_from("<I", data, at)[0]
        found.append(data[at + 4 : end].decode(errors="replace"))
        at = end
    return found


def _topics(records: _Records) -> list[Topic]:
    schemas, found = {}, {}
    for op, data in records:
        if op == _SCHEMA:
            schemas[data[:2]] = _strings(data, 2, 3)
        elif op == _CHANNEL and data[2:4] in schemas:
            name, encoding = _strings(data, 4, 2)
            kind, _, definition = schemas[data[2:4]]
            kind = kind if "/msg/" in kind else kind.replace("/", "/msg/")
            found[name] = Topic(name, kind, definition, encoding)
    return list(found.values())


class McapFile:
    def __init__(self, path: Path, on_cut: Callable[[], None]) -> None:
        self._path = path
        self._on_cut = on_cut

    def topics(self) -> list[Topic]:
        return _topics(self._outer((_SCHEMA, _CHANNEL))) or _topics(self._all())

    def messages(self, topics: Sequence[str]) -> Iterator[Message]:
        return by_time(self._of_topic, topics)

    def _of_topic(self, topic: str) -> Iterator[Message]:
        wanted = set()
        for op, data in self._all():
            if op == _CHANNEL and _strings(data, 4, 1) == [topic]:
                wanted.add(data[:2])
            elif op == _MESSAGE and data[:2] in wanted:
                yield topic, _MESSAGE_HEAD.unpack_from(data)[0], data[_MESSAGE_HEAD.size :]

    def _outer(self, ops: Collection[int]) -> _Records:
        with self._path.open("rb") as file:
            total = file.seek(0, 2)
            file.seek(len(MAGIC))
            while len(head := file.read(_RECORD.size)) == _RECORD.size and head[0]:
                op, size = _RECORD.unpack(head)
                if op == _FOOTER:
                    return
                left = total - file.tell()
                if op in ops and (size <= left or op == _CHUNK):
                    check_chunk(min(size, left))
                    yield op, file.read(min(size, left))
                else:
                    file.seek(min(size, left), 1)
        self._on_cut()

    def _all(self) -> _Records:
        for op, data in self._outer((_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK)):
            if op != _CHUNK:
                yield op, data
            elif len(data) > _CHUNK_HEAD.size + 16:
                yield from self._inside(data)

    def _inside(self, record: bytes) -> _Records:
        size, crc = _CHUNK_HEAD.unpack_from(record)
        (compression,) = _strings(record, _CHUNK_HEAD.size, 1)
        chunk = unpacked(record[_CHUNK_HEAD.size + 12 + len(compression) :], compression)
        at, total = 0, len(chunk)
        if total < size:
            self._on_cut()
        elif crc and zlib.crc32(chunk) != crc:
            raise RecordingError("a chunk fails its checksum; run `mcap recover` on it")
        while at + _RECORD.size <= total:
            op, length = _RECORD.unpack_from(chunk, at)
            at += _RECORD.size + length
            if at <= total:
                yield op, chunk[at - length : at]
