"""Reads ranges to a site's anchors: a table of ``t,anchor,range[,sigma]`` in s and m."""

import math
import re
from pathlib import Path

from pdr_ros.core.base.types import Notice, Range
from pdr_ros.errors import RecordingError
from pdr_ros.recordings.text.places import PlaceTable, Row, opened, within_limit

_NEEDED, _OPTIONAL = ("t", "anchor", "range"), ("sigma",)
_SPARE = re.compile("notes?|comments?")


def read_ranges(path: str | Path, notices: list[Notice] | None = None) -> list[Range]:
    """The ranges in time order, on the file's clock. What was skipped is added to ``notices``."""
    with opened(path, notices, "one CSV file of t,anchor,range") as (source, log):
        table = PlaceTable.find(source, log, lambda roles: roles >= set(_NEEDED))
        if table is None:
            raise RecordingError("it has no header of ranges; begin it with t,anchor,range")
        rows = within_limit(table.rows(_NEEDED, _OPTIONAL), "ranges")
        ranges = [_range(row) for row in rows if _is_whole(row)]
        if not ranges:
            raise RecordingError(
                "it holds no complete range, with a time, an anchor and a distance; "
                "add a row below the header"
            )
        table.warn_of_unread((*_NEEDED, *_OPTIONAL), _SPARE.fullmatch)
        if blank := len(rows) - len(ranges):
            log.add(
                "skipped_rows",
                f"skipped {blank} ranges of {source.name} with no anchor or distance",
            )
    return sorted(ranges, key=lambda reading: reading.t)


def _is_whole(row: Row) -> bool:
    """Sensors write a blank, a negative number or infinity where an anchor gave no answer."""
    return bool(row["anchor"]) and 0.0 <= row["range"] < math.inf and row["sigma"] != math.inf


def _range(row: Row) -> Range:
    t, sigma = row["t"], row["sigma"]
    if sigma < 0:
        raise RecordingError(f"the range at t = {t:g} has sigma {sigma:g}; give one above 0 m")
    return Range(t, row["anchor"], row["range"], 0.0 if math.isnan(sigma) else sigma)
