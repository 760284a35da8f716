import os
import subprocess
import sys
from pathlib import Path

import pytest

from pdr_ros.cli.compiling import is_worth_numba


@pytest.mark.parametrize(
    ("megabytes", "cached", "worth"),
    [(1, True, False), (10, False, False), (10, True, True), (100, False, True)],
)
def test_numba_is_used_where_it_pays(tmp_path, monkeypatch, megabytes, cached, worth):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with (tmp_path / "walk.csv").open("wb") as file:
        file.truncate(megabytes * 10**6)
    if cached:
        (tmp_path / "stepping_1").mkdir()
        name = "history._resample-21.py{}{}.nbi".format(*sys.version_info[:2])
        (tmp_path / "stepping_1" / name).touch()
    assert is_worth_numba([tmp_path / "walk.csv", tmp_path / "missing"]) == worth


def test_a_short_walk_is_tracked_without_importing_numba(tmp_path):
    code = (
        "import sys; from pdr_ros.cli.main import main; "
        "assert main(['track', sys.argv[1]]) == 0; assert 'numba' not in sys.modules"
    )
    rows = (f"{k / 50},0,0,{9.8 + k % 3 / 100},0,0,0.001\n" for k in range(200))
    (tmp_path / "still.csv").write_text("t,ax,ay,az,gx,gy,gz\n" + "".join(rows))
    variables = {name: value for name, value in os.environ.items() if name != "PDR_ROS_NUMBA"}
    command = [sys.executable, "-c", code, tmp_path / "still.csv"]
    assert subprocess.run(command, env=variables, cwd=Path(__file__).parents[2]).returncode == 0
