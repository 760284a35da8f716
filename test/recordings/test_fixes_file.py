import pytest

from pdr_ros import Fix, GeoFix, PdrError, TrackPoint, Visit
from pdr_ros.recordings.fixes import read_fixes
from pdr_ros.recordings.writers import write_track


@pytest.mark.parametrize(
    "content",
    [
        "t,x,y,sigma\n0,0,0,1\n60,1.5,-2,3",
        "t,x,y,sigma\n60,1.5,-2,3\n0,0,0,1\n",
        "Doors\n\nTime (s);X (m);Y (m);Sigma (m);Name\n0;0;0;1;front\n\n60;1,5;-2;3;back\n",
        "sigma\tx [cm]\ty [cm]\tt_ms\n1\t0\t0\t0\n3\t150\t-200\t60000\n",
    ],
)
def test_local_fixes_as_people_type_them(saved, content):
    path = saved(content, encoding="utf-16")
    assert read_fixes(path) == [Fix(0, 0, 0, 1), Fix(60, 1.5, -2, 3)]


def test_a_typed_last_row_is_not_taken_for_a_cut_one(saved):
    assert len(read_fixes(saved("t,x,y,sigma\n0,0,0,1.5\n5,1,1,2.5\n9,2,2,3"))) == 3


def test_geographic_fixes_with_dates_an_hour_apart(saved):
    path = saved(
        "time,Latitude,Longitude,accuracy\n"
        "2023-11-14T22:13:20Z,47.5,8.25,4\n2023-11-14T23:13:20Z,47.6,8.25,4\n"
    )
    assert read_fixes(path) == [GeoFix(1.7e9, 47.5, 8.25, 4), GeoFix(1.7e9 + 3600, 47.6, 8.25, 4)]


def test_skipped_fixes_are_reported(saved):
    notices = []
    fixes = read_fixes(saved("t,x,y,sigma\n0,0,0,1\n1,,2,1\n2,here,2,1\n3,1,1,1\n"), notices)
    assert [fix.t for fix in fixes] == [0, 3] and len(notices) == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("1,2,3,4\n", "t,x,y,sigma or t,lat,lon,sigma"),
        ("x,y,sigma\n1,2,3\n", "no column t"),
        ("t,x,y,sigma\n", "no complete fix"),
        ("t,x,y,sigma\n1,2,3,0\n", "above 0"),
        ("t,lat,lon,sigma\n1,120,30,5\n", "latitude 120"),
    ],
)
def test_unusable_fixes_name_the_file_and_the_cause(saved, content, message):
    with pytest.raises(PdrError, match=rf"walk\.csv: .*{message}"):
        read_fixes(saved(content))


@pytest.mark.parametrize("start_s", [0.0, 1.7e9])
def test_our_own_gpx_serves_as_fixes(tmp_path, start_s):
    points = [TrackPoint(t, t, 0, 0, 1, "hand", "walk", 1, 1, 0) for t in (1.0, 2.5)]
    path = tmp_path / "a <b>.gpx"
    write_track(path, points, "gpx", start_s=start_s, to_geo=lambda x, _: (47.5, x))
    assert read_fixes(path, sigma_m=2) == [GeoFix(start_s + t, 47.5, t, 2) for t in (1, 2.5)]


GPX = """<?xml version="1.0" encoding="UTF-16"?>
<gpx xmlns="http://www.topografix.com/GPX/1/0" xmlns:a="urn:a">
<time>2020-01-01T00:00:00Z</time><wpt lat="1" lon="2"><name>Café</name></wpt>
<trk><trkseg><trkpt lat="47.5" lon="8.25"><ele>400</ele><time>
  2023-11-14T23:13:20+01:00
</time><extensions><a:accuracy>4</a:accuracy></extensions></trkpt></trkseg></trk></gpx>"""


@pytest.mark.parametrize("end", [None, -20])
def test_gpx_with_an_accuracy_and_a_point_without_time(saved, end):
    notices = []
    path = saved(GPX[:end], encoding="utf-16")
    assert read_fixes(path, notices) == [GeoFix(1.7e9, 47.5, 8.25, 4, 400)]
    assert {notice.code for notice in notices} == {"skipped_rows", *["cut_off"] * bool(end)}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<gpx><wpt lat="1" lon="2"/></gpx>', "with its times"),
        ("<gpx><trk></gpx>", "XML is damaged"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "entities"),
        ("<gpx>" + "<a>" * 40, "nested over 32"),
    ],
)
def test_unusable_gpx(saved, content, message):
    with pytest.raises(PdrError, match=message):
        read_fixes(saved(content))


@pytest.mark.parametrize(
    "content",
    [
        "t,x,y,sigma,yaw,floor\n0,1,2,1,1.5,-1\n9,3,4,1,,\n",
        "t,x,y,sigma,yaw,floor\n0,1,2,1,1.5,-1\n9,3,4,1\n",
        "Floor;Yaw (°);T;X;Y;Sigma\n-1;85,94367;0;1;2;1\n;;9;3;4;1\n",
        "t,x,y,sigma,yaw_deg,floor\n0,1,2,1,85.94367,-1.0\n9,3,4,1,,\n",
    ],
)
def test_a_fix_may_have_a_direction_and_a_floor(saved, content):
    notices = []
    first, second = read_fixes(saved(content), notices)
    assert (first.yaw, first.floor) == (pytest.approx(1.5), -1)
    assert second == Fix(9, 3, 4, 1) and not notices


@pytest.mark.parametrize(
    ("column", "cell", "advice"),
    [("floor", "B1", "whole number"), ("floor", "1.5", "whole number"), ("yaw", "90", "yaw (deg)")],
)
def test_an_unusable_direction_or_floor_leaves_the_place(saved, column, cell, advice):
    notices = []
    assert read_fixes(saved(f"t,x,y,sigma,{column}\n0,1,2,1,{cell}\n"), notices) == [
        Fix(0, 1, 2, 1)
    ]
    (notice,) = notices
    assert notice.code == "unusable_cells" and advice in notice.message


@pytest.mark.parametrize("name", ["007", "1.50", "NA", "1e3", "Tür 2", "hall, east", "#4"])
def test_a_landmark_s_name_stays_text(saved, name):
    cell = f'"{name}"' if "," in name else name
    visits = read_fixes(saved(f"t,landmark\n1.5,{cell}\n8,door\n20,{cell}"))
    assert visits == [Visit(1.5, name), Visit(8, "door"), Visit(20, name)]


def test_places_and_visits_may_share_a_file(saved):
    path = saved("t,x,y,sigma,landmark\n0,1,2,1,\n5,,,,door\n")
    assert read_fixes(path) == [Fix(0, 1, 2, 1), Visit(5, "door")]


@pytest.mark.parametrize(
    ("header", "named"),
    [
        ("t,x,y,sigma,flor", "'flor'"),
        ("t,x,y,sigma,heading", "'heading'"),
        ("t,x,y,sigma,note", ""),
    ],
)
def test_a_column_that_is_not_read_is_named(saved, header, named):
    notices = []
    read_fixes(saved(f"{header}\n0,1,2,1,1\n"), notices)
    assert [(n.code, named in n.message) for n in notices] == [("unknown_columns", True)] * bool(
        named
    )
