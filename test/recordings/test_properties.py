"""Seeded properties of the parsers: they read what was written, and fail only by PdrError."""

import contextlib
import gzip
import io
import json
import math
import zipfile

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from recordings.samples import PLAIN, assert_holds, blocks, load, table, text
from recordings.test_bags import Messages

from pdr_ros import PdrError
from pdr_ros.recordings.fixes import read_fixes
from pdr_ros.recordings.stamps import on_grid, to_ns, to_seconds
from pdr_ros.recordings.text import cells, headers, times
from pdr_ros.recordings.writers import write_recording

ROWS = table(30)
seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)


@seeded
@given(
    seed=st.integers(0, 1000),
    order=st.permutations(range(10)),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|.", " ."]),
    form=st.sampled_from(["{:.4f}", "{}", "{:.9E}", '"{:.4f}"', "{:+.5f}"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    title=st.sampled_from(["", "Café walk\n\n", "# 2024, 3, 5\n"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
)
def test_any_mix_of_styles_reads_the_same(
    saved, seed, order, marks, form, encoding, title, line_end
):
    rows = table(12, seed=seed)
    content = title + text(rows[:, order], [PLAIN[i] for i in order], *marks, form)
    assert_holds(load(saved(content.replace("\n", line_end), encoding=encoding)), rows)


@seeded
@given(st.integers(600, len(text(ROWS))))
def test_a_file_cut_anywhere_gives_only_true_rows(saved, size):
    loaded = load(saved(text(ROWS)[:size]))
    assert len(loaded.t) >= text(ROWS)[:size].count("\n") - 1
    assert_holds(loaded, ROWS[: len(loaded.t)])


@seeded
@given(st.floats(-1e12, 1e12), st.sampled_from([",.", ".,", " ,", "'."]))
def test_numbers_in_any_locale(value, marks):
    spelt = f"{value:,.2f}".translate(str.maketrans(",.", marks))
    assert cells.number(spelt, marks[1]) == float(f"{value:.2f}")


@seeded
@given(st.floats(0, 2e9))
def test_stamps_survive_nanoseconds(t):
    grid = on_grid(np.array([t]))
    assert abs(grid[0] - t) <= 2e-9 and to_seconds(to_ns(grid))[0] == grid[0]


@seeded
@given(st.text("0123456789:-/.,_ TZ+apmgs()[]xyzµ²０\0"))
def test_any_text_is_a_name_a_time_or_a_value_error(cell):
    assert headers.understand(cell).axis in ("", "x", "y", "z")
    with contextlib.suppress(ValueError):
        assert math.isfinite(times.clock_seconds(cell))


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    write_recording(folder / "sqlite", blocks(ROWS))
    Messages(2).add_imu(rows=ROWS).write(folder / "mcap", "MCAP")
    zipped = io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive:
        for name, start in (("Accelerometer", 1), ("Gyroscope", 4)):
            rows = ROWS[:, [0, start, start + 1, start + 2]]
            archive.writestr(zipfile.ZipInfo(f"{name}.csv"), text(rows, ["Time (s)", *"XYZ"]))
    items = [dict(sensor="TotalAcceleration", time=t * 1e9, x=0, y=0, z=9.8) for t in ROWS[:, 0]]
    return {
        "csv": text(ROWS).encode(),
        "gzip": gzip.compress(text(ROWS).encode(), mtime=0),
        "zip": zipped.getvalue(),
        "json": json.dumps(items).encode(),
        "log": "".join(
            f"ACCE;{t};{t};0;0;9.8;3\nGYRO;{t};{t};0;0;1;3\n" for t in ROWS[:, 0]
        ).encode(),
        "fixes": text(ROWS[:, [0, 1, 2, 3]], ["t", "x", "y", "sigma"]).encode(),
        "ros1": Messages(1).add_imu(rows=ROWS).write(folder / "ros1").read_bytes(),
        "mcap": next(folder.glob("mcap/*.mcap")).read_bytes(),
        "sqlite": next(folder.glob("sqlite/*.db3")).read_bytes(),
    }


DAMAGE = st.tuples(
    st.floats(0, 1),
    st.binary(min_size=1, max_size=4) | st.sampled_from([b"\n", b",", b'"', b"e999", b"nan", b"["]),
)


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
@pytest.mark.parametrize(
    "kind", ["csv", "gzip", "zip", "json", "log", "fixes", "ros1", "mcap", "sqlite"]
)
@seeded
@given(damage=st.lists(DAMAGE, max_size=6), kept=st.just(1.0) | st.floats(0, 1))
def test_a_damaged_file_is_read_or_refused_by_name(originals, saved, kind, damage, kept):
    data = bytearray(originals[kind])
    for where, patch in damage:
        start = int(where * len(data))
        data[start : start + len(patch)] = patch
    path = saved(bytes(data[: int(kept * len(data))]))
    try:
        assert len(read_fixes(path) if kind == "fixes" else load(path).t)
    except PdrError as error:
        assert str(error).startswith(str(path))
