"""The text that Xsens's MT Manager and DOT write. Their field is 1 where the Earth's is."""

import numpy as np

from pdr_ros.recordings.formats import single_table
from pdr_ros.recordings.options import ReadingOptions
from pdr_ros.recordings.recording import Contents, Log
from pdr_ros.recordings.text.layout import Layout
from pdr_ros.recordings.text.table import Table


def read(table: Table, options: ReadingOptions, log: Log) -> Contents | None:
    if not {"packetcounter", "sampletimefine"} & set(map(str.lower, table.header)):
        return None
    layout = Layout(table, options, log)
    if "mag" in layout.columns and (np.abs(layout.raw_sample("mag")) < 5).all():
        layout.assume_unit("mag", "a.u.")
    return single_table.contents("Xsens", layout, options.platform, log)
