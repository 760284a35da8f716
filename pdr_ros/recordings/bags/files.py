"""The files of one bag, in order: split or whole, compressed or not, with or without metadata."""

import io
import re
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from pathlib import Path, PurePosixPath

from pdr_ros.errors import RecordingError
from pdr_ros.recordings import limits
from pdr_ros.recordings.bags import mcap, ros1, sqlite
from pdr_ros.recordings.bags.storage import Message, Storage, Topic, unpacked
from pdr_ros.recordings.recording import Log
from pdr_ros.recordings.sources import ZSTD_MAGIC, Source

_CONTAINERS: dict[bytes, tuple[str, type[Storage]]] = {
    ros1.MAGIC: ("ROS 1 bag", ros1.Ros1File),
    mcap.MAGIC: ("ROS 2 bag (mcap)", mcap.McapFile),
    sqlite.MAGIC: ("ROS 2 bag (sqlite3)", sqlite.SqliteFile),
}


def is_bag(source: Source) -> bool:
    return source.head.startswith(tuple(_CONTAINERS))


def _in_order(parts: list[Source], log: Log) -> list[Source]:
    """The parts of a split bag are named NAME_0, NAME_1 and so on; ROS 1 adds a date to each."""
    if len(parts) == 1:
        return parts
    numbered = {}
    for part in parts:
        found = re.fullmatch(r"(.*?)_?(?:\d{4}(?:-\d\d){5})?_(\d+)(?:\.\w+)*", part.name)
        if found:
            numbered[found[1], int(found[2])] = part
    if len(numbered) < len(parts) or len({stem for stem, _ in numbered}) > 1:
        names = ", ".join(part.name for part in parts[:4])
        raise RecordingError(f"it holds several bags ({names}); name each as a recording")
    numbers = sorted(number for _, number in numbered)
    if numbers[-1] - numbers[0] >= len(numbers):
        log.add("missing_part", "a file of this split bag is missing, which leaves a gap")
    return [numbered[key] for key in sorted(numbered)]


class BagFiles:
    """All the parts as one run of messages."""

    def __init__(self, sources: list[Source], log: Log) -> None:
        parts = _in_order([source for source in sources if is_bag(source)], log)
        self._storages = []
        for part in parts:
            limits.check_size(part.name, part.size, limits.BAG_BYTES)
            magic = next(magic for magic in _CONTAINERS if part.head.startswith(magic))
            self.format, container = _CONTAINERS[magic]
            message = f"{part.name} is cut off; what precedes the cut was read"
            on_cut = partial(log.add, "cut_off", message, key=part.name)
            self._storages.append(container(self._on_disk(part), on_cut))
        for source in sources:
            if PurePosixPath(source.name).name == "metadata.yaml":
                with io.BufferedReader(source.open()) as stream:
                    text = stream.read(limits.LINE_CHARS)
                if len(set(re.findall(rb"_(\d+)\.(?:db3|mcap)", text))) > len(parts):
                    log.add("missing_part", "a file that metadata.yaml lists is missing")

    @cached_property
    def topics(self) -> list[Topic]:
        found = {topic.name: topic for storage in self._storages for topic in storage.topics()}
        return sorted(found.values(), key=lambda topic: topic.name)

    def messages(self, topics: Sequence[str]) -> Iterator[Message]:
        for storage in self._storages:
            compressible = not isinstance(storage, ros1.Ros1File)
            for message in storage.messages(topics):
                if compressible and message[2].startswith(ZSTD_MAGIC):
                    yield message[0], message[1], unpacked(message[2], "zstd")
                else:
                    yield message

    def _on_disk(self, part: Source) -> Path:
        """The containers need to seek, so a packed file is unpacked for as long as we live."""
        with part.open() as stream:
            if part.path and not stream.packed:
                return part.path
            folder = tempfile.mkdtemp(prefix="pdr-")
            weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
            with Path(folder, "part").open("wb") as copy:
                shutil.copyfileobj(stream, copy)
        return Path(folder, "part")
