"""HyperIMU's CSV: title lines that give the sampling period, and a time column only if asked."""

import re
from dataclasses import replace

from pdr_ros.recordings.formats import single_table
from pdr_ros.recordings.options import ReadingOptions
from pdr_ros.recordings.recording import Contents, Log
from pdr_ros.recordings.text.layout import Layout, has_time
from pdr_ros.recordings.text.table import Table

_PERIOD = re.compile(r"sampling (?:time|rate)\s*:\s*([1-9]\d{0,4})\s*ms", re.IGNORECASE)


def read(table: Table, options: ReadingOptions, log: Log) -> Contents | None:
    if "hyperimu" not in table.title.lower():
        return None
    timed = "t" in options.column_map() or has_time(table.header)
    if not timed and not options.rate_hz and (period := _PERIOD.search(table.title)):
        options = replace(options, rate_hz=1000 / int(period[1]))
        message = f"it has no time column; took the period of {period[1]} ms from its title"
        log.add("nominal_rate", message, "info")
    layout = Layout(table, options, log)
    layout.assume_android_units()
    return single_table.contents("HyperIMU", layout, 1.0, log)
