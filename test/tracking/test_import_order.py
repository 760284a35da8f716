import re
from graphlib import TopologicalSorter
from pathlib import Path

import pdr_ros.tracking


def test_tracking_has_no_circle_of_imports_even_inside_functions():
    uses = {
        path.stem: re.findall(
            r"from pdr_ros\.tracking(?:\.| import )(\w+)", path.read_text("utf-8")
        )
        for path in Path(pdr_ros.tracking.__file__).parent.glob("*.py")
    }
    assert "finishing" in uses["api"]
    TopologicalSorter(uses).prepare()
