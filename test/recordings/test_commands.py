"""``pdr inspect`` and ``pdr convert``."""

import os

import numpy as np
import pytest
from recordings.samples import PLAIN, assert_holds, load, table, text

from pdr_ros.cli.main import main

ROWS = table(500)


def test_inspect_shows_sensors_rates_units_gaps_and_harm(saved, capsys):
    rows = np.delete(ROWS[:, :4], range(201, 300), axis=0)
    path = saved(text(rows, ["t", *(f"{name} (m/s2)" for name in PLAIN[1:4])]))
    assert main(["inspect", str(path)]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert "CSV, 10.0 s" in shown and "401 samples at 50 Hz" in shown and "ax (m/s2)" in shown
    assert "the longest is 2.00 s, at 4.0 s" in shown
    assert "gyroscope none" in shown and "no heading" in shown


def test_convert_to_a_bag_and_back_with_options(saved, tmp_path):
    path = saved(text(ROWS[:, 1:], None))
    bag, back = str(tmp_path / "out/bag"), str(tmp_path / "back.csv")
    assert main(["convert", str(path), bag, "--columns", ",".join(PLAIN[1:]), "--rate", "50"]) == 0
    assert main(["convert", bag, back]) == 0
    assert_holds(load(back), ROWS, atol=0)


@pytest.mark.parametrize("out", ["walk.csv", ".", "walk.db3"])
def test_convert_keeps_its_input_and_writes_no_misleading_name(saved, tmp_path, capsys, out):
    path = saved(text(ROWS))
    assert main(["convert", str(path), str(tmp_path / out)]) == 2
    assert capsys.readouterr().err.count("\n") == 1
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == text(ROWS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "no such file"),
        (b"", "empty"),
        (b"\xef\xbb\xbf\r\n", "empty"),
        (b"t,ax,ay,az\n", "no samples"),
        (b"ax,ay,az\n1,2,3\n", "--rate"),
        (b"name,age\nAda,36\n", "--columns"),
        (bytes(range(256)) * 9, "neither text"),
        (b"\x1f\x8b" + bytes(range(99)), "damaged"),
        (b"PK\3\4" + bytes(99), "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(999), "xls|workbook"),
        (b"SQLite format 3\0" + bytes(999), "damaged"),
        (b"#ROSBAG V2.0\n", "no sensor_msgs/msg/Imu"),
        (b'{"a": 1}', "JSON"),
    ],
)
@pytest.mark.parametrize("command", ["inspect", "convert"])
def test_an_unusable_file_gets_one_message(saved, tmp_path, capsys, command, content, cause):
    path = tmp_path / "absent.csv" if content is None else saved(content)
    out = [str(tmp_path / "out")] * (command == "convert")
    assert main([command, str(path), *out]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert str(path) in line and any(word in line for word in cause.split("|"))
    assert not (tmp_path / "out").exists()


def test_a_pipe_or_an_empty_folder_is_refused_without_waiting(tmp_path, capsys):
    assert main(["inspect", str(tmp_path)]) == 2
    os.mkfifo(tmp_path / "pipe")
    assert main(["inspect", str(tmp_path / "pipe")]) == 2
    empty, pipe = capsys.readouterr().err.splitlines()
    assert "empty" in empty and "a pipe" in pipe
