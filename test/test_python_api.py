"""The examples of the Python API page run as printed."""

import re
from pathlib import Path

from pdr_ros.cli.main import main

PAGE = Path(__file__).parents[1] / "docs" / "python-api.md"


def test_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", "walk.csv"]) == 0
    examples = re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)
    assert len(examples) == 2
    for example in examples:
        exec(example, {})
    assert re.search(r"^[56]\d steps, ending at", capsys.readouterr().out, re.MULTILINE)
