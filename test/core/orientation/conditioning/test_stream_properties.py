"""What holds for any damage, any cutting into blocks and any order of arrival."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from streams import assert_same, conditioned, swaying

from pdr_ros.core.base.kernels import COMPILED
from pdr_ros.core.base.types import GRAVITY

CLEAN = swaying(16.0)
N = len(CLEAN.t)
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)

rows = st.integers(0, N - 1)
cuts = st.lists(rows, max_size=40)
wild = st.sampled_from([np.nan, np.inf, -np.inf, 1e308, -1e30, 1e10, 5e4])
any_value = wild | st.sampled_from([0.0, 1e-300, 1.0, 1005.0]) | st.floats()
factors = st.sampled_from([0.0, -1.0, 1 / GRAVITY, 57.3, 102.0, 0.01, 1e6])


@st.composite
def damaged(draw):
    stream = CLEAN
    for _ in range(draw(st.integers(1, 4))):
        column = draw(st.sampled_from(["t", "t", "acc", "gyr", "mag_t", "field"]))
        start = draw(st.just(0) | rows)
        span = slice(start, start + draw(st.sampled_from([1, 2, 5, 80, 650, N])))
        values = getattr(stream, column)[span]
        kind = draw(st.sampled_from(["set", "shift", "scale", "round", "reverse"]))
        with np.errstate(all="ignore"):
            if kind == "set":
                values = draw(any_value)
            elif kind == "shift":
                values = values + draw(st.sampled_from([-3e8, -12.0, -0.5, 0.07, 2.0, 3e8]))
            elif kind == "scale":
                values = values * draw(factors)
            elif kind == "round":
                values = np.round(values, draw(st.integers(0, 1)))
            else:
                values = values[::-1]
        stream = stream.put(column, span, values)
    return stream


@settings(seeded, max_examples=150 if COMPILED else 40)
@given(damaged(), cuts)
def test_output_is_sound_and_independent_of_the_cuts(stream, cuts):
    whole, pieces = conditioned(stream.readings()), conditioned(stream.readings(cuts))
    assert_same(pieces.stream, whole.stream, ("t", "acc", "gyr"))
    assert np.array_equal(pieces.has_gravity, whole.has_gravity)
    assert (pieces.restarts, pieces.corrections) == (whole.restarts, whole.corrections)
    for out in (whole, pieces):
        assert set(np.flatnonzero(np.diff(out.stream.t) <= 0) + 1) <= set(out.restarts)
        assert np.count_nonzero(np.diff(out.stream.mag_t) <= 0) <= len(out.restarts)
        assert np.abs(out.stream.acc).max(initial=0.0) < 300.0
        assert not (np.abs(out.stream.gyr) > 61.0).any()


@seeded
@given(st.sampled_from(["t", "acc", "gyr", "mag_t", "field"]), st.integers(1, N - 1), wild, cuts)
def test_one_wild_sample_leaves_every_other_as_it_was(column, row, value, cuts):
    out = conditioned(CLEAN.put(column, row, value).readings(cuts))
    others = CLEAN.rows(np.arange(N) != row)
    got, imu = out.stream, np.isin(out.stream.t, others.t)
    got = got.but(t=got.t[imu], acc=got.acc[imu], gyr=got.gyr[imu])
    mag = np.isin(got.mag_t, others.t)
    assert_same(got.but(mag_t=got.mag_t[mag], field=got.field[mag]), others)
    assert not out.restarts and not out.corrections


@settings(seeded, max_examples=12)
@given(st.integers(0, 2**31), st.floats(0.0, 0.9), st.sampled_from([1, 5]))
def test_healthy_topics_may_interleave_in_any_way(seed, skew_s, every):
    stream = CLEAN.with_mag(slice(0, N - 60, every))
    out = conditioned(stream.interleaved(seed, skew_s))
    assert_same(out.stream, stream)
    assert not out.codes


@seeded
@given(
    st.sampled_from([1.0, 1 / GRAVITY, 1e3 / GRAVITY]),
    st.sampled_from([1.0, 180 / np.pi]),
    st.sampled_from([1.0, 1e-6, 1e-2, 1e3, 1e4, 1e6, 1e9]),
    st.sampled_from([0.0, 12.0, -12.0]),
    cuts,
)
def test_faults_of_unit_and_clock_are_undone_together(acc, gyr, field, offset_s, cuts):
    faulty = CLEAN.but(
        acc=CLEAN.acc * acc,
        gyr=CLEAN.gyr * gyr,
        field=CLEAN.field * field,
        mag_t=CLEAN.mag_t + offset_s,
    )
    assert_same(conditioned(faulty.readings(cuts)).stream, CLEAN, atol=1e-9)
