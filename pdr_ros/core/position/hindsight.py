"""Applies what was later learned about north to the steps before."""

import math
from dataclasses import replace

from pdr_ros.core.types import Step

_FRAME_WALK = 1e-5  # rad²/s by which a frame that the gyro holds loses its direction


def with_final_north(steps: list[Step]) -> list[Step]:
    """The steps with each correction of the frame carried back, as far as its error reaches.

    This is a Rauch-Tung-Striebel pass over one state, the frame's yaw.
    """
    result = steps[-1:]
    correction = 0.0
    for step, later in zip(steps[-2::-1], steps[:0:-1], strict=True):
        var = step.north_var
        lost = max(_FRAME_WALK * (later.t - step.t), later.north_var - var)
        shared = 0.0 if later.new_frame else var / (var + lost + 1e-12)
        whole = correction + later.frame_turn
        correction = shared * math.remainder(whole, math.tau)
        if not later.new_frame:
            var = min(var, result[-1].north_var + lost)
        result[-1] = replace(result[-1], frame_turn=0.0 if shared > 0.9 else whole - correction)
        heading = math.remainder(step.heading + correction, math.tau)
        result.append(replace(step, heading=heading, north_var=var))
    return result[::-1]
