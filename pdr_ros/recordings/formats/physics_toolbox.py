"""Physics Toolbox's CSV: gF is the acceleration in g, a has no gravity, w and B follow."""

import re

from pdr_ros.recordings.formats import single_table
from pdr_ros.recordings.formats.signs import guessed_sign
from pdr_ros.recordings.options import ReadingOptions
from pdr_ros.recordings.recording import Contents, Log
from pdr_ros.recordings.text.layout import Layout
from pdr_ros.recordings.text.table import Table


def read(table: Table, options: ReadingOptions, log: Log) -> Contents | None:
    names = [re.sub(r"\s*\(.*", "", name).lower() for name in table.header]
    if names[0] != "time" or not {"gfx", "at", "wx"} & set(names):
        return None
    layout = Layout(table, options, log)
    sign = 1.0
    if "gfx" in names and "ax" not in options.column_map():
        layout.prefer("acc", "gf")
        if not options.platform and "acc" in layout.columns:
            sign = guessed_sign(layout.sample("acc"), log)
    elif "at" in names and "acc" in layout.columns and "ax" not in options.column_map():
        layout.rename("acc", "linear")
    return single_table.contents("Physics Toolbox", layout, options.platform, log, sign)
