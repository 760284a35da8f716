"""The height for the odometry: continuous, and of the same instant as the rest of the pose."""

import math
from collections import deque
from dataclasses import replace

from pdr_ros.core.position.height import Height

_TIME_CONSTANT_S = 0.3
_NEAR_M = 1e-3
_MOST_KEPT = 4000


class HeightTrace:
    """An altimeter's height jumps with each stride of a shoe, and when it finds a climb."""

    def __init__(self) -> None:
        self._heights: deque[tuple[float, Height]] = deque(maxlen=_MOST_KEPT)

    def follow(
        self, height: Height | None, t: float, wanted: float, seconds: float
    ) -> Height | None:
        """Take the height at ``t``, ``seconds`` after the last, and give that at ``wanted``."""
        if height is None:
            return None
        heights = self._heights
        if heights and math.isfinite(seconds):
            miss = heights[-1][1].z + height.speed * seconds - height.z
            left = miss * math.exp(-seconds / _TIME_CONSTANT_S) * (abs(miss) > _NEAR_M)
            height = replace(height, z=height.z + left, var_z=height.var_z + left**2)
        heights.append((t, height))
        while len(heights) > 1 and heights[1][0] <= wanted:
            heights.popleft()
        return heights[0][1]
