"""Tables of ranges and of starts, and how a recording finds its own file or row."""

import gzip
import math

import pytest

from pdr_ros import PdrError, Range
from pdr_ros.recordings.matching import file_for, name_for
from pdr_ros.recordings.ranges import read_ranges
from pdr_ros.recordings.starts import read_starts

RANGES = [Range(0.5, "01", 2.5, 0.1), Range(1, "Hall B", 12, 0.0)]


@pytest.mark.parametrize(
    "content",
    [
        "t,anchor,range,sigma\n0.5,01,2.5,0.1\n1,Hall B,12,\n",
        "Padded names\nt,anchor,range,sigma\n1,Hall B\0,12\n0.5,01,2.5,0.1",
        "UWB log\n\nTime (ms);Anchor ID;Distance (cm);Sigma\n500;01;250;0,1\n1000; Hall B ;1200;\n",
        gzip.compress(
            b"anchor\trange_mm\tsigma\tt\n01\t2500\t0.1\t0.5\nHall B\t12000\t\t1\n", mtime=0
        ),
    ],
)
def test_ranges_as_people_and_loggers_write_them(saved, content):
    notices = []
    assert read_ranges(saved(content), notices) == RANGES and not notices


def test_ranges_of_one_instant_are_all_kept(saved):
    rows = [f"{1.7e9 + t},{anchor},3" for t in range(2) for anchor in "abcd"]
    ranges = read_ranges(saved("\n".join(["t,anchor,range", *rows])))
    assert [(r.t - 1.7e9, r.anchor) for r in ranges] == [(t, a) for t in range(2) for a in "abcd"]


def test_ranges_with_no_answer_and_unknown_columns_are_reported(saved):
    notices = []
    path = saved("t,anchor,range,rssi\n0,a,1,-80\n1,a,-1,-80\n2,a,,-80\n3,,1,-80\n4,a,inf,-80\n")
    assert read_ranges(path, notices) == [Range(0, "a", 1)]
    assert {notice.code for notice in notices} == {"skipped_rows", "unknown_columns"}


def test_ranges_in_a_workbook_keep_their_anchors_names(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in (["t", "anchor", "range"], [0, "01", 2.5], [1, 7, 3], [2, "a, b", 4]):
        book.active.append(row)
    book.save(tmp_path / "uwb.xlsx")
    assert [r.anchor for r in read_ranges(tmp_path / "uwb.xlsx")] == ["01", "7", "a, b"]


@pytest.mark.parametrize(
    "content",
    [
        "recording,x,y,yaw,floor\n007,1.5,2,0.5,-1\nb,3,4,,\n",
        "id;map;x;y;yaw;floor\n007;ground;1,5;2;0,5;-1\nb;ground;3;4\n",
    ],
)
def test_starts_by_name(saved, content):
    notices = []
    starts = read_starts(saved(content), notices)
    assert starts == {"007": (1.5, 2, 0.5, -1), "b": (3, 4, None, None)} and not notices


def test_a_start_s_yaw_may_be_in_degrees_and_a_heading_is_not_taken_for_it(saved):
    notices = []
    starts = read_starts(saved("id,x,y,yaw (deg),heading\na,0,0,270,1\n"), notices)
    assert starts["a"][2] == pytest.approx(-math.pi / 2)
    assert [notice.code for notice in notices] == ["unknown_columns"]


@pytest.mark.parametrize(
    ("read", "content", "message"),
    [
        (read_ranges, "", "empty"),
        (read_ranges, "t,x,y\n1,2,3\n", "begin it with t,anchor,range"),
        (read_ranges, "t,anchor,range\n", "no complete range"),
        (read_ranges, "t,anchor,range,sigma\n1,a,2,-1\n", "above 0"),
        (read_ranges, "t,anchor,range (ns)\n1,a,2\n", "in metres"),
        (read_starts, "x,y\n1,2\n", "begin it with recording,x,y"),
        (read_starts, "id,x,y\n", "no start"),
        (read_starts, "id,x,y\na,1,2\na,1,3\n", "two starts for 'a'"),
    ],
)
def test_an_unusable_table_names_the_file_and_the_cause(saved, read, content, message):
    with pytest.raises(PdrError, match=rf"walk\.csv: .*{message}"):
        read(saved(content))


@pytest.mark.parametrize(
    ("recording", "names", "found"),
    [
        ("in/walk.zip", ["walk.csv.gz", "walk2.csv"], "walk.csv.gz"),
        ("in/walk.csv.gz", ["Walk"], "Walk"),
        ("in/walk.csv", ["Walk", "walk"], "walk"),
        ("in/walk.2.csv", ["walk.1.csv", "walk.2.csv", "walk.csv"], "walk.2.csv"),
        ("in/walk.2.csv", ["walk.1.csv"], None),
        ("monday/walk.csv", ["monday/walk", "friday/walk", "walk"], "monday/walk"),
        ("walk one.csv", ["walk\u00a0one"], "walk\u00a0one"),
        ("caf\u00e9.csv", ["cafe\u0301.gpx"], "cafe\u0301.gpx"),
    ],
)
def test_a_recording_is_matched_by_its_name(recording, names, found):
    assert name_for(recording, names) == found


def test_a_recording_is_not_its_own_file_and_two_files_for_it_are_refused(saved, tmp_path):
    walk = saved("")
    assert file_for(walk, tmp_path) is None
    assert saved("", "walk.gpx") == file_for(walk, tmp_path)
    saved("", "walk.txt")
    with pytest.raises(PdrError, match=r"both 'walk\.gpx' and 'walk\.txt'"):
        file_for(walk, tmp_path)
