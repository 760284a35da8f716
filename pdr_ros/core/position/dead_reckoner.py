"""From steps and fixes to poses in odom and in the map: the work of ``dead_reckoning_node``."""

import cmath
import math
from bisect import insort
from collections import deque
from dataclasses import replace

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import KNOWN_NORTH_VAR, Fix, GeoFix, Notice, Step, TrackPoint
from pdr_ros.core.position.error_model import learned_scales
from pdr_ros.core.position.fixes.arbiter import Arbiter
from pdr_ros.core.position.fixes.filter_bank import Sighting
from pdr_ros.core.position.fixes.map_frame import SMALLEST_SIGMA_M, MapFrame, share_after
from pdr_ros.core.position.odometry.step_sum import StepSum
from pdr_ros.core.position.pose import Pose
from pdr_ros.errors import PdrError

_STEP_DELAY_S = 2.5  # by then every step has arrived
_OLDEST_FIX_S = 60.0
_TRAIL_STEPS = 300
_MOST_WAITING = 100_000
_RUN_WORTH_A_WARNING = 5
_LONGEST_STEP_M = 100.0


class DeadReckoner:
    """Sums steps in odom, which never jumps, and corrects them with fixes in the map frame.

    Steps arrive late, so a fix waits for the step in which it was made. A fix that is later still
    is carried forward along the steps since its stamp.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        self.reset()

    def reset(self) -> None:
        """Go back to (0, 0), and forget the map."""
        self._odom = StepSum(self._config)
        self._frame = MapFrame(self._config)
        self._arbiter = Arbiter(self._config)
        self._trail: deque[tuple[Step, complex]] = deque(maxlen=_TRAIL_STEPS)
        self._waiting: list[Sighting] = []
        self._rising: deque[Fix | GeoFix] = deque(maxlen=_TRAIL_STEPS)
        self._start_pose: Pose | None = None
        self._refused_in_a_row = self._too_old = 0
        self.steps = 0
        self.distance_m = 0.0

    @property
    def north_known(self) -> bool:
        return bool(self._trail) and self._trail[-1][0].north_var <= KNOWN_NORTH_VAR

    @property
    def origin(self) -> tuple[float, float] | None:
        """The latitude and longitude of the map frame's (0, 0), where known."""
        return self._frame.origin

    @property
    def fixes_used(self) -> int:
        return self._arbiter.used

    @property
    def pose(self) -> Pose:
        """Where the last step ended, in odom."""
        return self._odom.pose

    @property
    def map_pose(self) -> Pose | None:
        """The same in the map frame, once a fix or a pose has been accepted."""
        return self._arbiter.main.bank.pose(self.pose.yaw) if self._arbiter.main else None

    def add_step(self, step: Step) -> TrackPoint:
        """Where the step ends in odom. If time has jumped back, the walk starts afresh."""
        numbers = (step.t, step.duration_s, step.heading, step.frame_turn)
        variances = (step.var_along, step.var_across, step.north_var)
        sound = abs(step.length_m) < _LONGEST_STEP_M and all(map(math.isfinite, numbers))
        if not (sound and all(0.0 <= var < math.inf for var in variances)):
            raise PdrError(f"a step with impossible numbers: {step}")
        if self._trail and step.t < self._trail[-1][0].t:
            self.start_again(step.t)
        step = self._odom.splice(step)
        if self._start_pose:
            self._impose(
                self._start_pose,
                step.t - step.duration_s,
                step.heading - step.frame_turn,
            )
        self._release(step.t - step.duration_s)
        transition = self._odom.add(step)
        self._arbiter.step(step, transition)
        self._trail.append((step, transition.move))
        self._release(step.t)
        self.steps += 1
        self.distance_m += step.length_m
        return self.pose.after(step)

    def locate(self, step: Step) -> TrackPoint:
        """Add a step, and say where it ends in the map frame, or in odom while there is none."""
        point, main = self.add_step(step), self._arbiter.main
        return main.bank.pose(point.heading).after(step, main.bank.scale) if main else point

    def add_fix(self, fix: Fix | GeoFix) -> None:
        """Queue a fix that is stamped on the steps' clock."""
        if self._rising and not fix.t > self._rising[-1].t:
            self._rising.clear()
        self._rising.append(fix)
        sighting = self._frame.sighting(fix)
        if sighting:
            insort(self._waiting, sighting, key=lambda waiting: waiting.t)
            del self._waiting[_MOST_WAITING:]
        if self._trail:
            self._release(self._trail[-1][0].t)

    def advance(self, t: float) -> None:
        """The sensor's clock has reached this time, so fixes need not wait for steps before it."""
        self._release(t - _STEP_DELAY_S)

    def set_pose(self, pose: Pose, t: float | None = None) -> None:
        """Put the walker here in the map frame, as of a recent time or else of the last step."""
        numbers = (pose.x, pose.y, pose.yaw, pose.var_x, pose.var_y, pose.var_yaw)
        if not all(map(math.isfinite, numbers)):
            raise PdrError("an initial pose must be finite")
        last_t = self._trail[-1][0].t if self._trail else 0.0
        t = min(t, last_t) if t is not None and t > last_t - _OLDEST_FIX_S else last_t
        heading = self.pose.yaw
        for step, _ in reversed(self._trail):
            if step.t < t:
                break
            heading = step.heading
        self._impose(pose, t, heading)
        self._start_pose = None if self._trail else pose  # the first step tells the heading

    def learned(self) -> dict[str, object]:
        """Length parameters, by name, as far as the fixes have measured them."""
        main = self._arbiter.main
        return learned_scales(*main.bank.best(), self._config) if main else {}

    def notices(self) -> list[Notice]:
        notices = []
        if self._refused_in_a_row >= _RUN_WORTH_A_WARNING:
            text = (
                f"The last {self._refused_in_a_row} fixes disagree with the steps and are unused."
            )
            notices.append(Notice("fixes_refused", text))
        if self._too_old:
            text = (
                f"The last {self._too_old} fixes are stamped over {_OLDEST_FIX_S:.0f} s before the "
                "steps and are unused; stamp them on the IMU's clock."
            )
            notices.append(Notice("fixes_too_old", text))
        return notices

    def start_again(self, t: float) -> None:
        """Time has jumped back to ``t``. The new pass's first fixes came early, and are kept."""
        early = [fix for fix in self._rising if fix.t <= t + _STEP_DELAY_S]
        self.reset()
        for fix in early:
            self.add_fix(fix)

    def _impose(self, pose: Pose, t: float, heading: float) -> None:
        var = max(pose.var_x, pose.var_y, SMALLEST_SIGMA_M**2)
        sighting = Sighting(t, pose.point, var, since=self._since(t))
        self._arbiter.impose(sighting, pose.yaw - heading, max(pose.var_yaw, 1e-4))
        self._start_pose = None

    def _release(self, t: float) -> None:
        while self._waiting and self._waiting[0].t <= t:
            sighting = self._waiting.pop(0)
            if self._trail and sighting.t < self._trail[-1][0].t - _OLDEST_FIX_S:
                self._too_old += 1
                continue
            self._arbiter.wait(sighting.t)
            run = self._arbiter.sight(replace(sighting, since=self._since(sighting.t)))
            self._too_old = 0
            self._refused_in_a_row = 0 if run.adopted else self._refused_in_a_row + 1
        self._arbiter.wait(t)

    def _since(self, t: float) -> complex:
        """The way walked since this time, along the present axes."""
        way, turn = 0j, 0.0
        for step, move in reversed(self._trail):
            if step.t <= t:
                break
            way += share_after(step, t) * move * cmath.rect(1.0, turn)
            turn += step.frame_turn
        return way
