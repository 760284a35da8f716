"""Methods, batches and the files that are written."""

import os
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from phone.browsers import chromium

import pdr_ros
from pdr_ros.recordings.text.table import Table

TWO = "--truth truth --preset default --preset pendulum"
ODD = "=<img src=x onerror=alert(1)>&50%_$a^{b}|\\c*"


def test_presets_configs_and_options_of_their_own_are_methods(pdr, metrics):
    Path("long.yaml").write_text("length.scale: 1.2\n")
    own = "--config long.yaml --method 'same=--config long.yaml' --method 'blind=--no-mag'"
    said = pdr(f"evaluate walks/a.csv {TWO} {own} --set walker.height_m=1.9 -o out --format csv")
    rows = {method: row for (_, method), row in metrics().items()}
    assert list(rows) == ["default", "pendulum", "long", "same", "blind"]
    assert re.search(rf"^ate_m +yaw +1 +{float(rows['default']['ate_m']):.2f} ", said, re.MULTILINE)
    assert float(rows["long"]["distance_m"]) == pytest.approx(
        1.2 * float(rows["default"]["distance_m"]), rel=0.01
    )
    assert rows["same"]["ate_m"] == rows["long"]["ate_m"]
    pdr("track walks/a.csv --preset pendulum --set walker.height_m=1.9 -o alone")
    assert Path("alone/a.csv").read_text() == Path("out/tracks/pendulum/a.csv").read_text()
    for name in ("summary.md", "summary.tex", "report.html"):
        text = Path("out", name).read_text()
        assert (
            pdr_ros.__version__ in text and "length.scale=1.2" in text and "use_mag=False" in text
        )


def test_a_recording_is_read_once_for_all_methods(folder, monkeypatch):
    passes, rows = [], Table.rows

    def counted(self, *args, **options):
        passes.append(self.source.path)
        return rows(self, *args, **options)

    monkeypatch.setattr(Table, "rows", counted)
    list(pdr_ros.open_recording("walks/a.csv").readings())
    once, passes[:] = len(passes), []
    pdr_ros.evaluate("walks/a.csv", "truth", ["default", "pendulum", "marg_ekf"], smooth=True)
    assert passes.count(Path("walks/a.csv")) == once > 0


def test_a_profile_is_only_read(folder):
    Path("me.yaml").write_text(text := "length.scale: 1.2\n")
    found = pdr_ros.evaluate("walks/a.csv", "truth", profile="me.yaml", fixes="truth")
    assert found.methods["default"]["length.scale"] == "1.2"
    assert Path("me.yaml").read_text() == text


def test_a_saved_profile_is_that_of_pdr_track(pdr):
    said = pdr("evaluate walks/a.csv --truth truth --save-profile ours.yaml")
    pdr("track walks/a.csv --save-profile theirs.yaml")
    assert "ours.yaml" in said and "calibration." in Path("ours.yaml").read_text()
    assert Path("ours.yaml").read_text() == Path("theirs.yaml").read_text()
    assert "one recording" in pdr("evaluate walks --truth truth --save-profile x.yaml", status=2)


def test_a_failed_walk_is_listed_and_counts_for_no_method(pdr, metrics):
    pdr("track walks -o theirs")
    os.remove("theirs/c.csv")
    shutil.copy("truth/a.csv", "truth/bad.csv")
    shutil.copy("walks/a.csv", "walks/untrue.csv")
    Path("walks/bad.csv").write_text("damaged")
    said = pdr("evaluate walks --truth truth --tracks theirs -o out -j 2", status=2)
    assert "2 methods on 2 of 5 walks" in said and "walks/bad.csv: " in said
    assert "walks/c.csv with theirs: " in said and "nothing for untrue" in said
    statuses = [row["status"] for row in metrics().values()]
    assert statuses == [*["ok"] * 4, "failed", "failed", "ok", "failed", "no truth", "no truth"]
    assert re.search(r"^ate_m +yaw +2 +(\S+) +\1$", said, re.MULTILINE)
    for name in ("summary.md", "summary.tex", "report.html"):
        assert "has no track by its name" in Path("out", name).read_text()


def test_a_method_that_always_fails_leaves_the_others_their_walks(pdr):
    said = pdr("evaluate walks --truth truth --method a= --method 'gps=--fixes auto'", status=2)
    assert "1 method on 3 walks" in said and "Failed on every walk: gps" in said


def test_finished_tracks_need_no_recording(pdr):
    expected = pdr_ros.evaluate("walks", "truth").table["default"]["ate_m"]
    for format, more in (("csv", ""), ("tum", ""), ("even", "--pose-rate 20")):
        pdr(f"track walks -o {format} {more or f'--format {format}'}")
    for given in (["csv", "tum", "even"], sorted(Path().glob("[cte][suv]*/?.*"))):
        found = pdr_ros.evaluate(given, "truth").table
        assert {n: own["ate_m"] for n, own in found.items()} == pytest.approx(
            dict.fromkeys(("csv", "tum", "even"), expected), rel=0.01
        )
    assert "2 methods on 1 walk" in pdr("evaluate csv/a.csv even/a.tum --truth truth/a.csv")


def test_a_track_that_gives_up_is_named(pdr):
    pdr("track walks/a.csv --pose-rate 10")
    Path("a.tum").write_text("".join(Path("a.tum").read_text().splitlines(True)[:100]))
    said = pdr("evaluate walks/a.csv --truth truth --tracks lost=a.tum")
    assert "with lost: the track covers only 10 s" in said


def test_one_folder_may_hold_the_walks_their_truth_and_the_report(pdr):
    for name in ("one.csv", "two"):
        pdr(f"simulate all/{name} --scenario straight --rate 50")
    for _ in range(2):
        said = pdr("evaluate all --truth all -o all/out")
        assert "1 method on 2 walks" in said and "warning" not in said


def test_walks_of_one_name_find_their_own_truth(pdr, metrics):
    pdr("evaluate walks --truth truth -o out")
    plainly_named = [row["ate_m"] for row in metrics().values()]
    for person, walk in (("anna", "a"), ("ben", "b")):
        for kind in ("walks", "truth"):
            os.renames(f"{kind}/{walk}.csv", f"{kind}/{person}/monday.csv")
    os.rename("truth/c.csv", "truth/c_gt.csv")
    pdr("evaluate walks --truth truth -o out")
    assert [name for name, _ in metrics()] == ["anna/monday", "ben/monday", "c"]
    assert [row["ate_m"] for row in metrics().values()] == plainly_named


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ("", "give --truth"),
        ("--truth nowhere", "no such file"),
        ("--truth walks", "nothing for"),
        ("--truth truth --truth gps", "twice"),
        ("--truth steps=-3", "whole number"),
        ("--truth truth --preset fastest", "pendulum"),
        ("--truth truth --preset pendulum --set preset=foot", "would hide pendulum"),
        ("lost.csv --truth truth", "lost.csv: no such file"),
        ("--truth truth --method smooth", "NAME=OPTIONS"),
        ("--truth truth --method a=--fast", "--fast"),
        ("--truth truth --preset default --tracks default=truth", "two methods"),
        ("--truth truth --tracks x=truth/a.csv", "give a folder"),
        ("--truth truth --time-offset soon", "seconds or auto"),
        ("--truth truth --window 0", "above 0"),
        ("--truth truth --fixes nowhere.csv", "nowhere.csv"),
        ("--truth truth -o walks/a.csv", "it is a file"),
    ],
)
def test_unusable_arguments_get_one_message(pdr, options, advice):
    said = pdr(f"evaluate walks {options}", status=2)
    assert said.count("error:") == 1 and advice in said


def test_only_its_own_unedited_files_are_replaced(pdr):
    pdr("evaluate walks --truth truth -o first")
    shutil.copytree("first", "out", copy_function=shutil.copyfile)  # without extended attributes
    Path("out/figures/a-path.svg").write_text(mine := "<svg/>")
    pdr("evaluate walks/a.csv --truth truth -o out")
    assert sorted(os.listdir("out/figures")) == [
        *("a-error.svg", "a-path-2.svg", "a-path.svg", "distribution.svg", "spread.svg")
    ]
    assert Path("out/figures/a-path.svg").read_text() == mine
    for name in ("summary.tex", "summary.md", "report.html", "metrics.csv"):
        shutil.copytree("out", name, copy_function=shutil.copyfile)
        edited = Path(name, name)
        edited.write_text(text := edited.read_text() + "Mine.\n")
        assert str(edited) in pdr(f"evaluate walks --truth truth -o {name}", status=2)
        assert edited.read_text() == text


@pytest.fixture
def odd(folder):
    """An evaluation in out, with a walk and a method whose names are markup of every kind."""
    for kind in ("walks", "truth"):
        os.rename(f"{kind}/a.csv", f"{kind}/{ODD.replace(chr(92), '')}.csv")
    Path("walks/<i>bad.csv").write_text("<b>damaged")
    shutil.copy("truth/b.csv", "truth/<i>bad.csv")
    methods = {ODD: {"smooth": True}}
    return pdr_ros.evaluate("walks", "truth", "default", methods=methods, output_dir="out")


def test_names_stay_text(odd, metrics):
    assert {method for _, method in metrics()} == {"default", f"'{ODD}"}
    assert not any(name.startswith("=") for name, _ in metrics())
    latex = (
        r"=\textless{}img src=x onerror=alert(1)\textgreater{}\&50\%\_\$a\textasciicircum{}\{b\}"
    )
    assert latex + r"\textbar{}\textbackslash{}c{*}" in Path("out/summary.tex").read_text()
    markdown = Path("out/summary.md").read_text()
    assert r"=&lt;img src=x onerror=alert(1)&gt;&amp;50%\_\$a^{b}\|\\c\*" in markdown
    assert "<i" not in markdown
    texts = [*ElementTree.parse("out/figures/distribution.svg").getroot().itertext()]
    assert any(ODD[:12] in text and ODD[-12:] in text for text in texts)


def test_the_report_shows_all_in_a_browser_without_asking_for_anything(odd, folder):
    Path("out/report.html").rename("alone.html")
    with chromium() as browser:
        page, heard = browser.new_page(), []
        page.on("request", lambda request: heard.append(request.url))
        page.on("console", lambda message: heard.append(message.text))
        page.goto(address := (folder / "alone.html").as_uri())
        for width in (1200, 360):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert [each for each in heard if not each.startswith("data:")] == [address]
        widths = page.evaluate("[...document.images].map((each) => each.naturalWidth)")
        assert len(widths) == 2 + 2 * 3 and min(widths) > 100
        header, first = (
            page.locator("tr").nth(k).locator("th, td").all_inner_texts() for k in (0, 1)
        )
        assert header[3:5] == ["default", ODD]
        assert first[:4] == ["ate_m", "yaw", "3", f"{odd.table['default']['ate_m']:.2f}"]
        assert "<i>bad" in page.inner_text("body") and not page.locator("i, script").count()
        page.get_by_role("link", name="c", exact=True).click()
        assert page.locator(":target h3").inner_text() == "c"
