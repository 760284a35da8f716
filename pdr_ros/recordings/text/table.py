"""Streams chosen columns of delimited text as numbers, and counts the rows that it skips."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice

import numpy as np

from pdr_ros.core.base.types import Array
from pdr_ros.errors import RecordingError
from pdr_ros.recordings import limits
from pdr_ros.recordings.recording import Log
from pdr_ros.recordings.sources import Source
from pdr_ros.recordings.text import cells, times
from pdr_ros.recordings.text.lines import first_lines, whole_lines

_TITLE_LINES = 200
_SAMPLE_LINES = 400
_TAIL_LINES = 20


def _is_data(row: Sequence[str]) -> bool:
    return sum(map(cells.is_number, row[:50])) >= 2


def _trimmed(row: list[str]) -> list[str]:
    end = len(row)
    while end and not row[end - 1].strip():
        end -= 1
    return row[:end]


def find_table(
    source: Source, is_header: Callable[[list[str]], bool], least: int = 3
) -> "Table | None":
    """The table under the last line that ``is_header`` takes before the numbers begin."""
    lines = first_lines(source, _TITLE_LINES + _SAMPLE_LINES)
    found: tuple[int, str, list[str]] | None = None
    for index, line in enumerate(lines[:_TITLE_LINES]):
        if found and _is_data(cells.split(line, found[1])):
            break
        for delimiter in cells.DELIMITERS:
            row = _trimmed(cells.split(line.lstrip("#%/ \ufeff"), delimiter))
            if least <= len(row) <= limits.COLUMNS and is_header(row):
                found = index + 1, delimiter, row
                break
    return Table(source, lines, *found) if found else None


def find_numbers(source: Source) -> "Table | None":
    """The table that begins at the first line of numbers, with the line above as any header."""
    lines = first_lines(source, _TITLE_LINES + _SAMPLE_LINES)
    for index, line in enumerate(lines[:_TITLE_LINES]):
        for delimiter in (";", "\t", "|", ",", " "):
            row = _trimmed(cells.split(line, delimiter))
            if 3 <= len(row) <= limits.COLUMNS and sum(map(cells.is_number, row)) >= 3:
                above = next((text for text in lines[:index][::-1] if text.strip()), "")
                names = _trimmed(cells.split(above.lstrip("#% "), delimiter))
                header = names if len(names) == len(row) else [""] * len(row)
                return Table(source, lines, index, delimiter, header)
    return None


class Table:
    """``title`` is the text above the header; ``second_row`` a row of text below it, if any."""

    def __init__(
        self, source: Source, lines: list[str], start: int, delimiter: str, header: list[str]
    ) -> None:
        self.source = source
        self.header = [name.strip() for name in header]
        self.title = "\n".join(lines[: max(start - 1, 0)])
        self._delimiter = delimiter
        rows = [cells.split(line, delimiter) for line in lines[start:]]
        self.first_row = next((row for row in rows if _trimmed(row)), [])
        self.second_row: list[str] = []
        if rows and not any(re.match(r"\W*\d", cell) for cell in rows[0]):
            self.second_row, start = rows.pop(0), start + 1
        self._start = start
        self._sample = [row for row in rows[:_SAMPLE_LINES] if len(row) > 1]
        self._sample_lines = lines[start : start + _SAMPLE_LINES]
        self._has_commas = any("," in "".join(row) for row in self._sample)
        self._marks: dict[int, str] = {}
        # Some writers leave out the cells of a slow sensor at the end of most rows.
        widths = Counter(map(len, self._sample))
        usual = {width for width, n in widths.items() if n >= max(2, len(self._sample) // 10)}
        self._widths = {len(header)} | {width for width in usual if width < len(header)}

    @property
    def is_empty(self) -> bool:
        return not self._sample

    def has_clock_text(self, column: int) -> bool:
        first = list(islice(self._cells(column), 20))
        return sum(":" in cell and times.is_clock_text(cell) for cell in first) > len(first) // 2

    def sample(self, columns: Sequence[int]) -> Array:
        """The first few hundred rows, as ``rows`` would give them."""
        block = self._parse_at_once(self._sample_lines, columns) if self._sample else None
        if block is None:
            parsers = self._parsers(columns)
            parsed = [self._parse(row, parsers) for row in self._sample]
            block = np.array([row for row in parsed if row], float).reshape(-1, len(columns))
        return block

    def rows(self, columns: Sequence[int], log: Log, timed: bool = True) -> Iterator[Array]:
        """Arrays of the columns, NaN where blank. If ``timed``, the first must not be blank."""
        parsers = self._parsers(columns)
        read = skipped = 0
        example = ""
        for number, lines in self._runs(columns, log):
            if not any(lines):
                continue
            block = self._parse_at_once(lines, columns)
            if block is None or (timed and not np.isfinite(block[:, 0]).all()):
                good = []
                for offset, line in enumerate(lines):
                    row = cells.split(line, self._delimiter)
                    values = self._parse(row, parsers)
                    if values and (not timed or math.isfinite(values[0])):
                        good.append(values)
                    elif "".join(row).strip(" \t\0\x1a") and not line.startswith("#"):
                        skipped += 1
                        example = example or f"line {number + offset}: {line[:60]!r}"
                block = np.array(good, float)
            read += len(block)
            if len(block):
                yield block
            if skipped > max(read, _SAMPLE_LINES):
                break
        name = self.source.name
        if skipped > read:
            raise RecordingError(
                f"most rows of {name} are not {len(self.header)} cells of plain numbers, as "
                f"{example}; save it so, with a separator that is not also the decimal mark"
            )
        if skipped:
            count = "1 unreadable row" if skipped == 1 else f"{skipped} unreadable rows"
            log.add("skipped_rows", f"skipped {count} of {name}, first {example}", key=name)

    def _runs(self, columns: Sequence[int], log: Log) -> Iterator[tuple[int, list[str]]]:
        """Runs of data lines, each with the number of its first."""
        seen = 0
        tail: list[str] = []
        for run in whole_lines(self.source, log):
            lines = run.removesuffix("\n").split("\n")
            first, seen = max(seen, self._start), seen + len(lines)
            lines = lines[len(lines) - (seen - first) :] if seen > first else []
            if lines and not run.endswith("\n") and self._is_cut(lines[0], tail, columns):
                message = f"the last line of {self.source.name} is cut off and was skipped"
                log.add("cut_off", message, key=self.source.name)
            elif lines:
                tail = (tail + lines[-_TAIL_LINES:])[-_TAIL_LINES:]
                yield first + 1, lines

    def _is_cut(self, line: str, tail: list[str], columns: Sequence[int]) -> bool:
        row = cells.split(line, self._delimiter)
        last = len(row) - 1
        if not _trimmed(row) or not tail:
            return False
        above = [cells.split(text, self._delimiter) for text in tail]
        column = [other[last] for other in above if len(other) > last]
        short = len(row) < len(self.header) and len(row) not in self._widths
        return short or (last in columns and cells.looks_cut(row[last], column))

    def _parse_at_once(self, lines: list[str], columns: Sequence[int]) -> "Array | None":
        """The quick way, for lines that all have the header's width and hold plain numbers."""
        delimiter, width = self._delimiter, len(self.header)
        marks = {self._decimal(column) for column in columns}
        if len(marks) > 1 or delimiter in marks or not any(map(str.strip, lines)):
            return None
        if marks == {","}:
            if any("." in line for line in lines):
                return None
            lines = [line.replace(",", ".") for line in lines]
        whole = len(set(columns)) == width or delimiter == " "
        if not whole:  # NumPy checks the rows' widths only where it reads every column
            counts = {line.count(delimiter) + 1 for line in lines}
            trailing = counts == {width + 1} and all(line[-1] == delimiter for line in lines)
            if (counts != {width} and not trailing) or any('"' in line for line in lines):
                return None
        try:
            block: Array = np.loadtxt(
                lines,
                delimiter=delimiter.strip(" ") or None,
                comments=None,
                usecols=None if whole else columns,
                ndmin=2,
            )
        except (ValueError, IndexError):
            return None
        if whole:
            return block[:, columns] if block.shape[1] == width else None
        return block

    def _parse(
        self, row: list[str], parsers: list[tuple[int, Callable[[str], float]]]
    ) -> list[float] | None:
        width = len(self.header)
        if len(row) not in self._widths and (len(row) < width or len(_trimmed(row)) > width):
            return None
        try:
            return [parse(row[i]) if i < len(row) else math.nan for i, parse in parsers]
        except ValueError:
            return None

    def _parsers(self, columns: Sequence[int]) -> list[tuple[int, Callable[[str], float]]]:
        parsers: list[tuple[int, Callable[[str], float]]] = [
            (column, partial(cells.number, decimal=self._decimal(column))) for column in columns
        ]
        if self.has_clock_text(columns[0]):
            parsers[0] = columns[0], times.clock_seconds
        return parsers

    def _cells(self, column: int) -> Iterator[str]:
        return (row[column] for row in self._sample if len(row) > column and row[column].strip())

    def _decimal(self, column: int) -> str:
        """The column's own decimal mark, else the table's."""
        if not self._has_commas:
            return "."
        if column not in self._marks:
            mark = cells.decimal_mark(self._cells(column))
            mark = mark or cells.decimal_mark(cell for row in self._sample for cell in row)
            comma = not mark and self._delimiter != "," and "," in "".join(self._cells(column))
            self._marks[column] = mark or ("," if comma else ".")
        return self._marks[column]
