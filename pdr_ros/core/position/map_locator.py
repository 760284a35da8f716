"""Places the walk in the map frame, from fixes, a given pose and floor plans."""

import cmath
import math
from bisect import insort
from collections import deque
from collections.abc import Mapping
from dataclasses import replace

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.types import Notice, Step, TrackPoint
from pdr_ros.core.position.error_model import Transition
from pdr_ros.core.position.fixes.arbiter import Arbiter, weighted
from pdr_ros.core.position.fixes.filter_bank import Sighting
from pdr_ros.core.position.fixes.map_frame import SMALLEST_SIGMA_M, share_after
from pdr_ros.core.position.plan.floor_plan import FloorPlan
from pdr_ros.core.position.plan.particle_filter import PlanFilter
from pdr_ros.core.position.pose import Pose
from pdr_ros.errors import ConfigError

FLOOR_PLAN = Parameter(
    "floor_plan",
    "",
    "A map_server YAML file; or one for each floor, as in ground.yaml,1=upper.yaml,-1=cellar.yaml.",
)
START_X = Parameter("start.x", math.nan, "Where the walk starts in the map.", "m", -1e7, 1e7)
START_Y = Parameter("start.y", math.nan, "The start's y.", "m", -1e7, 1e7)
START_YAW = Parameter(
    "start.yaw", math.nan, "The first walking direction in the map.", "rad", -math.tau, math.tau
)

_START_VAR, _START_YAW_VAR = 0.5**2, math.radians(10.0) ** 2
_OLDEST_FIX_S = 60.0
_TRAIL_STEPS = 300
_MOST_WAITING = 100_000
_RUN_WORTH_A_WARNING = 5


def configured_start(config: Config) -> Pose | None:
    """The start in the map frame, if given. Its yaw is NaN unless that is given too."""
    x, y, yaw = config[START_X], config[START_Y], config[START_YAW]
    if math.isnan(x) and math.isnan(y) and math.isnan(yaw):
        return None
    if math.isnan(x + y):
        raise ConfigError(f"give both {START_X.name} and {START_Y.name}")
    return Pose(x, y, yaw, _START_VAR, _START_VAR, 0.0, _START_YAW_VAR)


class MapLocator:
    """A Kalman filter judges every fix. On a plan, a particle filter gives the place instead.

    Steps arrive late, so a fix waits for the step in which it was made. A fix that is later still
    is carried forward along the steps since its stamp. Steps and headings are those of odom.
    """

    def __init__(self, config: Config, plans: Mapping[int, FloorPlan]) -> None:
        self._config, self._plans, self._floor = config, plans, 0
        self.arbiter = Arbiter(config)
        self.plan_filter = PlanFilter(config, plans.get(0)) if plans else None
        self._trail: deque[tuple[Step, complex]] = deque(maxlen=_TRAIL_STEPS)
        self._waiting: list[Sighting] = []
        self._latest: Sighting | None = None
        self._used, self._used_t = 0, -math.inf
        self._refused_in_a_row = self._too_old = 0
        self._start = configured_start(config)
        if self._start:
            self._impose(self._start, 0.0, 0.0)

    @property
    def recent_steps(self) -> list[Step]:
        return [step for step, _ in self._trail]

    @property
    def last_fix_t(self) -> float:
        return self._used_t

    def pose(self, heading: float) -> Pose | None:
        """Where the last step ended, once there is a start or a fix."""
        on_plan = self.plan_filter.pose(heading) if self.plan_filter else None
        return on_plan or (self.arbiter.main.bank.pose(heading) if self.arbiter.main else None)

    def point(self, step: Step) -> TrackPoint | None:
        """The track's row for the last step."""
        pose, main = self.pose(step.heading), self.arbiter.main
        if not (pose and main):
            return None
        return pose.after(step, (self.plan_filter or main.bank).scale)

    def step(self, step: Step, transition: Transition) -> None:
        began = step.t - step.duration_s
        if self._start:  # the first step tells which way the start faces in odom
            self._impose(self._start, began, step.heading - step.frame_turn)
            self._start = None
        self.release(began)
        self.arbiter.step(step, transition)
        if self.plan_filter:
            self.plan_filter.step(step)
        self._trail.append((step, transition.move))
        self.release(step.t)

    def add(self, sighting: Sighting) -> None:
        insort(self._waiting, sighting, key=lambda waiting: waiting.t)
        del self._waiting[_MOST_WAITING:]
        if self._trail:
            self.release(self._trail[-1][0].t)

    def release(self, t: float) -> None:
        """No step before this time is still to come, so the fixes up to it can be used."""
        while self._waiting and self._waiting[0].t <= t:
            sighting = self._waiting.pop(0)
            if self._trail and sighting.t < self._trail[-1][0].t - _OLDEST_FIX_S:
                self._too_old += 1
                continue
            self.arbiter.wait(sighting.t)
            self._pass_on()
            self._latest = sighting
            run = self.arbiter.sight(replace(sighting, since=self._since(sighting.t)))
            self._pass_on()
            self._too_old = 0
            self._refused_in_a_row = 0 if run.adopted else self._refused_in_a_row + 1
        self.arbiter.wait(t)
        self._pass_on()

    def widen(self, var: float) -> None:
        self.arbiter.widen(var)
        if self.plan_filter:
            self.plan_filter.widen(var)

    def set_pose(self, pose: Pose, t: float | None, heading: float) -> None:
        """Start afresh from this pose, as of a recent time or else of the last step."""
        last_t = self._trail[-1][0].t if self._trail else 0.0
        t = min(t, last_t) if t is not None and t > last_t - _OLDEST_FIX_S else last_t
        for step, _ in reversed(self._trail):
            if step.t < t:
                break
            heading = step.heading
        self._impose(pose, t, heading)
        self._start = None if self._trail else pose

    def set_floor(self, floor: int) -> None:
        if floor != self._floor and self.plan_filter:
            self.plan_filter.switch(self._plans.get(floor))
        self._floor = floor

    def set_plans(self, plans: Mapping[int, FloorPlan]) -> None:
        """A walk that is already placed carries on from there."""
        self._plans, plan, main = plans, plans.get(self._floor), self.arbiter.main
        if self.plan_filter:
            self.plan_filter.switch(plan)
            return
        self.plan_filter = PlanFilter(self._config, plan)
        if main:
            pose = main.bank.pose(0.0)
            turn = pose.yaw if main.bank.settled else None
            sigma_m = math.sqrt(max(pose.var_x, pose.var_y))
            self.plan_filter.start(pose.point, sigma_m, turn, pose.var_yaw)

    def notices(self) -> list[Notice]:
        notices = self.plan_filter.notices() if self.plan_filter else []
        if self.plan_filter and not self.arbiter.main:
            text = "The floor plan needs a start: set start.x and start.y, an initialpose or fixes."
            notices.append(Notice("plan_unplaced", text))
        if self._config[FLOOR_PLAN].strip() and not self.plan_filter:
            text = "floor_plan is not used, because a Pipeline reads no files; use pdr_ros.track."
            notices.append(Notice("plan_unread", text))
        if self._refused_in_a_row >= _RUN_WORTH_A_WARNING:
            count = self._refused_in_a_row
            text = f"The last {count} fixes disagree with the steps and are unused."
            notices.append(Notice("fixes_refused", text))
        if self.arbiter.leaps:
            text = "The last fix lies far from the track, and waits for another to bear it out."
            notices.append(Notice("fix_waiting", text, "info"))
        if self._too_old:
            text = (
                f"The last {self._too_old} fixes are stamped over {_OLDEST_FIX_S:.0f} s before the "
                "steps and are unused; stamp them on the IMU's clock."
            )
            notices.append(Notice("fixes_too_old", text))
        return notices

    def _pass_on(self) -> None:
        """If the latest fix has just been believed, the particles take it too."""
        latest = self._latest
        if latest and self.arbiter.used > self._used:
            if self.plan_filter:
                sighting = replace(latest, since=self._since(latest.t))
                self.plan_filter.sight(weighted(sighting, self._used_t, self._config))
            self._used, self._used_t = self.arbiter.used, latest.t

    def _impose(self, pose: Pose, t: float, heading: float) -> None:
        var, turn_var = max(pose.var_x, pose.var_y, SMALLEST_SIGMA_M**2), max(pose.var_yaw, 1e-4)
        turn = None if math.isnan(pose.yaw) else pose.yaw - heading
        self.arbiter.impose(Sighting(t, pose.point, var, since=self._since(t)), turn, turn_var)
        if self.plan_filter and self.arbiter.main:
            self.plan_filter.start(self.arbiter.main.bank.point, math.sqrt(var), turn, turn_var)

    def _since(self, t: float) -> complex:
        """The way walked since this time, along the present axes."""
        way, turn = 0j, 0.0
        for step, move in reversed(self._trail):
            if step.t <= t:
                break
            way += share_after(step, t) * move * cmath.rect(1.0, turn)
            turn += step.frame_turn
        return way
