"""Stamps, merging and the seat, with time moved by hand."""

import math

import numpy as np
import pytest

from pdr_ros.core.base.types import GeoFix, ImuBlock, MagBlock, PressureBlock
from pdr_ros.phone.batch import Batch, MalformedError, RefusedError, as_pressure
from pdr_ros.phone.outbox import Outbox
from pdr_ros.phone.seat import Seat


def rows(t, value=1.0):
    return [(float(instant), value, 0.0, 0.0) for instant in t]


def deliver(output, t, **others):
    output.intake.add(Batch(acc=rows(t), **{"gyr": rows(t), **others}))
    output.intake.tick()


def second(start):
    return start + np.arange(50) / 50


def test_stamps_keep_the_phones_spacing_whatever_the_delay(output, clock):
    rng = np.random.default_rng(0)
    t = 5e4 + np.cumsum(rng.uniform(0.005, 0.015, 2000))
    for part in np.split(t, 20):
        clock.now = part[-1] - 4e4 + rng.uniform(0, 0.3)
        deliver(output, part)
    np.testing.assert_allclose(np.diff(output.imu[:, 0]), np.diff(t), atol=1e-9)
    assert abs(output.imu[-1, 0] - clock.now) < 0.3
    assert output.intake.rate_hz == pytest.approx(100, rel=0.1)


@pytest.mark.parametrize("drift", [-200e-6, 200e-6])
def test_a_drifting_clock_is_followed_without_a_jump(output, clock, drift):
    for start in range(0, 3000, 4):
        clock.now = 1000 + (start + 3) * (1 + drift)
        deliver(output, start + np.arange(4))
    assert abs(output.imu[-1, 0] - clock.now) < 0.08
    np.testing.assert_allclose(np.diff(output.imu[:, 0]), 1.0, rtol=501e-6)


def test_a_clock_that_stood_still_is_caught_up_with(output, clock):
    for start in range(100):
        clock.now += 600 if start == 10 else 1
        deliver(output, second(start))
    assert abs(output.imu[-1, 0] - clock.now) < 0.05
    assert (np.diff(output.imu[:, 0]) > 0).all()


@pytest.mark.parametrize("before", [30, 31, 32])
def test_batches_resent_after_a_long_drop_out_leave_no_gap(output, clock, before):
    for start in range(before + 100):
        clock.now = 1000 + (start if start < before else max(start, before + 60))
        deliver(output, second(start))
    np.testing.assert_allclose(np.diff(output.imu[:, 0]), 0.02, atol=1e-9)


def test_a_backlog_is_stamped_in_the_past(output, clock):
    deliver(output, second(0), latest=30.0)
    assert output.imu[0, 0] == pytest.approx(clock.now - 30)


@pytest.mark.parametrize("wild", [-4e5, 4e5])
@pytest.mark.parametrize("when", [0, 2])
def test_one_wild_time_costs_one_sample(output, clock, wild, when):
    for start in range(5):
        clock.now += 1
        deliver(output, [*([wild] if start == when else []), *second(start)])
    np.testing.assert_allclose(np.diff(output.imu[:, 0]), np.full(249, 0.02))
    assert output.counts["dropped_samples"] == 1


@pytest.mark.parametrize("jump", [-5000, 5000])
def test_a_clock_that_is_set_is_followed_and_nothing_is_lost(output, clock, jump):
    for start in range(10):
        clock.now += 1
        deliver(output, second(start + jump * (start >= 4)))
    np.testing.assert_allclose(np.diff(output.imu[:, 0]), np.full(499, 0.02), atol=1e-9)
    assert "clock_jump" in output.notices


def test_stamps_rise_across_a_restart(output):
    deliver(output, second(100))
    output.intake.restart()
    deliver(output, second(0))
    assert len(output.imu) == 100
    assert (np.diff(output.imu[:, 0]) > 0).all()


@pytest.mark.parametrize("gyro_hz", [25, 130, 500])
def test_the_gyro_is_merged_at_any_rate(output, gyro_hz):
    acc_t, gyr_t = np.arange(300) / 100, np.arange(-0.004, 3.05, 1 / gyro_hz)
    events = [(t, Batch(acc=rows([t]))) for t in acc_t]
    events += [(t, Batch(gyr=rows([t], math.sin(3 * t)))) for t in gyr_t]
    for number, (_, batch) in enumerate(sorted(events, key=lambda event: event[0])):
        output.intake.add(batch)
        if number % 7 == 0:
            output.intake.tick()
    output.intake.tick()
    np.testing.assert_allclose(output.imu[:, 4], np.sin(3 * acc_t), atol=0.01)


def test_without_a_gyro_acceleration_still_flows(output, clock):
    for start in range(8):
        clock.now += 1
        deliver(output, second(start), gyr=rows(second(start)) if start >= 5 else [])
    has_gyro = np.isfinite(output.imu[:, 4])
    assert len(has_gyro) == 400
    assert not has_gyro[:250].any()
    assert has_gyro[250:].all()
    assert "no_gyroscope" in output.notices


def test_the_last_samples_come_out_when_the_phone_falls_silent(output, clock):
    deliver(output, second(0), gyr=rows(second(-0.05)))
    assert len(output.imu) < 50
    clock.now += 5
    output.intake.tick()
    assert np.isfinite(output.imu).all()
    assert len(output.imu) == 50
    assert output.intake.rate_hz == 0


def test_fixes_share_the_imus_clock_and_stale_ones_are_dropped(output):
    fixes = [GeoFix(t, 1.0, 2.0, 3.0) for t in (-3600.0, 0.5, math.nan)]
    deliver(output, second(0), fixes=fixes)
    assert [fix.t for fix in output.fixes] == pytest.approx(output.imu[[25, -1], 0], abs=1e-9)


def test_a_burst_is_handed_out_in_portions_with_its_field():
    outbox, t = Outbox(), np.arange(100.0)
    outbox.put([MagBlock(t[::10], np.ones((10, 3))), ImuBlock(t, np.ones((100, 3)))])
    mag, imu = outbox.take(25)
    assert (mag.t.tolist(), imu.t.tolist()) == ([0, 10, 20], list(range(25)))
    assert [len(block.t) for block in outbox.take(1000)] == [7, 75]
    assert outbox.take(1000) == []


def test_each_portion_takes_the_pressure_of_its_stretch():
    outbox, t = Outbox(), np.arange(100.0)
    outbox.put([ImuBlock(t, np.ones((100, 3)), pressure=PressureBlock(t[::40], t[::40] + 1e5))])
    portions = [outbox.take(25)[0].pressure for _ in range(4)]
    assert [air and air.t.tolist() for air in portions] == [[0], [40], None, [80]]


def test_pressure_is_understood_in_any_unit():
    assert [as_pressure(0, value)[1] for value in (965.0, 96.5, 96_500)] == [96_500] * 3
    for value in (0, 9_650, math.nan, "965"):
        with pytest.raises(MalformedError):
            as_pressure(0, value)


def test_the_seat_changes_hands_only_when_freed_after_silence(clock):
    seat = Seat()
    assert seat.claim("first", "a")
    assert not seat.claim("first", "a")
    seat.free_if_silent()
    clock.now += 3600
    with pytest.raises(RefusedError, match="second phone"):
        seat.claim("second", "b")
    seat.free_if_silent()
    assert seat.claim("second", "b")


def test_a_phones_new_session_ends_its_old_one(clock):
    seat = Seat()
    seat.claim("phone", "old")
    assert seat.claim("phone", "new")
    with pytest.raises(RefusedError, match="old session"):
        seat.claim("phone", "old")
