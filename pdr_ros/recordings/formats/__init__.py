"""One reader per format. Each gives None for files that are not its own."""

from pdr_ros.errors import RecordingError
from pdr_ros.recordings.formats import (
    androsensor,
    bag,
    getsensordata,
    hyperimu,
    phyphox,
    physics_toolbox,
    sensor_logger,
    single_table,
)
from pdr_ros.recordings.options import ReadingOptions
from pdr_ros.recordings.recording import Contents, Log
from pdr_ros.recordings.sources import Source
from pdr_ros.recordings.spreadsheets import with_sheets
from pdr_ros.settings.text import decode

_OF_FILES = (bag.read, sensor_logger.read, getsensordata.read, phyphox.read)
_OF_ONE_TABLE = (hyperimu.read, androsensor.read, physics_toolbox.read)


def detect(sources: list[Source], options: ReadingOptions, log: Log) -> Contents:
    """The contents, from the first reader that knows them."""
    sources = with_sheets(sources)
    for read_files in _OF_FILES:
        if contents := read_files(sources, options, log):
            return contents
    tables = [table for source in sources if (table := single_table.table_in(source, options))]
    tables = [table for table in tables if single_table.has_acceleration(table, options)] or tables
    if not tables:
        raise RecordingError(_why_unknown(sources))
    if len(tables) > 1:
        names = ", ".join(table.source.name for table in tables[:4])
        raise RecordingError(f"it holds several tables ({names}); name the file to read")
    for read_table in _OF_ONE_TABLE:
        if contents := read_table(tables[0], options, log):
            return contents
    return single_table.read(tables[0], options, log)


def _why_unknown(sources: list[Source]) -> str:
    if len(sources) > 1:
        names = ", ".join(source.name for source in sources[:6])
        return f"none of its files ({names}) is a recording; name the recording itself"
    if not sources[0].is_text:
        return "it is neither text, a zip, a workbook nor a bag; export it as CSV"
    first = decode(sources[0].head).strip().partition("\n")[0]
    if first.startswith("rosbag2_bagfile_information"):
        return "it only describes a bag; give the folder that has the bag's .db3 or .mcap files"
    return (
        f"no header names an accelerometer's x, y and z (it begins {first[:80]!r}); "
        "say what the columns are, as in --columns t,ax,ay,az,gx,gy,gz"
    )
