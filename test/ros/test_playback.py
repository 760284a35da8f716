import numpy as np
import pytest

from pdr_ros.core.base.types import GeoFix, ImuBlock, MagBlock
from pdr_ros.nodes.inputs.playback import schedule

T = np.arange(500) / 100


def play(t, mag_t, fixes=()):
    field = MagBlock(mag_t, np.ones((len(mag_t), 3)))
    return list(schedule([*fixes, field, ImuBlock(t, np.ones((len(t), 3)))]))


def dues(played, kind):
    return [
        due for due, reading in played if isinstance(reading, kind) for _ in np.ravel(reading.t)
    ]


def test_each_reading_is_due_at_its_own_time():
    played = play(T + 1e9, T[100:400:10] + 1e9, [GeoFix(1e9 + 2.5, 48.0, 11.0, 3.0)])
    assert dues(played, ImuBlock) == pytest.approx(T, abs=1e-6)
    assert dues(played, MagBlock) == pytest.approx(T[100:400:10], abs=1e-6)
    assert dues(played, GeoFix) == pytest.approx([2.5])


def test_a_magnetometer_on_another_clock_is_played_beside_the_imu():
    assert dues(play(T, T[::10] + 12.0), MagBlock) == pytest.approx(T[::10], abs=0.11)


@pytest.mark.parametrize("t", [0 * T, T % 2.5, T + 1e8 * (T > 2), np.where(T == 1, np.nan, T)])
def test_faulty_stamps_are_kept_but_do_not_set_the_pace(t):
    played = play(t, t[::10])
    assert dues(played, ImuBlock) == pytest.approx(T, abs=0.03)
    assert len(dues(played, MagBlock)) == 50
    kept = [reading.t[0] for _, reading in played if isinstance(reading, ImuBlock)]
    assert np.array_equal(kept, t, equal_nan=True)
