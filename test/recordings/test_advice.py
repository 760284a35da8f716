"""A refusal names its real cause, and the options that it advises make the file read."""

import gzip
import re
import zipfile

import numpy as np
import pytest
from recordings.samples import PLAIN, assert_holds, load, table, text
from recordings.test_bags import Messages

from pdr_ros import PdrError
from pdr_ros.cli.main import main
from pdr_ros.recordings import limits

ROWS = table(300)[:, :7]
CSV = text(ROWS, PLAIN[:7])
BARE = text(ROWS[:, 1:], None)


def prefixed(header, cell, rest=BARE):
    return f"{header},{','.join(PLAIN[1:7])}\n" + "".join(
        f"{cell(index)},{line}\n" for index, line in enumerate(rest.split())
    )


def two_devices():
    rows = np.column_stack([np.tile([1, 2], len(ROWS)), np.repeat(ROWS, 2, axis=0)])
    rows[1::2, 2:] += 1
    return text(rows, ["sensor_id", *PLAIN[:7]], form="{:g}")


def followed(path, capsys, cause):
    """The recording as read with the last advice in its refusal."""
    out = path.with_name("followed.csv")
    assert main(["convert", str(path), str(out)]) == 2
    message = capsys.readouterr().err
    assert re.search(cause, message) and "separator" not in message
    advice = re.search(r"(--\w+ \S+ ?)+$", message.strip())[0].replace("HZ", "50")
    assert main(["convert", str(path), str(out), *advice.split()]) == 0
    return load(out)


@pytest.mark.parametrize(
    ("content", "cause", "width"),
    [
        (text(ROWS, None), "no header", 7),
        (text(ROWS[:, :4], None, ";", ","), "no header", 4),
        (BARE, "no header", 7),
        ("".join(f"walk,{line}\n" for line in text(ROWS, None).split()), "no header", 7),
        (text(ROWS, list("abcdefg")), "no header", 7),
        (text(ROWS[:, 1:], PLAIN[1:7]), "no time column", 7),
        (prefixed("time", lambda _: ""), "'time' .* is blank", 7),
        (prefixed("time", lambda _: "noon"), "'noon', which is no time", 7),
        (prefixed("time", lambda i: i / 50 if i < 9 else ""), "no time in 'time'", 7),
        (prefixed("time", lambda i: i), "counter", 7),
        (text(ROWS[:, :5], PLAIN[:4]), "more cells than the header's 4", 4),
        (two_devices(), "take turns between the sensors 1, 2", 7),
    ],
    ids=range(12),
)
def test_advice_about_a_table(saved, capsys, content, cause, width):
    assert_holds(followed(saved(content), capsys, cause), ROWS[:, :width])


def test_advice_about_nameless_axes(saved, capsys):
    rows = ROWS[:, :4] * [1, 0.1, 0.1, 0.1]
    path = saved(text(rows, ["time", "x", "y", "z"]))
    assert_holds(followed(path, capsys, "no column is named"), rows, atol=1e-4)


@pytest.mark.parametrize("stamp", [lambda _: "", str])
def test_advice_about_a_folder(saved, capsys, stamp):
    for name, start in (("acc", 1), ("gyro", 4)):
        lines = text(ROWS[:, start : start + 3], None).split()
        rows = "".join(f"{stamp(index)},{line}\n" for index, line in enumerate(lines))
        folder = saved(f"time,x,y,z\n{rows}", f"a/{name}.csv").parent
    assert_holds(followed(folder, capsys, "blank|counter"), ROWS)


def test_two_frames_on_one_topic(tmp_path):
    messages = Messages().add_imu(rows=ROWS, frame="left").add_imu(rows=table(300, seed=1))
    path = messages.write(tmp_path / "bag")
    assert load(path).notices["several_frames"].endswith("--rows frame_id=left")
    assert_holds(load(path, rows="frame_id=left"), ROWS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CSV.replace("\n", " m\n").replace(" m", "", 1), "text where 'gz' needs a number"),
        (",".join(PLAIN[:7]) + "\n" + text(ROWS, None, ";"), "separated by ';', unlike the header"),
        (text(np.ones((3, 2001)), [*PLAIN, *["c"] * 1991]), "2001 columns, and the limit is 2000"),
        ("a title\n" * 250 + CSV, "first 200 lines .* the limit"),
        (gzip.compress(gzip.compress(CSV.encode())), "limit of nesting"),
        ("header:\n  frame_id: a\nlinear_acceleration:\n  x: 1\n---\n" * 2, "with --csv"),
    ],
    ids=range(6),
)
def test_other_causes_are_named(saved, content, cause):
    with pytest.raises(PdrError, match=cause):
        load(saved(content))


def test_folders_and_archives_nested_past_the_limit(saved, tmp_path):
    path = saved(CSV, "a/b/c/d/walk.csv")
    with pytest.raises(PdrError, match=f"{limits.FOLDER_DEPTH} levels .* limit") as refusal:
        load(tmp_path / "a")
    assert_holds(load(str(refusal.value).split()[-1]), ROWS)
    for name in ("inner.zip", "outer.zip"):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.write(path, path.name)
        path = tmp_path / name
    with pytest.raises(PdrError, match=r"inner\.zip is an archive within"):
        load(path)


@pytest.mark.parametrize(
    "rows",
    [
        ROWS + np.outer(np.arange(len(ROWS)) // 3, np.eye(7)[0]),
        ROWS + np.outer(np.arange(len(ROWS)) > 297, np.eye(7)[0]) * 102,
        ROWS + np.outer(np.arange(len(ROWS)) > 0, np.eye(7)[0]) * 30,
        np.concatenate([ROWS, ROWS]),
        np.where(np.outer(np.arange(len(ROWS)) % 4 == 0, np.arange(7) > 0), np.nan, ROWS),
        ROWS[:50],
    ],
    ids=["bursts", "gap at the end", "gap at the start", "twice", "lost samples", "one second"],
)
def test_inspect_does_not_call_a_harmed_recording_sound(saved, capsys, rows):
    assert main(["inspect", str(saved(text(rows, PLAIN[:7])))]) == 0
    assert "Nothing found" not in capsys.readouterr().out
