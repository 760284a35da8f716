"""Real walks with one fault each: the repaired track ends where the clean one does."""

from functools import cache

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from streams import Stream, assert_same, conditioned

from pdr_ros.core.base.kernels import COMPILED
from pdr_ros.core.base.types import GRAVITY
from pdr_ros.core.orientation.conditioning.axes import remapped
from pdr_ros.core.pipeline import Pipeline
from pdr_ros.core.presets import make_config
from tools import corpus

pytestmark = pytest.mark.usefixtures("shared")

YEAR_S = 365.25 * 86400
HAND, POCKET = "laps-soccer-looking1", "mocap-p1-nexus5-frontpocket-clean"
DISTURBED = "mall-da057d713d"
MIDDLE = 2000


@cache
def walk(name, seconds=50.25):
    """The cut lies between two steps, since one right at it may or may not be counted."""
    table = next(w for w in corpus.walks() if w.id == name).samples()
    return Stream.of(table[table[:, 0] < seconds])


def track(stream, values=None):
    pipeline = Pipeline(make_config().updated(values or {}))
    points = [point for reading in stream.readings(1500) for point in pipeline.feed(reading)]
    return points + pipeline.finish(), {notice.code for notice in pipeline.notices()}


@cache
def clean_track(name):
    return track(walk(name))[0]


def miss_pct(points, reference):
    end, goal = points[-1], reference[-1]
    return 100 * np.hypot(end.x - goal.x, end.y - goal.y) / sum(p.length for p in reference)


def in_threes(s):
    return s.stamped(s.t[np.arange(len(s.t)) // 3 * 3])


def swapped(s):
    order = np.arange(len(s.t))
    order[MIDDLE : MIDDLE + 6] = np.roll(order[MIDDLE : MIDDLE + 6], -1)
    return s.rows(order)


def in_sharpest_turn(s, seconds):
    yaw = np.cumsum((s.gyr * s.acc).sum(axis=1))
    centre = s.t[250 + np.argmax(np.abs(yaw[500:] - yaw[:-500]))]
    return np.abs(s.t - centre) < seconds / 2


def frozen_field(s):
    rows = in_sharpest_turn(s, 5.0)
    return s.put("field", rows, s.field[rows][0])


# The damage, the notice that it must cause, and the miss allowed in percent of the distance.
FAULTS = {
    "stamps in threes": (in_threes, "stamps_repeated", 1.0),
    "one late sample": (swapped, "stamps_stray", 1.0),
    "one stamp years early": (lambda s: s.put("t", MIDDLE, -YEAR_S), "stamps_stray", 0.1),
    "one stamp years ahead": (lambda s: s.put("t", MIDDLE, 9 * YEAR_S), "stamps_stray", 0.1),
    "one NaN stamp": (lambda s: s.put("t", MIDDLE, np.nan), "stamps_stray", 0.1),
    "clock set years ahead": (
        lambda s: s.stamped(s.t + 9 * YEAR_S * (s.t > s.t[MIDDLE])),
        "time_jumped_ahead",
        5.0,
    ),
    "a gap": (lambda s: s.rows(np.abs(s.t - 3.0) > 0.15), "gaps", 3.0),
    "NaN acceleration": (lambda s: s.put("acc", MIDDLE, np.nan), "samples_invalid", 1.0),
    "absurd acceleration": (lambda s: s.put("acc", MIDDLE, 1e6), "samples_invalid", 1.0),
    "infinite rate": (lambda s: s.put("gyr", MIDDLE, np.inf), "gyro_invalid", 1.0),
    "a spike in the rate": (lambda s: s.put("gyr", MIDDLE, 25.0), "gyro_invalid", 1.0),
    "acceleration in g": (lambda s: s.but(acc=s.acc / GRAVITY), "acc_unit", 0.01),
    "acceleration in mg": (lambda s: s.but(acc=s.acc / GRAVITY * 1e3), "acc_unit", 0.01),
    "acceleration in counts": (lambda s: s.but(acc=s.acc * 1670.0), "acc_scale", 3.0),
    "rates in deg/s": (lambda s: s.but(gyr=np.degrees(s.gyr)), "gyro_unit", 1.0),
    "field in gauss": (lambda s: s.but(field=s.field / 100), "mag_unit", 0.01),
    "field in tesla": (lambda s: s.but(field=s.field * 1e-6), "mag_unit", 0.01),
    "µT in a tesla field": (lambda s: s.but(field=s.field * 1e6), "mag_unit", 0.01),
    "half the field NaN": (lambda s: s.put("field", slice(1, None, 2), np.nan), "mag_invalid", 1.0),
    "some of the field zero": (lambda s: s.put("field", slice(1, None, 7), 0), "mag_invalid", 1.0),
    "field at 10 Hz": (lambda s: s.with_mag(slice(None, None, 10)), None, 2.0),
    "field 12 s ahead": (lambda s: s.but(mag_t=s.mag_t + 12), "mag_clock_offset", 0.1),
    "field 12 s behind": (lambda s: s.but(mag_t=s.mag_t - 12), "mag_clock_offset", 0.1),
    "field unstamped": (lambda s: s.but(mag_t=0 * s.mag_t), "mag_stamps_missing", 1.0),
    "field out in a turn": (lambda s: s.with_mag(~in_sharpest_turn(s, 5.0)), "mag_outage", 3.0),
    "field frozen in a turn": (frozen_field, "mag_frozen", 3.0),
}


@pytest.mark.parametrize("name", [HAND, POCKET] if COMPILED else [HAND])
@pytest.mark.parametrize("fault", FAULTS)
def test_repaired_track_ends_where_the_clean_one_does(fault, name):
    damage, code, allowed_pct = FAULTS[fault]
    points, codes = track(damage(walk(name)))
    assert code is None or code in codes
    assert miss_pct(points, clean_track(name)) < allowed_pct


def test_zero_stamps_are_counted_at_the_stated_rate():
    clean = walk(POCKET)
    rate = (len(clean.t) - 1) / np.ptp(clean.t)
    points, codes = track(clean.stamped(0 * clean.t), {"input.rate_hz": rate})
    assert "stamps_missing" not in codes
    assert miss_pct(points, clean_track(POCKET)) < 1.0


def test_second_pass_of_a_loop_equals_the_first():
    clean = walk(POCKET)
    points, codes = track(clean.rows(np.tile(np.arange(len(clean.t)), 2)))
    once = [(p.t, p.x, p.y) for p in clean_track(POCKET)]
    assert "time_jumped_back" in codes
    np.testing.assert_allclose([(p.t, p.x, p.y) for p in points], once + once, atol=1e-6)


@pytest.mark.parametrize("name", [HAND, POCKET, DISTURBED] if COMPILED else [POCKET])
def test_the_rate_moves_the_end_by_under_one_percent(name):
    s = walk(name, seconds=np.inf)
    curve = CubicSpline(s.t, np.column_stack([s.acc, s.gyr, s.field]))
    grids = [np.arange(s.t[0], s.t[-1], 1 / rate) for rate in (50, 100, 200, 400)]
    tracks = [track(Stream.of(np.column_stack([t, curve(t)])))[0] for t in grids]
    assert max(miss_pct(a, b) for a in tracks for b in tracks) < 1.0


def test_hard_iron_reaches_the_filter_intact():
    offset = walk(POCKET).but(field=walk(POCKET).field + np.array([600.0, -800.0, 0.0]))
    out = conditioned(offset.readings())
    assert_same(out.stream, offset)
    assert out.codes == {"mag_strength"}


@pytest.mark.parametrize("axes", ["-x,-y,-z", "y,x,-z", "x,y,-z"])
def test_gyro_axes_are_found_from_gravity(axes):
    clean = walk(POCKET)
    out = conditioned(clean.but(gyr=remapped(clean.gyr, axes)).readings())
    assert f'"{axes}"' in out.notices["gyro_axes"]
    (row,) = out.corrections
    assert clean.t[row] < 30.0
    np.testing.assert_array_equal(out.stream.gyr[row:], clean.gyr[row:])


def test_gyro_axes_are_found_at_one_sample_however_the_input_is_cut():
    flipped = walk(POCKET).but(gyr=-walk(POCKET).gyr)
    whole, pieces = conditioned(flipped.readings()), conditioned(flipped.readings(7))
    assert_same(pieces.stream, whole.stream)
    assert pieces.corrections == whole.corrections != []


def test_a_biased_gyro_is_not_taken_for_another_fault():
    biased = walk(POCKET).but(gyr=walk(POCKET).gyr + np.array([0.05, -0.05, 0.03]))
    assert_same(conditioned(biased.readings()).stream, biased)


@pytest.mark.parametrize(("column", "limit"), [("acc", 2 * GRAVITY), ("gyr", np.radians(250))])
def test_saturation_is_named(column, limit):
    clean = walk("mocap-p1-iphone5-runninghand-clean")
    clipped = clean.but(**{column: getattr(clean, column).clip(-limit, limit)})
    out = conditioned(clipped.readings())
    assert out.codes == {"acc_saturated" if column == "acc" else "gyro_saturated"}
    assert_same(out.stream, clipped)


def test_an_accelerometer_that_clips_in_a_jog_casts_no_doubt_on_the_gyro():
    jog = next(w for w in corpus.walks("street") if w.id == "street-gk1-jog-5").samples()
    out = conditioned(Stream.of(jog[jog[:, 0] < 110.0]).readings())
    assert out.codes == {"acc_saturated", "mag_absent"}


def test_a_sprinter_s_shoe_passes_unchanged():
    run = next(w for w in corpus.walks("foot") if w.id == "prints-51").samples()[:, :7].copy()
    excess = np.linalg.norm(run[:, 1:4], axis=1, keepdims=True) > 15.0
    run[:, 1:4] *= np.where(excess, 1.6, 1.0)
    assert np.array_equal(conditioned(Stream.of(run).readings()).stream.acc, run[:, 1:4])


@pytest.mark.parametrize("gyro", ["absent", "zero", "NaN"])
def test_without_a_gyro_there_are_steps_but_no_heading(gyro):
    clean = walk(HAND)
    rates = {"absent": None, "zero": 0 * clean.gyr, "NaN": np.nan * clean.gyr}[gyro]
    points, codes = track(clean.but(gyr=rates))
    assert "gyro_absent" in codes
    assert len(points) == pytest.approx(len(clean_track(HAND)), rel=0.05)
    assert {point.heading for point in points} == {0.0}


def test_no_walk_of_the_corpus_is_repaired():
    harmless = {"gyro_absent", "mag_absent", "mag_strength", "acc_saturated"}
    for each in corpus.walks()[:: 1 if COMPILED else 20]:
        stream = Stream.of(each.samples())
        out = conditioned(stream.readings())
        assert out.codes <= harmless, each.id
        assert out.has_gravity.all() and not out.corrections, each.id
        for name in ("t", "acc", "gyr", "field"):
            if (values := getattr(stream, name)) is not None and values.size:
                assert np.array_equal(getattr(out.stream, name), values), (each.id, name)
