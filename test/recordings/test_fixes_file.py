import pytest

from pdr_ros import Fix, GeoFix, PdrError
from pdr_ros.recordings.fixes import read_fixes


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
        ("t,x,y\n1,2,3\n", "no column sigma"),
        ("t,x,y,sigma\n", "no complete fix"),
        ("t,x,y,sigma\n1,2,3,0\n", "above 0"),
        ("t,lat,lon,sigma\n1,120,30,5\n", "latitude 120"),
    ],
)
def test_unusable_fixes_name_the_file_and_the_cause(saved, content, message):
    with pytest.raises(PdrError, match=rf"walk\.csv: .*{message}"):
        read_fixes(saved(content))
