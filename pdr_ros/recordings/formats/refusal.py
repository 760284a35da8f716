"""Why the files in which no reader found a recording are none."""

import re

from pdr_ros.recordings.gpx import is_gpx
from pdr_ros.recordings.options import PLAIN_HEADER
from pdr_ros.recordings.sources import Source, is_packed
from pdr_ros.recordings.text.finding import check_limits, find_numbers, places_in
from pdr_ros.recordings.text.headers import understand
from pdr_ros.settings.text import decode


def why_unknown(sources: list[Source]) -> str:
    """The cause, and after a semicolon what helps."""
    if packed := [source.name for source in sources if is_packed(source.head)]:
        return (
            f"{packed[0]} is an archive within a folder or another archive, and the limit of "
            "nesting is one; unpack it and name what it holds"
        )
    if len(sources) > 1:
        names = ", ".join(source.name for source in sources[:6])
        return (
            f"none of its files ({names}) names an accelerometer, in a header or in its own name; "
            "name the one file that is the recording, or call each sensor's file after it, "
            "as accelerometer.csv and gyroscope.csv"
        )
    (source,) = sources
    if not source.is_text:
        return "it is neither text, a zip, a workbook nor a bag; export it as CSV"
    text = decode(source.head).strip()
    first = text.partition("\n")[0]
    if first.startswith("rosbag2_bagfile_information"):
        return "it only describes a bag; give the folder that has the bag's .db3 or .mcap files"
    kinds = {understand(name).kind for name in re.split(r"[,;\t]", first)}
    if is_gpx(source) or (kinds >= {"lat", "lon"} and "" not in kinds):
        return "it holds positions and no IMU; give it as the --fixes of a recording"
    if "\n---\n" in text and "linear_acceleration:" in text:
        return "it is the YAML of `ros2 topic echo`; run that with --csv, or record a bag"
    check_limits(source)
    table = find_numbers(source)
    if table is None:
        return (
            f"it holds no row of three numbers for --columns to name (it begins {first[:80]!r}); "
            "export the accelerometer's samples as CSV"
        )
    stamps, values = places_in(table)
    roles = {stamps[0]: "t"} if stamps else {}
    roles |= zip(values, PLAIN_HEADER[1 : 7 if len(values) >= 6 else 4], strict=False)
    order = ",".join(roles.get(column, "-") for column in range(max(roles, default=0) + 1))
    if order.startswith("-") or len(values) < 3:
        order = ",".join(f"{role}={column + 1}" for column, role in roles.items())
    example = f"--columns {order if len(values) >= 3 else 'ax,ay,az'}"
    return (
        f"no header names an accelerometer's x, y and z (it begins {first[:80]!r}); "
        f"say what the columns are, as in {example}{'' if stamps else ' --rate HZ'}"
    )
