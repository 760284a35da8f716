import cmath
from dataclasses import replace
from functools import cache

import pytest
from ros_walks import corner_walk, offline_steps

from pdr_ros.core.base.types import AttitudeBlock
from pdr_ros.core.orientation.orienter import Orienter
from pdr_ros.core.presets import make_config
from pdr_ros.core.stepping.pausable import PausableTracker


@cache
def seconds():
    """The oriented walk, in blocks of a second."""
    orienter = Orienter(make_config())
    blocks = [b for reading in corner_walk().readings(rows=50) for b in orienter.update(reading)]
    return [AttitudeBlock(b.t, b.acc, b.gyr, b.quat, b.yaw_var) for b in blocks + orienter.finish()]


def track(blocks, pauses=()):
    tracker, steps = PausableTracker(make_config()), []
    for i, block in enumerate(blocks):
        steps += tracker.pause() if i in pauses else []
        steps += tracker.update(block)
    return steps + tracker.pause() + tracker.pause()


def end(steps):
    return sum(cmath.rect(step.length_m, step.heading) for step in steps)


def test_a_pause_at_the_end_gives_the_last_steps_once():
    steps, expected = track(seconds()), offline_steps(corner_walk().readings())
    assert [step.t for step in steps] == pytest.approx([step.t for step in expected])
    assert end(steps) == pytest.approx(end(expected))


@pytest.mark.parametrize("pauses", [[6], [11], [9, 10, 11, 12]])
def test_pauses_do_not_move_the_end(pauses):
    steps, expected = track(seconds(), pauses), track(seconds())
    assert [step.t for step in steps] == pytest.approx([step.t for step in expected], abs=0.2)
    assert abs(end(steps) - end(expected)) < 1e-3


def test_a_new_pass_after_a_pause_is_tracked_in_full():
    once = track(seconds())
    again = [replace(seconds()[0], restart=True), *seconds()[1:]]
    assert track([*seconds(), *again], [len(seconds())]) == once + once


def test_a_change_of_walker_during_a_pause_is_marked_once():
    tracker, blocks = PausableTracker(make_config()), seconds()
    steps = [step for block in blocks[:9] for step in tracker.update(block)] + tracker.pause()
    tracker.use_walker(make_config({"length.scale": 1.2}))
    later = [step for block in blocks[9:] for step in tracker.update(block)]
    assert [step for step in steps + later if step.rescaled] == later[:1]
