import io

import pytest

from pdr_ros import PdrError
from pdr_ros.settings.atomic import atomic_path, atomic_text
from pdr_ros.settings.text import decode, text_stream


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_symbol_far_into_a_file_is_decoded(encoding):
    text = "1;2\n" * 40_000 + "m/s² µT\n"
    data = text.replace("\n", "\r\n").encode(encoding)
    assert decode(data) == text
    assert text_stream(io.BytesIO(data)).read() == text


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "track.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_text(path) as file:
        file.write("half")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_link_and_its_target_s_mode_are_kept(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    with atomic_text(link) as file:
        file.write("new")
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o600)


def test_a_folder_is_replaced_only_on_request(tmp_path):
    (tmp_path / "bag" / "old").mkdir(parents=True)
    with pytest.raises(PdrError, match="is a folder"), atomic_path(tmp_path / "bag"):
        pass
    with atomic_path(tmp_path / "bag", replace_folder=True) as staged:
        (staged / "new").mkdir(parents=True)
    assert [path.name for path in tmp_path.rglob("*")] == ["bag", "new"]


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(PdrError, match="a file is where"), atomic_text(tmp_path / "file" / "x"):
        pass
