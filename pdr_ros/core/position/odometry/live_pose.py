"""Continuous odometry from steps that arrive late and one at a time."""

import cmath
import copy
import math
from dataclasses import replace

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.pace import Pace
from pdr_ros.core.base.types import Fix, GeoFix, Notice, Step, TrackPoint
from pdr_ros.core.position.dead_reckoner import DeadReckoner
from pdr_ros.core.position.odometry.blend import Blend
from pdr_ros.core.position.odometry.lead import FLUSH_S, GAP_S, Lead, Paces
from pdr_ros.core.position.odometry.playout import Playout
from pdr_ros.core.position.odometry.sensor_clock import SensorClock
from pdr_ros.core.position.odometry.settled import Settled
from pdr_ros.core.position.odometry.state import UNSEEN_SPEED, Odometry, moving, placed, widened
from pdr_ros.core.position.pose import Pose

__all__ = ["LivePose", "Odometry"]

SETTLING_S = 2.5
_SILENT_S = 2.0  # without samples, to be worth a notice
_STEP_DELAY_S = 1.35
_OLDEST_POSE_S = 60.0


class LivePose(DeadReckoner):
    """A DeadReckoner that can be sampled at any time, on any clock.

    A sample is the last step's pose plus a Lead. Given paces, that is a prediction to the present.
    Given steps alone, it holds back what has yet to be played. If ``settled``, it goes back to a
    time whose steps are all confirmed. At rest, each ends on the sum of the steps.
    """

    def __init__(self, config: Config, settled: bool = False) -> None:
        self._is_settled = settled
        self._paces = Paces()
        self._clock, self._step_clock = SensorClock(), SensorClock()
        self._now = self._sensor_t = self._settled_t = -math.inf
        self._begun_again = False  # since the paces last jumped back
        super().__init__(config)

    def reset(self) -> None:
        super().reset()
        self._playout, self._settled = Playout(), Settled()
        self._blend: Blend | None = None
        self._present: Pose | None = None
        self._last: Step | None = None
        self.last_point: TrackPoint | None = None  # in odom
        self._rest_yaw = self.pose.yaw  # until the first step
        self._posed_yaw: float | None = None
        self._begun_t = -math.inf
        self._gap_var = self._map_gap_var = 0.0
        self._fixes_at_gap = 0

    def carry_on_from(self, earlier: "LivePose") -> None:
        """Begin at the place that another has reached by now. The axes keep their directions."""
        self._rest_yaw = earlier._last.heading if earlier._last else earlier._rest_yaw
        if newest := earlier._paces.newest:
            self._begun_t = newest.t
            self._paces.start_from(newest.t)
            self.add_pace(newest)
            self._clock = copy.copy(earlier._clock)

    def take_over_from(self, later: "LivePose") -> None:
        """Go on in place of one that carried on from this, having been given the same steps."""
        if newest := later._paces.newest:
            self._paces.add(newest)
        self._clock, self._blend, self._present = later._clock, None, None

    def start_again(self, t: float) -> None:
        super().start_again(t)
        self._paces.start_from(-math.inf)
        self._sensor_t = self._settled_t = -math.inf
        self._begun_again = True

    @property
    def paced(self) -> bool:
        return self._paces.newest is not None

    @property
    def predicting(self) -> bool:
        return self.paced and not self._is_settled

    @property
    def silent_s(self) -> float:
        """How long the source of paces had been silent at the last sample, if too long."""
        silent_s = self._sensor_t - self._paces.heard_until
        return silent_s if silent_s > self._paces.coast_s else 0.0

    def add_pace(self, pace: Pace) -> None:
        """Paces that are not finite are ignored."""
        if not math.isfinite(pace.t + pace.speed + pace.heading + pace.yaw_rate):
            return
        gap_s = pace.t - self._paces.newest.t if self._paces.newest else 0.0
        if gap_s < -GAP_S:
            if not self._begun_again:  # else the new pass's first steps came before its paces
                self.start_again(pace.t)
            self._begun_again = False
        elif gap_s > GAP_S:
            var = 0.5 * (UNSEEN_SPEED * gap_s) ** 2
            self._gap_var, self._map_gap_var = self._gap_var + var, self._map_gap_var + var
            self._fixes_at_gap = self.fixes_used
        self._paces.add(pace)
        self._clock.hear(pace.t)

    def covers(self, step: Step) -> Step | None:
        """The part of a step that was made since this walk began, if any."""
        if not self._begun_t - FLUSH_S < step.t < self._begun_t + step.duration_s:
            return step
        share = (step.t - self._begun_t) / max(step.duration_s, 1e-3)
        return replace(step, length_m=share * step.length_m) if share > 0.0 else None

    def add_step(self, step: Step) -> TrackPoint:
        before = self._last_pose
        point = super().add_step(step)
        if self.steps == 1:  # of a new walk, perhaps
            before = placed(before, 0j, before.yaw)
        way = self.pose.point - before.point
        turn = math.remainder(self.pose.yaw - before.yaw, math.tau)
        self._playout.add(way, turn, step.duration_s)
        self._settled.add(step, way, turn)
        self._paces.confirm(step, self.pose.yaw)
        self._step_clock.hear(step.t + _STEP_DELAY_S)
        self._last, self._posed_yaw, self.last_point = step, None, point
        return point

    def add_fix(self, fix: Fix | GeoFix) -> None:
        super().add_fix(fix)
        if math.isfinite(fix.t) and not self._paces.newest:
            self._clock.hear(fix.t)

    def set_pose(self, pose: Pose, t: float | None = None) -> None:
        """As of a recent time, or else of the present, which is beyond the last step."""
        present, last = self._present, self._last_pose
        past = t is not None and self._last and 0.0 < self._last.t - t < _OLDEST_POSE_S
        if present and self.predicting and not past:
            turn = pose.yaw - present.yaw
            point = pose.point - (present.point - last.point) * cmath.rect(1.0, turn)
            pose = placed(pose, point, last.yaw + turn if self.steps else pose.yaw)
        super().set_pose(pose, t)
        if not self.steps:  # the reckoner takes the pose for that of the first step
            self._posed_yaw = present.yaw if present else last.yaw

    def notices(self) -> list[Notice]:
        if self.silent_s < _SILENT_S:
            return super().notices()
        text = (
            f"No IMU samples for {self.silent_s:.0f} s. The walker may have gone on, so the "
            "covariance grows."
        )
        return [Notice("imu_silent", text), *super().notices()]

    def sample(self, now: float) -> Odometry:
        """The state at this time; if settled, at an earlier one on the steps' clock."""
        t, newest, last = self._clock.read(now), self._paces.newest, self._last_pose
        # A fast replay outruns the clock, and the blend must keep up with it.
        seconds = max(now - self._now, t - self._sensor_t if newest else 0.0, 0.0)
        self._now, self._sensor_t = now, t
        self.advance(max(newest.t, t - FLUSH_S) if newest else t)
        if self._is_settled:
            now = self._settle(now, t)
            lead = self._settled.lead(now, last.yaw)
        elif newest:
            lead = self._blended(self._paces.lead(t), seconds)
        else:
            lead = self._playout.lead(now, last.yaw)
        self._present = placed(last, last.point + lead.way, lead.yaw)
        pose = widened(self._present, lead.var + self._gap_var, lead.var_yaw)
        state = self._with_map(moving(now, pose, lead.velocity, lead.yaw_rate), lead)
        unseen_s = self.silent_s - (FLUSH_S + SETTLING_S) * self._is_settled
        return state.unseen(unseen_s) if unseen_s > 0.0 else state

    @property
    def _last_pose(self) -> Pose:
        return self.pose if self.steps else replace(self.pose, yaw=self._rest_yaw)

    def _settle(self, now: float, t: float) -> float:
        """The latest time whose steps have all come. It never goes back within a walk."""
        if newest := self._paces.newest:
            known = max(newest.t, t - FLUSH_S) - max(SETTLING_S, self._paces.wait_s)
        else:
            t = self._step_clock.read(now)
            known = (t if math.isfinite(t) else now) - SETTLING_S
        if not self._settled_t - 2.0 * FLUSH_S < known < self._settled_t:
            self._settled_t = known
        return self._settled_t

    def _blended(self, lead: Lead, seconds: float) -> Lead:
        last = self.pose.point
        point = last + lead.way
        if self._blend is None:
            self._blend = Blend(self._present.point if self._present else point, lead.yaw)
        blend = self._blend
        if math.isfinite(seconds):
            blend.follow(point, lead.yaw, lead.velocity, lead.yaw_rate, seconds)
        var = lead.var + 0.5 * abs(point - blend.point) ** 2
        var_yaw = lead.var_yaw + math.remainder(lead.yaw - blend.yaw, math.tau) ** 2
        velocity = cmath.rect(abs(lead.velocity), blend.yaw)
        return Lead(blend.point - last, blend.yaw, velocity, lead.yaw_rate, var, var_yaw)

    def _with_map(self, state: Odometry, lead: Lead) -> Odometry:
        in_map, last = self.map_pose, self.pose
        if in_map is None:
            return state
        if self.fixes_used > self._fixes_at_gap:
            self._map_gap_var = 0.0
        yaw = last.yaw if self._posed_yaw is None else self._posed_yaw
        turn = math.remainder(in_map.yaw - yaw, math.tau)
        rotor = cmath.rect(1.0, turn)
        shift = in_map.point - last.point * rotor
        in_map = placed(in_map, shift + state.pose.point * rotor, state.pose.yaw + turn)
        in_map = widened(in_map, lead.var + self._map_gap_var, lead.var_yaw)
        return replace(state, in_map=in_map, map_to_odom=(shift.real, shift.imag, turn))
