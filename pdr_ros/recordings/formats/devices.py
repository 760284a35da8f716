"""A table in which several devices take turns, as two shoes on one receiver do."""

import re
from itertools import pairwise

from pdr_ros.errors import RecordingError
from pdr_ros.recordings.options import ReadingOptions
from pdr_ros.recordings.recording import Log
from pdr_ros.recordings.text.cells import as_tag
from pdr_ros.recordings.text.layout import Layout
from pdr_ros.recordings.text.table import Table

_NAMES = re.compile(
    r"((sensor|device|imu|node)(id|name|type|address)?|id|tag|type|address|mac|\w*frameid)"
)
_MOST_DEVICES = 20


def of_one_device(table: Table, options: ReadingOptions) -> Table:
    """The rows that --rows chooses. Without it, rows of several devices are refused."""
    if choice := options.row_choice():
        name, value = choice[0], as_tag(choice[1])
        tables = table.by_tag(table.column(name, "--rows looks in"))
        if value not in tables:
            raise RecordingError(
                f"no row has {value!r} in {name!r}; give --rows one of {', '.join(tables)[:200]}"
            )
        return tables[value]
    for column, name in enumerate(table.header):
        if _NAMES.fullmatch(re.sub(r"[\W_]", "", name.lower())):
            values = [cell.strip() for cell in table.cells(column)]
            turns = sum(one != other for one, other in pairwise(values))
            devices = list(dict.fromkeys(values))
            if turns > 2 * len(devices) and len(devices) <= _MOST_DEVICES and _all_filled(table):
                raise RecordingError(
                    f"its rows take turns between the sensors {', '.join(devices)[:200]} of "
                    f"{name!r}; choose one, as in --rows {column + 1}={devices[0]}"
                )
    return table


def _all_filled(table: Table) -> bool:
    """Where each sensor has its own columns and leaves the others' blank, the tag adds nothing."""
    layout = Layout(table, ReadingOptions(), Log())
    kind = next((kind for kind in ("acc", "linear") if kind in layout.columns), None)
    if kind is None:
        return True
    return len(layout.raw_sample(kind)) > 0.9 * len(table.sample(layout.columns[kind]))
