"""Reads position fixes: GPX, or a table of ``t,x,y[,sigma]`` in metres or ``t,lat,lon[,sigma]``."""

import math
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from pdr_ros.core.base.types import Fix, GeoFix, Notice
from pdr_ros.errors import RecordingError
from pdr_ros.recordings import limits
from pdr_ros.recordings.gpx import gpx_rows, is_gpx
from pdr_ros.recordings.options import ReadingOptions
from pdr_ros.recordings.recording import UNKNOWN_SIGMA_M, Log
from pdr_ros.recordings.sources import Source, blaming, sources_at
from pdr_ros.recordings.spreadsheets import with_sheets
from pdr_ros.recordings.text.finding import check_limits, find_table
from pdr_ros.recordings.text.headers import understand
from pdr_ros.recordings.text.layout import Layout

_METRES = {"": 1.0, "m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048}
_FORMS = "t,x,y,sigma or t,lat,lon,sigma"


def read_fixes(
    path: str | Path, notices: list[Notice] | None = None, sigma_m: float | None = None
) -> list[Fix | GeoFix]:
    """The fixes in time order, on the file's clock. What was skipped is added to ``notices``.

    ``sigma_m`` is for fixes that state no accuracy.
    """
    if sigma_m is not None and not 0 < sigma_m < math.inf:
        raise RecordingError(f"--fix-sigma must be above 0 m, not {sigma_m:g}")
    log = Log()
    with blaming(Path(path)):
        if Path(path).is_dir():
            raise RecordingError(f"it is a folder; give a GPX file, or a CSV file of {_FORMS}")
        source = with_sheets(sources_at(Path(path)))[0]
        from_gpx = is_gpx(source)
        stream, geographic = (gpx_rows(source, log), True) if from_gpx else _table(source, log)
        rows = list(islice(stream, limits.FIXES + 1))
        if len(rows) > limits.FIXES:
            raise RecordingError(f"it has over {limits.FIXES} fixes, the limit; thin them out")
        whole = [row for row in rows if all(map(math.isfinite, row[:3])) and row[3] != math.inf]
        if not whole:
            advice = "export a track with its times" if from_gpx else "add a row below the header"
            raise RecordingError(f"it holds no complete fix, with a time and a place; {advice}")
        fixes = [_fix(row, geographic, sigma_m or UNKNOWN_SIGMA_M) for row in whole]
    if blank := len(rows) - len(whole):
        log.add("skipped_rows", f"skipped {blank} fixes of {source.name} with no time or place")
    if sigma_m is None and (unrated := sum(math.isnan(row[3]) for row in whole)):
        message = (
            f"{unrated} fixes state no accuracy, and were given a sigma of {UNKNOWN_SIGMA_M:g} m; "
            "--fix-sigma METRES gives another"
        )
        log.add("fix_sigma", message, "info" if geographic else "warning")
    if notices is not None:
        notices += log.notices()
    return sorted(fixes, key=lambda fix: fix.t)


def _table(source: Source, log: Log) -> tuple[Iterator[list[float]], bool]:
    """Rows of t, a position, sigma and altitude; and whether the position is in degrees."""
    table = find_table(source, lambda header: bool(_position(header)), 2)
    if table is None:
        check_limits(source)
        raise RecordingError(f"it is not GPX, and has no header of fixes; begin it with {_FORMS}")
    kinds = [understand(name).kind for name in table.header]
    if "t" not in kinds:
        raise RecordingError(f"it has no column t; the header must be {_FORMS}")
    layout = Layout(table, ReadingOptions(), log)
    optional = [kinds.index(kind) if kind in kinds else -1 for kind in ("sigma", "alt")]
    columns = layout.columns["fix"] = [*_position(table.header), *optional]
    in_metres = [c >= 0 and kinds[c] in ("", "sigma") for c in columns]
    scale = [
        _metres(table.header[c]) if is_ else 1.0 for c, is_ in zip(columns, in_metres, strict=True)
    ]
    try:
        chunks = layout.rows("fix")
    except RecordingError as error:  # its advice, a sampling rate, is none for fixes
        raise RecordingError(f"{str(error).rpartition('; ')[0]}; give seconds or dates") from error
    rows = (row for chunk in chunks for row in (chunk * [1.0, *scale]).tolist())
    return rows, kinds[columns[0]] == "lat"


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


def _fix(row: list[float], geographic: bool, usual_sigma: float) -> Fix | GeoFix:
    t, first, second, sigma, altitude = row
    sigma = usual_sigma if math.isnan(sigma) else sigma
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
