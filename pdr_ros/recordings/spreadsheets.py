"""Shows the sheets of an Excel workbook as CSV files."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from datetime import datetime, time
from typing import Any

from pdr_ros.errors import RecordingError
from pdr_ros.recordings import limits
from pdr_ros.recordings.sources import Source, in_memory, optional

_XLS_MAGIC, _XLSX_MAGIC = b"\xd0\xcf\x11\xe0", b"PK\3\4"
_Sheets = Iterator[tuple[str, Iterable[Iterable[Any]]]]


def with_sheets(sources: list[Source]) -> list[Source]:
    """The sheets if the only file is a workbook; else the files as they are."""
    if len(sources) != 1 or not sources[0].head.startswith((_XLS_MAGIC, _XLSX_MAGIC)):
        return sources
    (only,) = sources
    is_member = only.head.startswith(_XLSX_MAGIC) and not only.path
    if is_member and not re.search(rb"xl/|Content_Types", only.head):
        return sources
    with io.BufferedReader(only.open()) as stream:
        data = stream.read(limits.SPREADSHEET_BYTES + 1)
    limits.check_size("the spreadsheet", len(data), limits.SPREADSHEET_BYTES)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            sheets = _xls(data) if data.startswith(_XLS_MAGIC) else _xlsx(data)
            return [in_memory(name, _as_csv(rows)) for name, rows in sheets]
    except RecordingError:
        raise
    except Exception as error:  # neither library has one class for a damaged file
        raise RecordingError(f"it is no readable workbook ({error}); export it as CSV") from error


def _xls(data: bytes) -> _Sheets:
    xlrd = optional("xlrd", "xlrd", "an .xls file")
    for sheet in xlrd.open_workbook(file_contents=data, logfile=io.StringIO()).sheets():
        yield sheet.name, map(sheet.row_values, range(sheet.nrows))


def _xlsx(data: bytes) -> _Sheets:
    openpyxl = optional("openpyxl", "openpyxl", "an .xlsx file")
    for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True):
        yield sheet.title, sheet.iter_rows(values_only=True)


def _as_csv(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    for row in rows:
        writer.writerow(c.isoformat() if isinstance(c, (datetime, time)) else c for c in row)
        limits.check_size("a sheet", text.tell(), 4 * limits.SPREADSHEET_BYTES)
    return text.getvalue().encode(errors="replace")
