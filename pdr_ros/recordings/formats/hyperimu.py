"""HyperIMU's CSV: Android's units, under title lines that give the sampling period."""

from pdr_ros.recordings.formats import single_table
from pdr_ros.recordings.options import ReadingOptions
from pdr_ros.recordings.recording import Contents, Log
from pdr_ros.recordings.text.layout import Layout
from pdr_ros.recordings.text.table import Table


def read(table: Table, options: ReadingOptions, log: Log) -> Contents | None:
    if "hyperimu" not in table.title.lower():
        return None
    layout = Layout(table, options, log)
    layout.assume_android_units()
    return single_table.contents("HyperIMU", layout, "android", log)
