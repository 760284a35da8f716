"""From steps, fixes and pressure to poses in odom and the map: ``dead_reckoning_node``'s work."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import replace

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.evidence import Measurement
from pdr_ros.core.base.types import (
    KNOWN_NORTH_VAR,
    Array,
    Fix,
    GeoFix,
    Notice,
    PressureBlock,
    Step,
    TrackPoint,
)
from pdr_ros.core.position.error_model import RIDING_SIGMA, learned_scales, north_of
from pdr_ros.core.position.fixes.map_frame import MapFrame
from pdr_ros.core.position.height import Altimeter, Height
from pdr_ros.core.position.learning.teacher import Teacher, shared_out
from pdr_ros.core.position.map_locator import MapLocator
from pdr_ros.core.position.odometry.step_sum import StepSum
from pdr_ros.core.position.plan.floor_plan import FloorPlan
from pdr_ros.core.position.pose import Pose
from pdr_ros.errors import PdrError

_STEP_DELAY_S = 2.5  # by then every step has arrived
_EARLY_FIXES = 300
_LONGEST_STEP_M = 100.0
_LONGEST_HALT_S = 20.0  # within one ride


class DeadReckoner:
    """Sums steps in odom, which never jumps, and corrects them in the map frame.

    ``plans`` holds the floor plans by floor. ``last_step`` is the last one as it was summed: in
    odom's frame, and shortened if it was on stairs.
    """

    def __init__(self, config: Config, plans: Mapping[int, FloorPlan] | None = None) -> None:
        self._config, self.plans = config, dict(plans or {})
        self.altimeter = Altimeter(config)
        self._teacher = Teacher()
        self._fixes_on_earth = True
        self.reset()

    def reset(self) -> None:
        """Go back to (0, 0), and forget the place in the map."""
        self._odom = StepSum(self._config)
        self._frame, self._overheard = MapFrame(self._config), MapFrame(self._config)
        self.map = MapLocator(self._config, self.plans)
        self.altimeter.reset()
        self._teacher.start_again()
        self._ride = (-math.inf, -math.inf)
        self._rising: deque[Fix | GeoFix] = deque(maxlen=_EARLY_FIXES)
        self.last_step: Step | None = None
        self.steps = 0
        self.distance_m = 0.0

    def start_again(self, t: float) -> None:
        """Time has jumped back to ``t``. The new pass's first fixes came early, and are kept."""
        early = [fix for fix in self._rising if fix.t <= t + _STEP_DELAY_S]
        self.reset()
        self.altimeter.start_again()
        for fix in early:
            self.add_fix(fix)

    @property
    def north_known(self) -> bool:
        return self.to_enu is not None

    @property
    def to_enu(self) -> float | None:
        """The turn, anticlockwise, that takes a point of odom to east and north, once known."""
        turn, var = north_of(self.last_step) if self.last_step else (0.0, math.inf)
        return turn if var <= KNOWN_NORTH_VAR else None

    @property
    def origin(self) -> tuple[float, float] | None:
        """The latitude and longitude of the map frame's (0, 0), where known."""
        return self._frame.origin

    @property
    def fixes_used(self) -> int:
        return self.map.arbiter.used

    @property
    def pose(self) -> Pose:
        """Where the last step ended, in odom."""
        return self._odom.pose

    @property
    def map_pose(self) -> Pose | None:
        """The same in the map frame, once a fix or a pose has been accepted."""
        return self.map.pose(self.pose.yaw)

    @property
    def floor(self) -> int:
        """The floor of the last step; 0 without a barometer."""
        return (self.altimeter.at_step and self.altimeter.at_step.floor) or 0

    def particles(self) -> "Array | None":
        """Rows of x, y and yaw in the map, on a floor plan."""
        return self.map.plan_filter.particles(self.pose.yaw) if self.map.plan_filter else None

    def add_step(self, step: Step) -> TrackPoint:
        """Where the step ends in odom. If time has jumped back, the walk starts afresh."""
        numbers = (step.t, step.duration_s, step.heading, step.frame_turn, step.rise_m or 0.0)
        variances = (step.var_along, step.var_across, step.north_var)
        sound = abs(step.length_m) < _LONGEST_STEP_M and all(map(math.isfinite, numbers))
        if not (sound and all(0.0 <= var < math.inf for var in variances)):
            raise PdrError(f"a step with impossible numbers: {step}")
        if self.last_step and step.t < self.last_step.t:
            self.start_again(step.t)
        step = self.altimeter.add_step(self._odom.splice(step))
        if not self.altimeter.teaches_length:
            step = replace(step, level=False)
        if self.altimeter.at_step:
            self.map.set_floor(self.floor)
        self.map.step(step, self._odom.add(step))
        self._teacher.add_step(step)
        self.last_step = step
        self.steps += 1
        self.distance_m += step.length_m
        return at_height(self.pose.after(step), self.altimeter.at_step)

    def locate(self, step: Step) -> TrackPoint:
        """Add a step, and say where it ends in the map frame, or in odom while there is none."""
        in_odom = self.add_step(step)
        in_map = self.map.point(self.last_step or step)
        return at_height(in_map, self.altimeter.at_step) if in_map else in_odom

    def add_fix(self, fix: Fix | GeoFix) -> None:
        """Queue a fix that is stamped on the steps' clock."""
        if self._rising and not fix.t > self._rising[-1].t:
            self._rising.clear()
        self._rising.append(fix)
        if sighting := self._frame.sighting(fix):
            self._teacher.add_fix(sighting)
            self._fixes_on_earth &= isinstance(fix, GeoFix)
            self.map.add(sighting)

    def overhear(self, fix: GeoFix) -> None:
        """Learn the walker from a fix that is not to correct the track."""
        if sighting := self._overheard.sighting(fix):
            self._teacher.add_fix(sighting)

    def add_pressure(self, block: PressureBlock) -> None:
        self.altimeter.add_pressure(block)

    def add_ride(self, start: float, end: float, speed_sigma: float = RIDING_SIGMA) -> None:
        """In this span the walker may have moved without steps, so fixes are to take over.

        The spans of one ride may keep to one direction, so its variance grows with time squared.
        """
        began = self._ride[0] if 0.0 <= end - self._ride[1] < _LONGEST_HALT_S else start
        self._ride = (began, end)
        self.map.release(start)
        self._teacher.add_ride(end)

        def growth(since: float) -> float:
            return speed_sigma**2 * (end - start) * (end + start - 2.0 * min(since, start))

        self._odom.widen(growth(began))
        self.map.widen(growth(max(began, self.map.last_fix_t)))

    def advance(self, t: float) -> None:
        """The sensor's clock has reached this time, so fixes need not wait for steps before it."""
        self.map.release(t - _STEP_DELAY_S)
        self.altimeter.advance(t)

    def set_pose(self, pose: Pose, t: float | None = None) -> None:
        """Put the walker here in the map frame, as of a recent time or else of the last step."""
        numbers = (pose.x, pose.y, pose.yaw, pose.var_x, pose.var_y, pose.var_yaw)
        if not all(map(math.isfinite, numbers)):
            raise PdrError("an initial pose must be finite")
        self.map.set_pose(pose, t, self.pose.yaw)

    def set_plan(self, plan: FloorPlan) -> None:
        """From now on this is the plan of the present floor."""
        self.plans[self.floor] = plan
        self.map.set_plans(self.plans)

    def learned(self) -> dict[str, object]:
        """Length parameters, by name, as far as the fixes have measured them."""
        main = self.map.arbiter.main
        return learned_scales(*main.bank.best(), self._config) if main else {}

    def measurements(self) -> list[Measurement]:
        """What fixes, or else a plan's walls, have measured of the steps as they were given."""
        found, steps = self._teacher.measurements(self._fixes_on_earth), self.map.recent_steps
        by_walls = self.map.plan_filter.scale_evidence() if self.map.plan_filter else None
        if by_walls and not found and steps and all(step.level for step in steps):
            found = shared_out(steps, by_walls[0], math.sqrt(by_walls[1]))
        return [measurement for measurement in found if measurement.carry != "foot"]

    def notices(self) -> list[Notice]:
        return self.map.notices() + self.altimeter.notices()


def at_height(point: TrackPoint, height: Height | None) -> TrackPoint:
    return replace(point, z=height.z, floor=height.floor) if height else point
