"""Continuous odometry from steps that arrive late and one at a time."""

import cmath
import copy
import math
from collections import deque
from dataclasses import replace

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.gaps import GAP_S, RIDING_SIGMA, Stepless, gap_between
from pdr_ros.core.base.pace import Pace
from pdr_ros.core.base.types import Aid, Notice, PressureBlock, Step, TrackPoint
from pdr_ros.core.position.dead_reckoner import DeadReckoner
from pdr_ros.core.position.fix_delay import on_time
from pdr_ros.core.position.locator import OLDEST_S
from pdr_ros.core.position.maps.site import Site
from pdr_ros.core.position.odometry.blend import Blend
from pdr_ros.core.position.odometry.height_trace import HeightTrace
from pdr_ros.core.position.odometry.lead import FLUSH_S, Lead, Paces
from pdr_ros.core.position.odometry.playout import Playout
from pdr_ros.core.position.odometry.preview import Preview
from pdr_ros.core.position.odometry.sensor_clock import SensorClock
from pdr_ros.core.position.odometry.settled import Settled
from pdr_ros.core.position.odometry.state import Odometry, moving
from pdr_ros.core.position.pose import Pose

_SETTLING_S = 2.5
_SILENT_S = 2.0  # without samples, to be worth a notice
_STEP_DELAY_S = 1.35
_SAME_CLOCK_S = 2.0 * _STEP_DELAY_S  # steps alone cannot tell clocks apart that differ by less
_MOST_EARLY = 1000
_CLOCK_SET_S = 3600.0  # a longer gap in the stamps is no time that has passed
_RIDES_ON_S, _LONGEST_RIDE_S = 5.0, 86_400.0


class LivePose:
    """Feeds a DeadReckoner, and can be sampled at any time, on any clock.

    A sample is the last step's pose plus a Lead. Given paces, that is a prediction to the present.
    Given steps alone, it holds back what has yet to be played. If ``settled``, it goes back to a
    time whose steps are all confirmed. At rest, each ends on the sum of the steps.
    """

    def __init__(self, config: Config, site: Site | None = None, *, settled: bool = False) -> None:
        self.reckoner = DeadReckoner(config, site)
        self._is_settled = settled
        self._paces = Paces()
        self._clock, self._step_clock = SensorClock(), SensorClock()
        self._now = -math.inf
        self._begun_again = False  # since the paces last jumped back
        self._early: deque[Aid] = deque(maxlen=_MOST_EARLY)  # unstamped, and before any stamp
        self._begin()

    def _begin(self) -> None:
        self._playout, self._settled = Playout(), Settled()
        self._blend: Blend | None = None
        self._present: Pose | None = None
        self._last: Step | None = None
        self._rest_yaw = self.reckoner.pose.yaw  # until the first step
        self._begun_t = self._unseen_from = self._rode_until = -math.inf
        self._sensor_t = self._settled_t = -math.inf
        self._heights, self._preview = HeightTrace(), Preview(self.reckoner)
        self._earlier_enu: float | None = None
        self._paces.start_from(-math.inf)

    def carry_on_from(self, earlier: "LivePose") -> None:
        """Begin at the place that another has reached by now. The axes keep their directions."""
        self._rest_yaw = earlier._last.heading if earlier._last else earlier._rest_yaw
        self._earlier_enu = earlier.to_enu
        if earlier._last and earlier.to_enu is not None:  # without the splice of a restart
            self._earlier_enu = earlier.to_enu + earlier.reckoner.pose.yaw - earlier._last.heading
        if newest := earlier._paces.newest:
            self._begun_t, self._unseen_from = newest.t, earlier._sensor_t
            self._paces.start_from(newest.t)
            self.add_pace(newest)
            self._clock = copy.copy(earlier._clock)

    def take_over_from(self, later: "LivePose") -> None:
        """Go on in place of one that carried on from this, having been given the same steps."""
        if newest := later._paces.newest:
            self._paces.add(newest)
        self._clock, self._blend, self._present = later._clock, None, None

    @property
    def to_enu(self) -> float | None:
        return self.reckoner.to_enu if self._last else self._earlier_enu

    @property
    def paced(self) -> bool:
        return self._paces.newest is not None

    @property
    def predicting(self) -> bool:
        return self.paced and not self._is_settled

    @property
    def riding(self) -> bool:
        return self._sensor_t < self._rode_until + _RIDES_ON_S

    @property
    def silent_s(self) -> float:
        """How long the source of paces had been silent at the last sample, if too long."""
        silent_s = self._sensor_t - self._paces.heard_until
        return silent_s if silent_s > self._paces.coast_s else 0.0

    def add_pace(self, pace: Pace) -> None:
        """Paces that are not finite are ignored."""
        if not math.isfinite(pace.t + pace.speed + pace.heading + pace.yaw_rate):
            return
        self._restamp_early(pace.t)
        last_t = self._paces.newest.t if self._paces.newest else pace.t
        if pace.t < last_t - GAP_S:
            if not self._begun_again:  # else the new pass's first steps came before its paces
                self.reckoner.start_again(pace.t)
                self._begin()
            self._begun_again = False
        elif (
            gap := gap_between(max(last_t, self._unseen_from), pace.t)
        ) and gap.start > pace.t - _CLOCK_SET_S:
            self.reckoner.add_stepless(gap)
        self._paces.add(pace)
        self._clock.hear(pace.t)

    def covers(self, step: Step) -> Step | None:
        """The part of a step that was made since this walk began, if any."""
        cut = not self._last and self._begun_t - FLUSH_S < step.t < self._begun_t + step.duration_s
        return step.after(self._begun_t) if cut else step

    def add_step(self, step: Step) -> TrackPoint:
        """Where it ends: in the map frame, or in odom while there is none."""
        self._restamp_early(step.t + _STEP_DELAY_S)
        before, point = self._last_pose, self.reckoner.add_step(step)
        if self.reckoner.steps == 1 and self._last:  # time has jumped back
            before, self._begun_again = before.moved_to(0j, before.yaw), True
            self._begin()
        way = self.reckoner.pose.point - before.point
        turn = math.remainder(self.reckoner.pose.yaw - before.yaw, math.tau)
        self._playout.add(way, turn, step.duration_s)
        self._settled.add(step, way, turn)
        self._paces.confirm(step, self.reckoner.last_step or step)
        self._step_clock.hear(step.t + _STEP_DELAY_S)
        self._last, self._rode_until = step, -math.inf
        return point

    def add_aid(self, reading: Aid) -> None:
        reading = on_time(reading, self.reckoner.config)
        self._hear(reading.t)
        self._preview.add(reading)
        self.reckoner.add_aid(reading)

    def add_unstamped(self, reading: Aid) -> None:
        """Its ``t`` is when it arrived, by the clock of ``sample``, and not by the sensor's."""
        t = self._clock.at(reading.t)
        if self._last and not self.paced:
            t = self._step_clock.at(reading.t)
            t = reading.t if abs(t - reading.t) < _SAME_CLOCK_S else t
        if math.isfinite(t):
            self.add_aid(replace(reading, t=t))
        else:
            self._early.append(reading)
            self.reckoner.add_aid(reading)

    def add_pressure(self, block: PressureBlock) -> None:
        if len(block.t):
            self._hear(float(block.t[-1]))
        self.reckoner.add_pressure(block)

    def add_ride(self, start: float, end: float) -> None:
        """Spans that make no sense are ignored."""
        if 0.0 < end - start < _LONGEST_RIDE_S:
            self._hear(end)
            self.reckoner.add_stepless(Stepless(start, end))
            self._rode_until = end

    def set_pose(self, pose: Pose, t: float | None = None) -> None:
        """As of a recent time, or else of the present, which is beyond the last step.

        Before the first step, an old stamp stands for the start.
        """
        present, last = self._present, self._last_pose
        past = t is not None and self._last and 0.0 < self._last.t - t < OLDEST_S
        past = past or (t is not None and not self._last and t < self._sensor_t - OLDEST_S)
        if present and self.predicting and not past:
            turn = pose.yaw - present.yaw
            point = pose.point - (present.point - last.point) * cmath.rect(1.0, turn)
            pose = pose.moved_to(point, last.yaw + turn if self._last else pose.yaw)
        self.reckoner.set_pose(pose, t)
        self._early.clear()

    def notices(self) -> list[Notice]:
        notices = self.reckoner.notices()
        if self.silent_s >= _SILENT_S:
            text = f"No fresh IMU samples for {self.silent_s:.0f} s. The walker may have gone on"
            notices.append(Notice("imu_silent", f"{text}, so the covariance grows."))
        if self.riding:
            text = "The walker is riding, so no steps count, and the covariance grows."
            notices.append(Notice("riding", text))
        return notices

    def sample(self, now: float, *, steps_due: bool = False) -> Odometry:
        """The state at this time; if settled, at an earlier one on the steps' clock.

        With ``steps_due``, steps may be held up on their way, so the readings wait for them.
        """
        t, newest, last = self._clock.read(now), self._paces.newest, self._last_pose
        # A fast replay outruns the clock, and the blend must keep up with it.
        seconds = max(now - self._now, t - self._sensor_t if newest else 0.0, 0.0)
        self._now, self._sensor_t = now, t
        by_steps = self._step_clock.read(now)
        if not steps_due:
            self.reckoner.advance(max(newest.t, t - FLUSH_S) if newest else t)
        if self._early and not steps_due:
            self.reckoner.advance(now)
        if self._is_settled:
            now = self._settle(now, t if newest else by_steps)
            lead = self._settled.lead(now, last.yaw)
        elif newest:
            lead = self._paces.lead(t)
            lead = self._blended(
                replace(lead, way=0j, velocity=0j) if self.riding else lead, seconds
            )
        else:
            lead = self._playout.lead(now, last.yaw)
        self._present = last.moved_to(last.point + lead.way, lead.yaw)
        pose = self._present.widened(lead.var, lead.var_yaw)
        state = self._with_map(moving(now, pose, lead.velocity, lead.yaw_rate), lead)
        height = self._heights.follow(
            self.reckoner.altimeter.present, t, now if self._is_settled else t, seconds
        )
        floor = self.reckoner.locator.floor_at(height.floor if height else None)
        state = replace(state, to_enu=self.to_enu, height=height, floor=floor)
        if self.riding:
            state = state.stepless(RIDING_SIGMA)
        unseen_s = self.silent_s - (FLUSH_S + _SETTLING_S) * self._is_settled
        if unseen_s > 0.0:
            return state.unseen(min(unseen_s, max(t - self._unseen_from, 0.0)))
        return state

    @property
    def _last_pose(self) -> Pose:
        return self.reckoner.pose if self._last else replace(self.reckoner.pose, yaw=self._rest_yaw)

    def _hear(self, stamp: float) -> None:
        """Without paces, any stamp tells the sensor's time."""
        if math.isfinite(stamp) and not self.paced:
            self._restamp_early(stamp)
            self._clock.hear(stamp)

    def _restamp_early(self, stamp: float) -> None:
        """The first stamp has come. If it is from another clock, what came before is taken anew."""
        if not (self._early and math.isfinite(stamp)):
            return
        lead = stamp - max(self._now, self._early[-1].t)
        if abs(lead) >= _SAME_CLOCK_S:
            self.reckoner.reset()
            for reading in self._early:
                self.reckoner.add_aid(replace(reading, t=reading.t + lead))
        self._early.clear()

    def _settle(self, now: float, t: float) -> float:
        """The latest time whose steps have all come. It never goes back within a walk."""
        if newest := self._paces.newest:
            known = max(newest.t, t - FLUSH_S) - max(_SETTLING_S, self._paces.wait_s)
        else:
            known = (t if math.isfinite(t) else now) - _SETTLING_S
        if not self._settled_t - 2.0 * FLUSH_S < known < self._settled_t:
            self._settled_t = known
        return self._settled_t

    def _blended(self, lead: Lead, seconds: float) -> Lead:
        last = self.reckoner.pose.point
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
        in_map, last, present = self.reckoner.map_pose, self.reckoner.pose, state.pose
        ahead = self._preview.pose(self._sensor_t, lead) if self.predicting else None
        if in_map is None:
            return state
        if ahead:
            in_map, last = ahead, present
        turn = in_map.yaw - last.yaw
        if not self._last and math.isfinite(yaw := self.reckoner.locator.facing):
            turn = yaw - present.yaw
        turn = math.remainder(turn, math.tau)
        rotor = cmath.rect(1.0, turn)
        shift = in_map.point - last.point * rotor
        in_map = in_map.moved_to(shift + present.point * rotor, present.yaw + turn)
        in_map = in_map.widened(lead.var + 0.5 * in_map.var_yaw * abs(lead.way) ** 2, lead.var_yaw)
        return replace(state, in_map=in_map, map_to_odom=(shift.real, shift.imag, turn))
