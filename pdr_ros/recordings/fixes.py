"""Reads a table of position fixes: ``t,x,y,sigma`` in metres or ``t,lat,lon,sigma``."""

import math
from pathlib import Path

import numpy as np

from pdr_ros.core.base.types import Array, Fix, GeoFix, Notice
from pdr_ros.errors import RecordingError
from pdr_ros.recordings import limits
from pdr_ros.recordings.options import ReadingOptions
from pdr_ros.recordings.recording import Log
from pdr_ros.recordings.sources import blaming, sources_at
from pdr_ros.recordings.spreadsheets import with_sheets
from pdr_ros.recordings.text.headers import understand
from pdr_ros.recordings.text.layout import Layout
from pdr_ros.recordings.text.table import find_table

_METRES = {"": 1.0, "m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048}
_FORMS = "t,x,y,sigma or t,lat,lon,sigma"


def read_fixes(path: str | Path, notices: list[Notice] | None = None) -> list[Fix | GeoFix]:
    """The fixes in time order, on the file's clock. What was skipped is added to ``notices``."""
    log = Log()
    with blaming(Path(path)):
        if Path(path).is_dir():
            raise RecordingError(f"it is a folder; give a CSV file with the header {_FORMS}")
        source = with_sheets(sources_at(Path(path)))[0]
        table = find_table(source, lambda header: bool(_position(header)))
        if table is None:
            raise RecordingError(f"it has no header of fixes; begin it with {_FORMS}")
        kinds = [understand(name).kind for name in table.header]
        if "sigma" not in kinds or "t" not in kinds:
            missing = "t" if "sigma" in kinds else "sigma"
            raise RecordingError(f"it has no column {missing}; the header must be {_FORMS}")
        layout = Layout(table, ReadingOptions(), log)
        columns = [*_position(table.header), kinds.index("sigma")]
        layout.columns["fix"] = [*columns, kinds.index("alt") if "alt" in kinds else -1]
        geographic = kinds[columns[0]] == "lat"
        scale = [_metres(table.header[c]) if kinds[c] in ("", "sigma") else 1.0 for c in columns]
        fixes: list[Fix | GeoFix] = []
        blank = 0
        for rows in layout.rows("fix"):
            rows[:, 1:4] *= scale
            whole = np.isfinite(rows[:, :4]).all(axis=1)
            blank += int((~whole).sum())
            fixes += [_fix(row, geographic) for row in rows[whole]]
            if len(fixes) > limits.FIXES:
                raise RecordingError(f"it has over {limits.FIXES} fixes, the limit; thin them out")
        if not fixes:
            raise RecordingError("it holds no complete fix; add a row below the header")
    if blank:
        log.add("skipped_rows", f"skipped {blank} fixes of {source.name} with a value missing")
    if notices is not None:
        notices += log.notices()
    return sorted(fixes, key=lambda fix: fix.t)


def _position(header: list[str]) -> list[int]:
    """The columns of x and y, else of latitude and longitude, else none."""
    names = [heading.kind or heading.stem + heading.axis for heading in map(understand, header)]
    pair = next((pair for pair in (("x", "y"), ("lat", "lon")) if set(pair) <= set(names)), ())
    return [names.index(name) for name in pair]


def _metres(name: str) -> float:
    unit = understand(name).unit.lower()
    if unit.startswith("met"):
        return 1.0
    if unit not in _METRES:
        raise RecordingError(f"the unit of {name!r} is unknown; give it in metres")
    return _METRES[unit]


def _fix(row: Array, geographic: bool) -> Fix | GeoFix:
    t, first, second, sigma, altitude = row.tolist()
    if sigma <= 0:
        raise RecordingError(f"the fix at t = {t:g} has sigma {sigma:g}; give one above 0 m")
    if not geographic:
        return Fix(t, first, second, sigma)
    if abs(first) > 90 or abs(second) > 180:
        raise RecordingError(
            f"the fix at t = {t:g} is at latitude {first:g}, longitude {second:g}; "
            "give degrees within ±90 and ±180"
        )
    return GeoFix(t, first, second, sigma, altitude if math.isfinite(altitude) else 0.0)
