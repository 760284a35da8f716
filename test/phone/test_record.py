"""Where the bag goes, and what a failing disk does."""

import numpy as np
import pytest

from pdr_ros.core.base.types import ImuBlock
from pdr_ros.errors import RecordingError
from pdr_ros.phone.record import Record

pytest.importorskip("rosbags")

BLOCK = ImuBlock(np.arange(3.0), np.ones((3, 3)))


def test_no_recording_is_overwritten(tmp_path):
    for folder in (tmp_path / "walk", tmp_path / "walk", tmp_path):
        record = Record(str(folder))
        record.write(BLOCK)
        record.close()
    bags = sorted(path.parent.name for path in tmp_path.glob("*/metadata.yaml"))
    assert bags[0].startswith("phone-")
    assert bags[1:] == ["walk", "walk-2"]


def test_a_full_disk_ends_only_the_recording(tmp_path, monkeypatch):
    def full(*_):
        raise RecordingError("the disk is full")

    record = Record(str(tmp_path / "walk"))
    monkeypatch.setattr("pdr_ros.recordings.writers.BagRecorder.write", full)
    record.write(BLOCK)
    record.write(BLOCK)
    record.close()
    assert record.notice.level == "error"
    assert "the disk is full" in record.notice.message
