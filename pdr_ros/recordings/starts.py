"""Reads where the walks of a batch start: a table of ``recording,x,y[,yaw][,floor]``."""

import difflib
import math
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

from pdr_ros.core.base.types import Notice
from pdr_ros.errors import RecordingError
from pdr_ros.recordings.text.places import PlaceTable, Row, opened, within_limit

Start: TypeAlias = Sequence[float | None]  # x and y, and perhaps yaw and floor

_OPTIONAL = ("yaw", "floor")
_MEANT_AS_OPTIONAL = ("heading", "direction", "theta", "angle", "bearing", "level", "storey")


def read_starts(path: str | Path, notices: list[Notice] | None = None) -> dict[str, Start]:
    """The starts by the names of their recordings. What was skipped is added to ``notices``."""
    starts: dict[str, Start] = {}
    with opened(path, notices, "one CSV file of recording,x,y") as (source, log):
        table = PlaceTable.find(source, log, _is_header)
        if table is None:
            raise RecordingError("it has no header of starts; begin it with recording,x,y")
        key = "recording" if "recording" in table.roles else "id"
        rows = within_limit(table.rows(("x", "y", key), _OPTIONAL), "starts")
        for row in rows:
            is_whole = row[key] and math.isfinite(row["x"] + row["y"])
            if is_whole and starts.setdefault(row[key], _start(row)) != _start(row):
                raise RecordingError(f"it has two starts for {row[key]!r}; keep one")
        if not starts:
            raise RecordingError("it holds no start, with a name, x and y; add a row for each walk")
        table.warn_of_unread((key, "x", "y", *_OPTIONAL), _is_spare)
    return starts


def _is_header(roles: set[str]) -> bool:
    return roles >= {"x", "y"} and bool(roles & {"recording", "id"})


def _is_spare(role: str) -> bool:
    """An index of walks may say anything else about them, so only a near miss is named."""
    is_near = difflib.get_close_matches(role, _OPTIONAL, cutoff=0.65) or role.endswith(_OPTIONAL)
    return not (is_near or role in _MEANT_AS_OPTIONAL)


def _start(row: Row) -> Start:
    yaw = None if math.isnan(row["yaw"]) else math.remainder(row["yaw"], math.tau)
    return row["x"], row["y"], yaw, None if math.isnan(row["floor"]) else int(row["floor"])
