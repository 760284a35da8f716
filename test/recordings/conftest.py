import pytest


@pytest.fixture
def saved(tmp_path):
    """Writes text or bytes to a file in the test's folder, and gives its path."""

    def save(content, name="walk.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save
