"""How far the walker has probably got beyond the last confirmed step."""

import cmath
import math
from collections import deque
from dataclasses import dataclass
from itertools import islice

from pdr_ros.core.base.gaps import GAP_S
from pdr_ros.core.base.pace import PACE_S, Pace
from pdr_ros.core.base.types import Step

FLUSH_S = 5.0  # when samples stop, the steps that were still open have arrived by then
_COAST_S, _LONGEST_COAST_S = 0.5, 2.0  # without samples: beyond their usual lateness, and in all
_FORGETTING = 0.999  # per pace, of that lateness
_KEPT = round(10.0 / PACE_S)
_LARGEST_UNSURE_M = 0.35  # the most that motion without a rhythm may move the pose
_CREEP, _SURE_WITHIN_M = 0.2, 2.0  # m/s reported beyond that, until a walk would have shown itself
_USUAL_WAIT_S, _LONGEST_WAIT_S = 2.0, 6.0
_WAY_SHARE, _GUESSED_WAY_SHARE, _COAST_SHARE = 0.12, 0.5, 0.3  # the error per axis, as a share
_YAW_SIGMA = math.radians(8.0)
_TURN_SPAN = 4  # paces over which the rate of turn is averaged


@dataclass(frozen=True)
class Lead:
    """The way from the last step, the yaw and the twist in odom, and the variance that they add."""

    way: complex
    yaw: float
    velocity: complex
    yaw_rate: float
    var: float
    var_yaw: float


class Paces:
    """The latest paces. A pace counts until the step that covers it comes, or is overdue."""

    def __init__(self) -> None:
        self._paces: deque[Pace] = deque(maxlen=_KEPT)
        self._waits: deque[float] = deque(maxlen=4)
        self._counted_until = -math.inf
        self._yaw = self._splice = 0.0
        self._stepped = False
        self._share = 1.0
        self._age_s = self._usual_age_s = 0.0

    @property
    def newest(self) -> Pace | None:
        return self._paces[-1] if self._paces else None

    @property
    def wait_s(self) -> float:
        """How long after it begins a step has surely been confirmed."""
        return max([_USUAL_WAIT_S, *self._waits])

    @property
    def coast_s(self) -> float:
        """How long the walker is taken to go on without samples, which may come in bursts."""
        return min(self._usual_age_s + _COAST_S, _LONGEST_COAST_S)

    @property
    def heard_until(self) -> float:
        """The time up to which the walker has been measured; another source may make the steps."""
        newest = self._paces[-1].t if self._paces else math.inf
        return self._counted_until + FLUSH_S if self._counted_until > newest + GAP_S else newest

    def add(self, pace: Pace) -> None:
        if self._paces and pace.t <= self._paces[-1].t:
            self._paces.clear()
        self._paces.append(pace)
        late_s = self._age_s if self._age_s < _LONGEST_COAST_S else 0.0
        self._usual_age_s, self._age_s = max(late_s, _FORGETTING * self._usual_age_s), 0.0
        if pace.anchored or not self._stepped:
            self._yaw = pace.heading + self._splice
        else:  # the source of steps has been restarted, and has a new frame
            self._yaw += pace.yaw_rate * PACE_S

    def confirm(self, step: Step, summed: Step) -> None:
        """``summed`` is the step as it counted: in odom's frame, and shorter on stairs."""
        self._splice, self._stepped = summed.heading - step.heading, True
        self._share = (
            summed.length_m / step.length_m if 0.0 <= summed.length_m < step.length_m else 1.0
        )
        self._counted_until = step.t
        if not self._paces:
            return
        late_s = self._paces[-1].t - step.t
        self._waits.append(min(late_s + min(step.duration_s, _USUAL_WAIT_S), _LONGEST_WAIT_S))
        if late_s < -GAP_S:  # steps come without paces
            self._yaw = summed.heading

    def start_from(self, t: float) -> None:
        """A walk begins, in a frame that is the steps' own. No earlier way counts."""
        self._splice, self._stepped = 0.0, False
        self._counted_until = t

    def lead(self, t: float) -> Lead:
        """At a time that is no earlier than the newest pace."""
        newest, paces = self._paces[-1], self._paces
        self._age_s = age_s = t - newest.t
        if age_s > FLUSH_S:
            return Lead(0j, self._yaw, 0j, 0.0, 0.0, 0.0)
        oldest = max(self._counted_until, newest.t - self.wait_s - 0.3)
        sure = unsure = 0j
        yaw, vouched = self._yaw, False
        for pace in reversed(paces):
            if pace.t <= oldest:
                break
            vouched = pace.sure or (vouched and pace.speed > 0.0)
            way = cmath.rect(self._share * pace.speed * min(PACE_S, pace.t - oldest), yaw)
            sure, unsure = (sure + way, unsure) if vouched else (sure, unsure + way)
            yaw -= pace.yaw_rate * PACE_S
        speed = self._share * newest.speed
        if not newest.sure and abs(unsure) > _LARGEST_UNSURE_M:
            speed = min(speed, _CREEP) if abs(unsure) < _SURE_WITHIN_M else 0.0
        coast_s = min(age_s, self.coast_s, t - self._counted_until)
        coast = cmath.rect(speed * max(coast_s, 0.0), self._yaw)
        sure, unsure = (sure + coast, unsure) if newest.sure else (sure, unsure + coast)
        doubt_m = abs(unsure)
        unsure *= _LARGEST_UNSURE_M / max(doubt_m, _LARGEST_UNSURE_M)
        way, share = sure + unsure, _WAY_SHARE if newest.anchored else _GUESSED_WAY_SHARE
        var = (share * abs(way)) ** 2 + (0.5 * doubt_m) ** 2 + (_COAST_SHARE * abs(coast)) ** 2
        if age_s > self.coast_s:
            return Lead(way, self._yaw, 0j, 0.0, var, _YAW_SIGMA**2)
        rates = [pace.yaw_rate for pace in islice(reversed(paces), _TURN_SPAN)]
        rate = sum(rates) / len(rates) if age_s < _TURN_SPAN * PACE_S else 0.0
        return Lead(way, self._yaw, cmath.rect(speed, self._yaw), rate, var, _YAW_SIGMA**2)
