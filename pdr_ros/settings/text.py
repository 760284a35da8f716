"""Decodes text as people save it: with or without a byte-order mark, in any common encoding."""

import codecs
import io
from typing import IO, Any

_SAMPLE_BYTES = 4096
_LEGACY = "pdr_ros.legacy"
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Reads whatever is not UTF-8 as Windows-1252, wherever in the file it turns up."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_LEGACY, _as_windows_1252)


def _codec(head: bytes) -> tuple[str, str]:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding, "replace"
    head = head[:_SAMPLE_BYTES]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 and min(even, odd) <= max(even, odd) // 8:
        return ("utf-16-be" if even > odd else "utf-16-le"), "replace"
    return "utf-8-sig", _LEGACY


def decode(data: bytes) -> str:
    """A file, or its beginning, as text with ``\\n`` line ends. Never fails."""
    return data.decode(*_codec(data)).replace("\r\n", "\n").replace("\r", "\n")


def text_stream(stream: IO[bytes] | io.BufferedIOBase) -> io.TextIOWrapper:
    """The same for a binary stream, which need not be seekable. Closing one closes the other."""
    raw: Any = stream
    buffered = io.BufferedReader(raw, 1 << 16)
    return io.TextIOWrapper(buffered, *_codec(buffered.peek(_SAMPLE_BYTES)))
