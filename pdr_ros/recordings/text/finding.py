"""Finds the table in a text file: its separator, its header and where its rows begin."""

from collections.abc import Callable, Sequence

import numpy as np

from pdr_ros.errors import RecordingError
from pdr_ros.recordings import limits
from pdr_ros.recordings.sources import Source
from pdr_ros.recordings.text import cells, times
from pdr_ros.recordings.text.lines import first_lines
from pdr_ros.recordings.text.table import SAMPLE_LINES, Table

# Without a header to go by, a comma may be the decimal mark, so it is tried late.
BARE_DELIMITERS = (";", "\t", "|", ",", " ")


def top_of(source: Source) -> list[str]:
    """As many lines as a title and a sample of the rows can take."""
    return first_lines(source, limits.TITLE_LINES + SAMPLE_LINES)


def _is_data(row: Sequence[str]) -> bool:
    return sum(map(cells.is_number, row[:50])) >= 2


def find_table(
    source: Source, is_header: Callable[[list[str]], bool], least: int = 3
) -> Table | None:
    """The table under the last line that ``is_header`` takes before the numbers begin."""
    lines = top_of(source)
    found: tuple[int, str, list[str]] | None = None
    for index, line in enumerate(lines[: limits.TITLE_LINES]):
        if found and _is_data(cells.split(line, found[1])):
            break
        for delimiter in cells.DELIMITERS:
            row = cells.split(line.lstrip("#%/ \ufeff"), delimiter)
            names = cells.trimmed(row)
            if least <= len(names) <= limits.COLUMNS and is_header(names):
                found = index + 1, delimiter, row[: limits.COLUMNS]
                break
    return Table(source, lines, *found) if found else None


def find_numbers(source: Source, least: int = 3) -> Table | None:
    """The table that begins at the first line of numbers, with the line above as any header."""
    lines = top_of(source)
    for index, line in enumerate(lines[: limits.TITLE_LINES]):
        for delimiter in BARE_DELIMITERS:
            row = cells.trimmed(cells.split(line, delimiter))
            if len(row) <= limits.COLUMNS and sum(map(_is_value, row)) >= least:
                above = next((text for text in lines[:index][::-1] if text.strip()), "")
                names = cells.trimmed(cells.split(above.lstrip("#% "), delimiter))
                header = names if len(names) == len(row) else [""] * len(row)
                return Table(source, lines, index, delimiter, header)
    return None


def _is_value(cell: str) -> bool:
    return cells.is_number(cell) or (":" in cell and times.is_clock_text(cell))


def places_in(table: Table) -> tuple[list[int], list[int]]:
    """For a table without names: the columns that run as time does, and the others of numbers."""
    stamps: list[int] = []
    values: list[int] = []
    for column in range(min(len(table.header), 50)):
        numbers = table.sample([column])[:, 0]
        numbers = numbers[np.abs(numbers) < 1e20]
        steps = np.diff(numbers)
        rises = (steps > 0).sum() > len(steps) / 4 and (steps < 0).sum() <= len(steps) / 20
        if column != table.tag and len(numbers):
            (stamps if rises and not values else values).append(column)
    return stamps, values


def check_limits(source: Source) -> None:
    """Names the limit that kept a table from being found, if one did."""
    lines = top_of(source)
    for line in lines[: limits.TITLE_LINES]:
        count = max(len(cells.trimmed(cells.split(line, d))) for d in cells.DELIMITERS)
        if count > limits.COLUMNS:
            raise RecordingError(
                f"{source.name} has {count} columns, and the limit is {limits.COLUMNS}; "
                "remove those that are no readings"
            )
    has_numbers = [any(_is_data(cells.split(text, d)) for d in cells.DELIMITERS) for text in lines]
    if sum(has_numbers[: limits.TITLE_LINES]) < limits.TITLE_LINES / 2 < len(lines) / 2:
        raise RecordingError(
            f"no header of readings is in the first {limits.TITLE_LINES} lines of {source.name}, "
            "which is the limit; if one comes later, remove the lines above it"
        )
