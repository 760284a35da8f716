"""The largest input that is read. Each limit is far above what a day's recording needs."""

from pdr_ros.errors import RecordingError

_MIB, _GIB = 1 << 20, 1 << 30

FILE_BYTES = 16 * _GIB
BAG_BYTES = 1024 * _GIB
UNPACKED_BYTES = 16 * _GIB
PACKING_RATIO = 500
PACKING_RATIO_FROM_BYTES = 64 * _MIB
SPREADSHEET_BYTES = 128 * _MIB
BAG_CHUNK_BYTES = 256 * _MIB
LINE_CHARS = _MIB
COLUMNS = 2000
TITLE_LINES = 200
FOLDER_DEPTH = 2
MESSAGE_DEPTH = 8
JSON_DEPTH = XML_DEPTH = 32
FILES = 10_000
FIXES = 1_000_000


def check_size(what: str, size: int, limit: int) -> None:
    """Refuses ``what`` if it has more than ``limit`` bytes."""
    if size > limit:
        shown = f"{limit // _GIB} GiB" if limit >= _GIB else f"{limit / _MIB:g} MiB"
        raise RecordingError(f"{what} is over the limit of {shown}; split the recording")


def check_unpacked(unpacked: int, packed: int) -> None:
    """Refuses data that grows too large, or far more than sensor data does, when unpacked."""
    check_size("the unpacked size", unpacked, UNPACKED_BYTES)
    if unpacked > max(PACKING_RATIO_FROM_BYTES, PACKING_RATIO * packed):
        raise RecordingError(
            f"it unpacks to over {PACKING_RATIO} times its size, which is the limit; "
            "if it is a recording, unpack it first"
        )
