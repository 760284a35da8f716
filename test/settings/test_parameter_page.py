import subprocess
import sys

from tools.docs.parameters import PAGE


def test_the_page_is_current():
    """In a process of its own, because other tests may declare parameters."""
    code = "import sys, tools.docs.parameters as p; sys.stdout.buffer.write(p.page().encode())"
    page = subprocess.check_output([sys.executable, "-c", code], cwd=PAGE.parents[1]).decode()
    assert PAGE.read_text(encoding="utf-8") == page, "run `python -m tools.docs.parameters`"
