"""Refusals past the limits, and bounded memory below them."""

import gzip
import tracemalloc
import zipfile

import pytest
from recordings.samples import blocks, load, table, text

from pdr_ros import PdrError, open_recording
from pdr_ros.recordings import limits
from pdr_ros.recordings.writers import write_recording

CSV = text(table())


def test_file_size(saved, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    with pytest.raises(PdrError, match="over the limit"):
        load(saved(CSV))


def test_unpacked_size_of_a_stream(saved, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with pytest.raises(PdrError, match="unpacked size"):
        load(saved(gzip.compress(CSV.encode())))


def test_a_zip_that_unpacks_to_far_more_than_its_size(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"\n" * (limits.PACKING_RATIO_FROM_BYTES + 1))
    with pytest.raises(PdrError, match="times its size"):
        load(tmp_path / "a.zip")


@pytest.mark.parametrize("start", ["", CSV])
def test_line_length(saved, start):
    with pytest.raises(PdrError, match="a line is over the limit"):
        load(saved(start + "1," * limits.LINE_CHARS))


@pytest.mark.parametrize("depth", [limits.JSON_DEPTH, 100_000])
def test_json_nesting(saved, depth):
    with pytest.raises(PdrError, match="nested"):
        load(saved('[{"a":' + "[" * depth + "]" * depth + "}]"))


@pytest.mark.parametrize(("name", "size"), [("walk.csv", 25_000), ("bag", 9_000)])
def test_memory_does_not_grow_with_length(tmp_path, name, size):
    def peak(rows):
        write_recording(tmp_path / name, blocks(table(rows)))
        tracemalloc.start()
        count = sum(len(reading.t) for reading in open_recording(tmp_path / name).readings())
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert count == 2 * rows
        return most

    assert peak(2 * size) < 1.25 * peak(size)
