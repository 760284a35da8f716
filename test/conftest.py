import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"

# Humble's pytest has no `pythonpath` option.
sys.path[:0] = [str(ROOT), str(ROOT / "test")]


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings beside the checkout."""
    if not (SHARED / "corpus" / "index.csv").exists():
        pytest.skip("needs the real recordings in ../shared")
    return SHARED
