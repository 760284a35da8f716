"""Telling sensors apart and joining their halves, without a graph."""

import numpy as np
import pytest

from pdr_ros.nodes.inputs import sources
from pdr_ros.nodes.inputs.merging import Merger
from pdr_ros.nodes.messages import cdr
from pdr_ros.nodes.messages.readings import imu_rows
from pdr_ros.simulation import Scenario, simulate


def halves(acc_hz, gyro_hz, seconds=3.0, chunk_s=0.0):
    """Rows in the order in which a driver sends them. The acceleration's x is the time."""
    acc_t, gyro_t = np.arange(0, seconds, 1 / acc_hz), np.arange(0.001, seconds, 1 / gyro_hz)
    accs = imu_rows(np.outer(acc_t, [1, 0, 0]), None)
    gyros = imu_rows(np.zeros((len(gyro_t), 3)), np.ones((len(gyro_t), 3)))
    gyros[:, cdr.ACC_COV] = cdr.ABSENT
    t = np.concatenate([acc_t, gyro_t])
    order = np.argsort(t // chunk_s if chunk_s else t, kind="stable")
    return t[order], np.concatenate([accs, gyros])[order]


def merged(merger, t, rows, size=1):
    parts = [merger.merged(t[i : i + size], rows[i : i + size]) for i in range(0, len(t), size)]
    return [np.concatenate(column) for column in zip(*filter(None, parts), strict=True)]


@pytest.mark.parametrize(("acc_hz", "gyro_hz"), [(100, 100), (63, 200), (250, 50)])
@pytest.mark.parametrize(("chunk_s", "size"), [(0.0, 1), (0.2, 1), (0.0, 1000)])
def test_each_gyro_sample_gets_the_acceleration_at_its_stamp(acc_hz, gyro_hz, chunk_s, size):
    t, rows = merged(Merger(), *halves(acc_hz, gyro_hz, chunk_s=chunk_s), size)
    assert len(t) >= 3 * gyro_hz - 4
    assert rows[:, cdr.ACC.start] == pytest.approx(t)
    assert (rows[:, cdr.GYR] == 1).all() and not rows[:, [cdr.ACC_COV, cdr.GYR_COV]].any()


def test_halves_are_merged_again_after_time_jumps_back():
    merger = Merger()
    first, second = (merged(merger, *halves(100, 100))[0] for _ in range(2))
    assert len(second) >= len(first) - 2 and not merger.lacks_acc


def test_a_half_that_never_comes_is_not_waited_for():
    t, rows = halves(100, 100)
    is_acc, merger = rows[:, cdr.GYR_COV] == cdr.ABSENT, Merger()
    assert merged(Merger(), t[is_acc], rows[is_acc])[0] == pytest.approx(t[is_acc])
    assert not merged(merger, t[~is_acc], rows[~is_acc]) and merger.lacks_acc


def test_a_restarted_driver_is_followed_and_a_rival_is_not(monkeypatch):
    def samples(*senders):
        return [sources.Sample(0, None, (sender, b"imu"), (0,)) for sender in senders]

    source = sources.OneSource()
    assert source.select(samples(1, 1, 2, 2)) == samples(1, 1)
    monkeypatch.setattr(sources, "_GONE_S", -1.0)
    assert source.select(samples(2)) == samples(2, 2, 2) and not source.rival()
    monkeypatch.undo()
    assert source.select(samples(3, 2, 3, 2)) == samples(2, 2) and source.rival() == "imu"


@pytest.mark.parametrize("rate_hz", [20, 100])
def test_two_imus_zigzag_and_a_runner_does_not(rate_hz):
    hand, pocket = (
        simulate(Scenario(carry=carry, rate_hz=rate_hz).run(12)).imu.acc[-64:]
        for carry in ("hand", "pocket")
    )
    assert not sources.zigzags(hand, 1.0) and not sources.zigzags(pocket, 1.0)
    if rate_hz > 20:  # slower samples of a runner are too unlike each other to tell
        assert sources.zigzags(np.stack([hand, pocket], axis=1).reshape(-1, 3), 1.0)
