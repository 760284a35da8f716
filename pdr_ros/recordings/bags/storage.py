"""What the three bag containers have in common."""

import heapq
import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path
from typing import Protocol, TypeAlias

from pdr_ros.errors import RecordingError
from pdr_ros.recordings import limits
from pdr_ros.recordings.sources import unpacker

# The topic, the time of recording in nanoseconds, and the serialised message.
Message: TypeAlias = tuple[str, int, bytes]


@dataclass(frozen=True)
class Topic:
    """``type`` is in ROS 2's form; ``definition`` is empty where the bag holds none."""

    name: str
    type: str
    definition: str
    encoding: str


class Storage(Protocol):
    """One file of a bag."""

    def __init__(self, path: Path, on_cut: Callable[[], None]) -> None: ...

    def topics(self) -> list[Topic]: ...

    def messages(self, topics: Sequence[str]) -> Iterator[Message]:
        """The topics' messages in the order of their recording."""


def by_time(
    of_topic: Callable[[str], Iterator[Message]], topics: Sequence[str]
) -> Iterator[Message]:
    """One pass for each topic, merged: a bag made by a script may hold one topic after another."""
    return iter(heapq.merge(*map(of_topic, topics), key=itemgetter(1)))


def check_chunk(size: int) -> None:
    limits.check_size("a chunk of the bag", size, limits.BAG_CHUNK_BYTES)


def unpacked(data: bytes, compression: str) -> bytes:
    """A chunk or message without its compression; as much as there is, if it is cut off."""
    if compression in ("", "none"):
        return data
    stream = unpacker(compression)(io.BytesIO(data))
    whole = io.BytesIO()
    try:
        while part := stream.read1(1 << 18):
            whole.write(part)
            check_chunk(whole.tell())
    except EOFError:
        pass
    except RecordingError:
        raise
    except Exception as error:  # each library has its own class
        raise RecordingError(f"a {compression} chunk is damaged; copy the bag again") from error
    return whole.getvalue()
