from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings beside the checkout."""
    if not (SHARED / "corpus" / "index.csv").exists():
        pytest.skip("needs the real recordings in ../shared")
    return SHARED
