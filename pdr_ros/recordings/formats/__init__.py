"""One reader per format, each of which gives None for files that are not its own."""

from pdr_ros.errors import RecordingError
from pdr_ros.recordings.formats import bag, single_table
from pdr_ros.recordings.options import ReadingOptions
from pdr_ros.recordings.recording import Contents, Log
from pdr_ros.recordings.sources import Source


def detect(sources: list[Source], options: ReadingOptions, log: Log) -> Contents:
    if contents := bag.read(sources, options, log):
        return contents
    if table := single_table.table_in(sources[0], options):
        return single_table.read(table, options, log)
    raise RecordingError("it is not a recording in a known format")
