"""phyphox's exports, and any others with one table per sensor: a folder, zip or workbook."""

import re

from pdr_ros.errors import RecordingError
from pdr_ros.recordings.formats import sensor_files
from pdr_ros.recordings.formats.signs import acceleration_sign
from pdr_ros.recordings.options import ReadingOptions
from pdr_ros.recordings.recording import Contents, Log
from pdr_ros.recordings.sources import Source
from pdr_ros.recordings.text.headers import QUANTITY, understand
from pdr_ros.recordings.text.layout import Layout, has_axes
from pdr_ros.recordings.text.table import Table, find_table

_OTHER_STREAMS = re.compile(r"orient|attitude|rotationvector|euler|quat|truth")


def read(sources: list[Source], options: ReadingOptions, log: Log) -> Contents | None:
    if len(sources) == 1:
        return None
    found: dict[str, list[Layout]] = {}
    for source in sources:
        table = None if _OTHER_STREAMS.search(source.key) else find_table(source, _is_header, 2)
        if table and not table.is_empty:
            layout = sensor_files.layout_of(table, options, log)
            _name_by_file(layout)
            for kind in layout.columns:
                found.setdefault(kind, []).append(layout)
    found.pop("", None)
    used = {layout.table for layouts in found.values() for layout in layouts}
    if len(used) < 2 and not any(map(_is_phyphox, used)):
        return None
    sensor_files.check_one_folder(table.source for table in used)
    sensors = {kind: sensor_files.sensor_in(_only(found[kind], kind), kind) for kind in found}
    phyphox = any(map(_is_phyphox, used)) or any("meta/time" in source.name for source in sources)
    name = "phyphox" if phyphox else "CSV, one file per sensor"
    return sensor_files.contents(name, sensors, acceleration_sign(options.platform, log), log)


def _is_header(row: list[str]) -> bool:
    kinds = {understand(name).kind for name in row}
    return has_axes(row) or kinds >= {"lat", "lon"} or kinds >= {"t", "pressure"}


def _is_phyphox(table: Table) -> bool:
    return table.header[0].lower() == "time (s)"


def _name_by_file(layout: Layout) -> None:
    """iOS calls every sensor's columns X, Y and Z; only the file's name tells them apart."""
    key = layout.table.source.key
    named = understand(f"{key} x").kind
    if re.search(r"linear|withoutg|ohneg|sansg", key):
        named = "linear"
    kinds = [kind for kind in layout.columns if kind not in ("fix", "pressure")]
    if len(kinds) == 1 and named in QUANTITY:
        (kind,) = kinds
        if kind == "" or (kind == "acc" and QUANTITY[named] == "acc"):
            layout.rename(kind, named)


def _only(layouts: list[Layout], kind: str) -> Layout:
    plain = [one for one in layouts if not re.search("uncal|raw.", one.table.source.key)]
    layouts = plain or layouts
    if len(layouts) > 1 and kind not in ("fix", "pressure"):
        names = ", ".join(layout.table.source.name for layout in layouts[:4])
        raise RecordingError(
            f"it holds several files of one sensor ({names}); if each is a recording, name "
            "the files and not their folder, and otherwise remove all but one"
        )
    return layouts[0]
