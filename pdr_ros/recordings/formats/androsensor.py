"""AndroSensor's CSV: one wide table, with units in the header and the last GPS fix in each row."""

from pdr_ros.recordings.formats import single_table
from pdr_ros.recordings.options import ReadingOptions
from pdr_ros.recordings.recording import Contents, Log
from pdr_ros.recordings.text.layout import Layout
from pdr_ros.recordings.text.table import Table


def read(table: Table, options: ReadingOptions, log: Log) -> Contents | None:
    if "time since start in ms" not in map(str.lower, table.header):
        return None
    return single_table.contents("AndroSensor", Layout(table, options, log), "android", log)
