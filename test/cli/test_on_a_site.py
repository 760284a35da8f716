"""Sites, ranges, folders of fixes and starts, from the command line and from Python."""

import gzip
import math
import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import pdr_ros
from pdr_ros.cli.main import main
from pdr_ros.core.position.maps.geodesy import LocalFrame
from pdr_ros.recordings.floor_plans.writing import write_floor_plan
from pdr_ros.recordings.writers import write_recording
from pdr_ros.simulation import Scenario, simulate
from pdr_ros.simulation.floor import office

EPOCH = 1.7e9
START, YAW = 30 + 40j, 0.5  # of the walk in the site, and of the site's x on Earth
EARTH = LocalFrame(48.85, 2.29)
ANCHORS = {"01": 25 + 30j, "02": 50 + 32j, "$hall": 38 + 52j}
HEADER = "t,ax,ay,az,gx,gy,gz"


@pytest.fixture(scope="module")
def walk():
    return simulate(Scenario(rate_hz=50, heading=0.0).stand(2).walk(10).turn(1.5).walk(8).stand(1))


@pytest.fixture
def pdr(tmp_path, monkeypatch, capsys, walk):
    """Runs ``pdr track`` in a folder with a.csv, b.csv and a site, and returns what it printed."""
    monkeypatch.chdir(tmp_path)
    for name, start in (("a.csv", EPOCH), ("b.csv", EPOCH + 600)):
        samples = np.column_stack([walk.imu.t + start, walk.imu.acc, walk.imu.gyr])
        np.savetxt(name, samples, "%.6f", ",", header=HEADER, comments="")
    marks = {"door": truth(walk, 1.0), "7": truth(walk, 9.0), "lift": truth(walk, 16.0)}
    lines = ["version: 1", f"earth: {{latitude: 48.85, longitude: 2.29, yaw: {YAW}}}"]
    for section, places in (("anchors", ANCHORS), ("landmarks", marks)):
        lines += [
            f"{section}:",
            *(f"  {n}: {{x: {p.real}, y: {p.imag}}}" for n, p in places.items()),
        ]
    write("site/site.yaml", lines)

    def run(line, status=0):
        result = main(["track", *shlex.split(line)])
        out, err = capsys.readouterr()
        assert result == status and "unexpected" not in err, out + err
        return out + err

    return run


def write(path, lines):
    Path(path).parent.mkdir(exist_ok=True)
    content = "".join(f"{line}\n" for line in lines).encode()
    Path(path).write_bytes(gzip.compress(content) if path.endswith(".gz") else content)


def truth(walk, t):
    return START + np.interp(t, walk.truth.t, walk.truth.xy @ [1, 1j]) * np.exp(-1j * YAW)


def fixes(walk, *clocks):
    rows = [(t + clock, truth(walk, t)) for clock in clocks or [0] for t in range(0, 18, 2)]
    return ["t,x,y,sigma", *(f"{t},{p.real},{p.imag},0.5" for t, p in rows)]


def ranges(walk, clock=0.0):
    pairs = [(t, name) for t in np.arange(0.0, 18.0, 0.5) for name in ANCHORS]
    rows = (f"{t + clock},{name},{abs(truth(walk, t) - ANCHORS[name])}" for t, name in pairs)
    return ["t,anchor,range", *rows]


def on_earth(point):
    turned = point * np.exp(1j * YAW)
    return EARTH.to_geodetic(turned.real, turned.imag)


def read(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def largest_error(walk, path):
    track = read(path)
    return np.abs(track["x"] + 1j * track["y"] - truth(walk, track["t"])).max()


@pytest.mark.parametrize("smooth", [False, True])
def test_ranges_alone_place_a_walk_and_python_gives_the_same(pdr, walk, smooth):
    write("uwb.csv", ranges(walk))
    text = pdr("a.csv --site site --ranges uwb.csv -o out" + " --smooth" * smooth)
    assert "axes are those of the site" in text and re.search(r"ranges: +\d+ of 108 used", text)
    assert "warning" not in text and largest_error(walk, "out/a.csv") < 1.0
    pdr_ros.track("a.csv", smooth=smooth, site="site", ranges="uwb.csv").save("mine.csv")
    assert Path("mine.csv").read_text() == Path("out/a.csv").read_text()


def test_visits_place_a_walk_and_the_plot_shows_the_site(pdr, walk):
    pytest.importorskip("matplotlib")
    write("seen.csv", ["t,landmark", "1,door", "9,7", "12,cafe", "16,lift"])
    text = pdr("a.csv --site site --fixes seen.csv --smooth --plot -o out")
    assert "no landmark 'cafe'" in text and largest_error(walk, "out/a.csv") < 1.0
    assert Path("out/a.png").exists()


def test_one_fix_gives_the_direction_and_the_floor_without_a_barometer(pdr, walk):
    write("pose.csv", ["t,x,y,sigma,yaw,floor", f"0,{START.real},{START.imag},0.3,{-YAW},2"])
    assert "on floor 2" in pdr("a.csv --fixes pose.csv -o out")
    track = read("out/a.csv")
    assert track.dtype.names[-2:] == ("cov_xy", "floor") and set(track["floor"]) == {2}
    assert largest_error(walk, "out/a.csv") < 2.5


@pytest.mark.parametrize(("fixes_clock", "ranges_clock"), [(0.0, EPOCH), (EPOCH, 0.0)])
def test_fixes_and_ranges_each_have_their_own_clock(pdr, walk, fixes_clock, ranges_clock):
    write("marks.csv", fixes(walk, fixes_clock))
    write("uwb.csv", ranges(walk, ranges_clock))
    track = pdr_ros.track("a.csv", site="site", fixes="marks.csv", ranges="uwb.csv")
    assert track.fixes_used >= 8 and track.ranges_used >= 100


def test_own_gps_joins_ranges_and_gpx_follows_the_site_s_yaw(pdr, walk):
    pytest.importorskip("rosbags")
    gps = [pdr_ros.GeoFix(t, *on_earth(truth(walk, t)), 3.0) for t in range(18)]
    write_recording("bag", [*gps, *walk.readings()])
    write("uwb.csv", ranges(walk))
    text = pdr("bag --site site --fixes auto --ranges uwb.csv --format gpx")
    assert "18 of 18 used" in text and "warning" not in text
    end = re.findall(r'lat="(.*?)" lon="(.*?)"', Path("bag.gpx").read_text())[-1]
    found, right = EARTH.to_local(*map(float, end)), EARTH.to_local(*on_earth(truth(walk, 99)))
    assert math.dist(found, right) < 1.0


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_folder_gives_each_recording_its_own_file(pdr, walk, jobs):
    for name in "cd":
        Path(f"{name}.csv").write_bytes(Path("a.csv").read_bytes())
    write("marks/a.csv.gz", fixes(walk))
    write("marks/c.csv", ["no fixes here"])
    write("uwb/d.csv", ranges(walk))
    text = pdr(
        f"c.csv a.csv b.csv d.csv --site site --fixes marks --ranges uwb -o out -j {jobs}", 2
    )
    assert "3 of 4 recordings done" in text and "marks/c.csv: it is not GPX" in text
    assert text.count("tracked without fixes") == text.count("tracked without ranges") == 2
    assert text.count("Nothing places the walk") == 1 and "apart" not in text
    assert max(largest_error(walk, f"out/{name}.csv") for name in "ad") < 1.5


def test_no_track_replaces_a_file_in_the_folder_of_fixes(pdr, walk):
    write("marks/a.csv", fixes(walk))
    pdr("a.csv --fixes marks -o marks")
    assert Path("marks/a.csv").read_text().splitlines() == fixes(walk)


def test_each_recording_takes_its_start_or_else_the_usual_one(pdr, walk):
    write("starts.csv", ["id,x,y,yaw,floor", f"a,{START.real},{START.imag},{-YAW},3"])
    assert "so --start is used" in pdr("a.csv b.csv --starts starts.csv --start=-5,0 -o out")
    assert largest_error(walk, "out/a.csv") < 2.5 and set(read("out/a.csv")["floor"]) == {3}
    assert read("out/b.csv")["x"][0] == pytest.approx(-5.0, abs=1.0)
    for starts in ("starts.csv", {"a": (START.real, START.imag, -YAW, 3)}):
        pdr_ros.track("a.csv", starts=starts).save("mine.csv")
        assert Path("mine.csv").read_text() == Path("out/a.csv").read_text()


@pytest.mark.parametrize("earth", [[], ["earth: {latitude: 48.85, longitude: 2.29}"]])
def test_a_map_overrides_a_floor_and_a_walk_without_a_start_is_still_tracked(pdr, earth):
    write_floor_plan(Path("site/far.yaml"), replace(office(), origin=(500.0, 0.0, 0.0)))
    write_floor_plan(Path("office.yaml"), office())
    write("site/site.yaml", ["version: 1", "floors: {0: {plan: far.yaml}}", *earth])
    write("starts.csv", ["recording,x,y,yaw", "a,10,0,0"])
    gpx = " --format gpx" * bool(earth)
    assert "a.csv" in pdr("a.csv --site site --starts starts.csv", 2)
    text = pdr("a.csv b.csv --site site --map office.yaml --starts starts.csv" + gpx)
    assert "no row with x and y for b" in text and text.count("Nothing places the walk") == 1


@pytest.mark.parametrize(
    ("clocks", "warned"), [((0.0,), True), ((EPOCH, EPOCH + 600), False)], ids=["elapsed", "stamps"]
)
def test_one_file_for_two_recordings_needs_a_clock_that_parts_them(pdr, walk, clocks, warned):
    write("marks.csv", fixes(walk, *clocks))
    write("uwb.csv", ["t,anchor,range", *(row for c in clocks for row in ranges(walk, c)[1:])])
    text = pdr("a.csv b.csv --site site --fixes marks.csv --ranges uwb.csv")
    assert text.count("does not tell the 2 recordings apart") == 2 * warned


@pytest.mark.parametrize(
    ("kind", "lines", "code", "cause"),
    [
        ("fixes", ["t,x,y,sigma", "5,900,900,1"], "fixes_unused", "disagree"),
        ("fixes", ["t,landmark", "5,dor"], "name_unknown", "did you mean door"),
        ("ranges", ["t,anchor,range", "5,1,3"], "name_unknown", "no anchor '1'"),
        ("ranges", ["t,anchor,range", "5000,01,3"], "ranges_unused", "None lies within"),
    ],
)
def test_input_of_which_none_was_used_says_why(pdr, kind, lines, code, cause):
    write("given.csv", lines)
    track = pdr_ros.track("a.csv", site="site", start=(30, 40, -YAW), **{kind: "given.csv"})
    said = {notice.code: notice.message for notice in track.notices}
    assert cause in said[code] and f"{kind}_unused" in said


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--site nowhere", "nowhere: no such site"),
        ("--site .", "no site.yaml"),
        ("--ranges uwb.csv", "give --site DIR"),
        ("--fixes seen.csv", "give --site DIR"),
        ("--site site --ranges nope.csv", "nope.csv"),
        ("--site site --ranges seen.csv", "seen.csv: it has no header of ranges"),
        ("--site site --ranges ''", "empty name"),
        ("--starts uwb.csv", "uwb.csv: it has no header of starts"),
        ("--starts site", "site: it is a folder"),
        ("--start 1,2,0,1.5", "start.floor"),
    ],
)
def test_a_mistake_gets_one_message_for_the_whole_batch(pdr, options, message):
    write("uwb.csv", ["t,anchor,range", "1,01,5"])
    write("seen.csv", ["t,landmark", "1,door"])
    (line,) = pdr(f"a.csv b.csv {options}", 2).splitlines()
    assert message in line


def test_the_files_on_the_page_of_sites_work_as_printed(pdr):
    page = (Path(__file__).parents[2] / "docs" / "sites.md").read_text("utf-8")
    blocks = re.findall(r"```(?:yaml|csv)\n(.*?)```", page, re.DOTALL)
    for name, block in zip(("office/site.yaml", "visits.csv", "uwb.csv"), blocks, strict=True):
        write(name, block.splitlines())
    for name in ("ground", "upper"):
        write_floor_plan(Path(f"office/{name}.yaml"), office())
    text = pdr("a.csv --site office --fixes visits.csv --ranges uwb.csv")
    assert "1 of 1 used" in text and "3 of 3 used" in text
