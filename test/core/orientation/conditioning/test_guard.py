"""The guard between any attitude filter and the step stages."""

from dataclasses import replace

import numpy as np
import pytest
from streams import swaying

from pdr_ros.core.base.types import NO_NORTH_VAR, AttitudeBlock
from pdr_ros.core.orientation.conditioning import OrientedGuard
from pdr_ros.core.orientation.orienter import Orienter
from pdr_ros.core.presets import make_config

COLUMNS = ("t", "acc", "gyr", "quat", "yaw_var")
CLEAN = swaying(12.0)
ROWS = np.arange(len(CLEAN.t))


def oriented(stream):
    orienter = Orienter(make_config())
    blocks = [block for reading in stream.readings() for block in orienter.update(reading)]
    return blocks + orienter.finish()


def samples(blocks):
    """Each sample as a block of its own, as messages bring them."""
    return [
        AttitudeBlock(
            *(None if getattr(b, c) is None else getattr(b, c)[i : i + 1] for c in COLUMNS),
            b.has_gravity,
            b.restart and i == 0,
        )
        for b in blocks
        for i in range(len(b.t))
    ]


def plain(blocks):
    return [{k: np.asarray(v).tolist() for k, v in vars(b).items()} for b in samples(blocks)]


def guarded(blocks):
    guard = OrientedGuard(make_config())
    out = [released for block in blocks for released in guard.update(block)] + guard.finish()
    return out, {notice.code for notice in guard.notices()}


def joined(blocks):
    return AttitudeBlock(*(np.concatenate([getattr(b, c) for b in blocks]) for c in COLUMNS))


@pytest.fixture
def block():
    return joined(oriented(CLEAN))


@pytest.mark.parametrize("over_dds", [False, True])
@pytest.mark.parametrize(
    "stream",
    [
        CLEAN,
        CLEAN.rows(np.tile(ROWS, 2)),
        CLEAN.rows(np.r_[:100, 200:201, 300:600]),
        CLEAN.stamped(CLEAN.t + 3e8 * (ROWS > 300)),
        CLEAN.stamped(CLEAN.t[ROWS // 3 * 3]),
        CLEAN.put("gyr", slice(200, 300), np.nan),
        CLEAN.but(acc=CLEAN.acc - CLEAN.acc.mean(axis=0)),
    ],
    ids=["healthy", "loop", "gaps", "years ahead", "threes", "gyro outage", "no gravity"],
)
def test_our_own_attitude_is_left_untouched(stream, over_dds):
    ours = oriented(stream)
    sent = [replace(sample, restart=False) for sample in samples(ours)] if over_dds else ours
    out, codes = guarded(sent)
    assert plain(out) == plain(ours)
    assert codes <= {"time_jumped_back", "time_jumped_ahead", "gaps"}


def test_sound_samples_are_not_delayed(block):
    guard = OrientedGuard(make_config())
    assert all(len(guard.update(sample)) == 1 for sample in samples([block]))


@pytest.mark.parametrize(
    ("column", "value"),
    [("quat", np.nan), ("quat", 0.0), ("quat", 1e200), ("acc", np.inf), ("gyr", np.nan)],
)
def test_a_bad_sample_is_dropped(block, column, value):
    getattr(block, column)[100] = value
    out, codes = guarded(samples([block]))
    np.testing.assert_array_equal(joined(out).t, np.delete(block.t, 100))
    assert codes == {"orientation_invalid"}


def test_quaternions_are_normalised(block):
    out, codes = guarded([replace(block, quat=1.2 * block.quat)])
    np.testing.assert_allclose(joined(out).quat, block.quat, atol=1e-12)
    assert codes == {"orientation_unnormalised"}


@pytest.mark.parametrize("variance", [np.nan, -1.0, np.inf])
def test_a_meaningless_variance_means_no_north(block, variance):
    out, _ = guarded([replace(block, yaw_var=np.full(len(block.t), variance))])
    assert (joined(out).yaw_var == NO_NORTH_VAR).all()


def test_repeated_stamps_are_spread(block):
    out, codes = guarded(samples([replace(block, t=block.t[ROWS // 3 * 3])]))
    np.testing.assert_allclose(joined(out).t, block.t, rtol=0.0, atol=1e-9)
    assert codes == {"stamps_repeated"}


@pytest.mark.parametrize("factor", [-1.0, 0.1], ids=["z down", "in g"])
def test_an_orientation_that_does_not_put_gravity_up_is_named(block, factor):
    assert guarded([replace(block, acc=factor * block.acc)])[1] == {"orientation_disagrees"}
