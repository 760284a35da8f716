"""Applies what was later learned about north to the steps before."""

import math
from dataclasses import replace
from itertools import pairwise

from pdr_ros.core.base.types import KNOWN_NORTH_VAR, NO_NORTH_VAR, Step
from pdr_ros.core.position.error_model import frame_broke

_FRAME_WALK = 2e-6  # rad²/s by which a frame that the gyro holds loses its direction


def with_final_north(steps: list[Step]) -> list[Step]:
    """The steps with each correction of the frame carried back, as far as its error reaches.

    This is a Rauch-Tung-Striebel pass over one state, the frame's yaw.
    """
    result, mending = steps[-1:], _mending(steps)
    correction = 0.0
    for step, later in zip(steps[-2::-1], steps[:0:-1], strict=True):
        var = step.north_var
        lost = math.inf if frame_broke(step, later) else _FRAME_WALK * (later.t - step.t)
        shared = var / (var + lost + 1e-12)
        whole = correction + later.frame_turn
        correction = shared * math.remainder(whole, math.tau)
        var = result[-1].north_var + lost
        if shared < 0.5 or var >= NO_NORTH_VAR or step.t in mending:
            var = step.north_var
        result[-1] = replace(result[-1], frame_turn=0.0 if shared > 0.9 else whole - correction)
        heading = math.remainder(step.heading + correction, math.tau)
        result.append(replace(step, heading=heading, north_var=var))
    return result[::-1]


def _mending(steps: list[Step]) -> set[float]:
    """The times of the steps between a break and a known north, which may return only gradually."""
    times: set[float] = set()
    for last, step in pairwise(steps):
        if step.north_var > KNOWN_NORTH_VAR and (last.t in times or frame_broke(last, step)):
            times.add(step.t)
    return times
