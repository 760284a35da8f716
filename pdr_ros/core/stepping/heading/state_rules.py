"""A heading rule for each motion state, and the filter for what the states missed."""

import math
from collections import deque
from itertools import takewhile

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.quaternion import wrap
from pdr_ros.core.base.types import Array, Step
from pdr_ros.core.stepping.history import History
from pdr_ros.core.stepping.lookahead import Lookahead
from pdr_ros.core.stepping.motion.thresholds import ThresholdMotion
from pdr_ros.core.stepping.signals import circular_mean, stride_attitude, yaw_between

_OUTLIER = Parameter(
    "heading.outlier_threshold",
    math.radians(20.0),
    "A heading this far to the same side of both neighbours is an outlier.",
    "rad",
    0.01,
    math.pi,
)

_NEIGHBOURS = 2  # on each side: the paper's K = 4
_SEEDS = 10
_LONGEST_TURN = 4  # steps; a longer one is a curve, in which the steps' own headings count again


class StateRules(Lookahead):
    """A turn adds the device's turn to the last heading. A hand movement or a transition takes the
    mean of the neighbouring normal steps. A normal step keeps its own heading.
    """

    wait_s = 2.0
    upstream_s = ThresholdMotion.wait_s

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._before: deque[float] = deque(maxlen=_NEIGHBOURS)
        self._carried: deque[float] = deque(maxlen=_SEEDS)  # recent headings, turned on to now
        self._turning = 0
        self._attitude: Array | None = None

    def _settle(self, history: History, step: Step, later: list[Step], complete: bool) -> bool:
        if step.motion in ("hand_movement", "transition"):
            straight = list(takewhile(lambda other: other.motion != "turn", later))
            after = [other.heading for other in straight if other.motion == "walk"][:_NEIGHBOURS]
            if len(after) < _NEIGHBOURS and len(straight) == len(later) and not complete:
                return False
            step.heading = circular_mean([*self._before, *after] or [step.heading])
            self._attitude = None  # the device has turned on its own
            return True
        attitude = stride_attitude(history, step)
        turn = 0.0 if self._attitude is None else yaw_between(self._attitude, attitude)
        self._carried = deque((heading + turn for heading in self._carried), _SEEDS)
        self._turning = self._turning + 1 if step.motion == "turn" else 0
        if not (self._carried and 0 < self._turning <= _LONGEST_TURN):
            self._carried.append(step.heading)
        if self._turning:
            step.heading = circular_mean(list(self._carried))
            self._before.clear()
        self._before.append(step.heading)
        self._attitude = attitude
        return True


class OutlierFilter(Lookahead):
    """A turn leaves the heading changed; an unnoticed hand movement brings it back."""

    wait_s = 1.2
    upstream_s = StateRules.upstream_s + StateRules.wait_s

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._last_t, self._last_heading = -math.inf, 0.0

    def _settle(self, history: History, step: Step, later: list[Step], complete: bool) -> bool:
        threshold, out = self.config[_OUTLIER], wrap(step.heading - self._last_heading)
        if step.t - self._last_t <= self.wait_s and abs(out) > threshold:
            if not later and not complete:
                return False
            if later:
                following = later[0].heading
                back, net = wrap(step.heading - following), wrap(following - self._last_heading)
                # On the circle, "beyond both neighbours" is "further from one than they are apart".
                if abs(back) > threshold and max(abs(out), abs(back)) > abs(net):
                    step.heading = circular_mean([self._last_heading, following])
        self._last_t, self._last_heading = step.t, step.heading
        return True
