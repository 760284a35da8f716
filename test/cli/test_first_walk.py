"""The commands of "Your first walk" run as printed. Its launches are tested with the nodes."""

import re
from pathlib import Path

import pytest

from pdr_ros.cli.main import main

PAGE = (Path(__file__).parents[2] / "docs" / "first-walk.md").read_text("utf-8")
NUMBER = re.compile(r"-?\d+\.?\d*")


def test_the_commands_print_what_the_page_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    simulate, track = re.findall(r"^ros2 run pdr_ros pdr (.*)", PAGE, re.MULTILINE)
    assert main(simulate.split()) == 0
    capsys.readouterr()
    assert main(track.split()) == 0
    printed, shown = capsys.readouterr().out, re.search(r"```text\n(.*?)```", PAGE, re.DOTALL)[1]
    assert NUMBER.sub("#", printed) == NUMBER.sub("#", shown)
    ours, theirs = ([float(n) for n in NUMBER.findall(text)] for text in (printed, shown))
    assert ours == pytest.approx(theirs, abs=0.11)
    assert Path("out/walk.png").read_bytes().startswith(b"\x89PNG")
