"""Places the walk in the map frame: ties each observation to the steps, and has it judged."""

import cmath
import math
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.evidence import Measurement
from pdr_ros.core.base.gaps import GAP_S, Stepless, Unseen
from pdr_ros.core.base.types import Aid, Notice, Radio, Step, TrackPoint
from pdr_ros.core.position.belief.arbiter import Arbiter
from pdr_ros.core.position.belief.contract import Cue, Estimate, Stride
from pdr_ros.core.position.belief.hypothesis import History
from pdr_ros.core.position.belief.particles import ParticleBelief
from pdr_ros.core.position.belief.plan_fit import (
    direction_notice,
    floor_notices,
    plan_notices,
    scale_evidence,
    unmapped_notices,
)
from pdr_ros.core.position.belief.search import Leader
from pdr_ros.core.position.error_model import Transition, learned_scales
from pdr_ros.core.position.finder import SEARCHING, Finder, found_at
from pdr_ros.core.position.fix_delay import FixDelay
from pdr_ros.core.position.learning.teacher import shared_out
from pdr_ros.core.position.maps.floor_plan import FloorPlan
from pdr_ros.core.position.maps.map_frame import SITE, MapFrame, configured_start
from pdr_ros.core.position.maps.site import Site
from pdr_ros.core.position.observations import OBSERVE
from pdr_ros.core.position.observations.contract import Observation
from pdr_ros.core.position.observations.fix import ON_EARTH, Position
from pdr_ros.core.position.observations.north import north_at
from pdr_ros.core.position.observations.pose import DirectedPosition, Found, GivenPose, given_pose
from pdr_ros.core.position.pose import Pose
from pdr_ros.core.position.tally import Tally
from pdr_ros.core.position.waiting import Waiting, share_after

OLDEST_S = 60.0  # of a reading that can still be used
_TRAIL_STEPS = 300
_STEPS_TO_HEAR_A_BAROMETER = 10


class Locator:
    """Takes steps in odom, and readings at any time before their steps or soon after.

    A late reading is carried forward along the steps since its stamp. Given ``history``, it keeps
    what a smoother needs, and all its ``cues``.
    """

    def __init__(
        self,
        config: Config,
        site: Site,
        history: Callable[[int], History] | None = None,
        readings: Iterable[Aid] = (),
        *,
        searches: bool = True,
    ) -> None:
        self._config, self.frame = config, MapFrame(config, site)
        self.finder = Finder(site, config, searches=searches) if site.survey else None
        self.arbiter = Arbiter(self.frame, history)
        self.cues: list[Cue] = []
        self.steps, self.released_t = 0, -math.inf
        self._trail: deque[tuple[Step, complex]] = deque(maxlen=_TRAIL_STEPS)
        self._waiting = Waiting(readings)
        self._before_walking: deque[Observation] = deque(maxlen=_TRAIL_STEPS)
        self._unseen = Unseen()
        self._counted: int | None = None  # floors, by the barometer
        self._floor_stated = self._floor_just_stated = self._was_located = False
        self._start_fault: str | None = None
        self.tally, self._delay = Tally(), FixDelay(self._trail)
        self._too_old = 0
        if start := configured_start(config):
            self.set_pose(start, None, 0.0)

    @property
    def estimate(self) -> Estimate | None:
        """Where the last step ended, once there is a start or something has been believed."""
        return best.estimate if (best := self.arbiter.likeliest) else None

    @property
    def floor(self) -> int | None:
        return self.floor_at(self._counted)

    @property
    def located(self) -> bool | None:
        """Whether the walker's place on the site is known. None without a site."""
        main = self.arbiter.main
        if self.finder:
            return bool(main and main.located)
        return bool(main) if self._config[SITE].strip() else None

    @property
    def provisional(self) -> bool:
        """Whether only the search has placed the track, and never yet well enough to be located."""
        return set(+self.arbiter.used) == {Found.counted_as} and not self._was_located

    @property
    def guess(self) -> Leader | None:
        """The search's likeliest place, while that is better than any track."""
        return self.finder.guess if self.finder and not self.located else None

    @property
    def facing(self) -> float:
        """The walking direction in the map that was last believed before the first step, or NaN."""
        heard = self.arbiter.main.heard if self.arbiter.main else {}
        believed = (s for s in self._directed() if s.t <= heard.get(s.source, -math.inf))
        return next((seen.yaw for seen in believed), math.nan)

    @property
    def particles(self) -> ParticleBelief | None:
        belief = self.arbiter.main and self.arbiter.main.belief
        return belief if isinstance(belief, ParticleBelief) else None

    @property
    def _measured(self) -> bool:
        """Whether anything but a given pose has been believed."""
        main = self.arbiter.main
        return bool(main and set(+main.used) - {GivenPose.counted_as, Found.counted_as})

    def floor_at(self, counted: int | None) -> int | None:
        """The floor once the barometer has counted so many, as in a lift after the last step.

        None until a barometer, a reading or the start has said.
        """
        known = counted is not None or self._floor_stated or self.frame.first_floor
        return self.arbiter.floor + self._climbed(counted) if known else None

    def place(self, in_odom: TrackPoint) -> TrackPoint:
        """The row of the last step, in the map frame once there is one."""
        guess = self.guess
        best, floor = (guess.whole, guess.floor) if guess else (self.estimate, self.floor)
        point = best.after(self._trail[-1][0]) if best else in_odom
        return replace(point, z=in_odom.z, floor=floor, located=self.located)

    def add(self, reading: Aid) -> None:
        if math.isfinite(reading.t):
            self._waiting.add(reading)
        if self._trail:
            self.release(self._trail[-1][0].t)

    def step(self, step: Step, transition: Transition, counted: int | None = None) -> None:
        """``counted`` is the floor by the barometer, which began at 0."""
        self.release(step.t - step.duration_s)
        if not self.steps:
            self._set_out(step)
        climbed = self._climbed(counted)
        self._counted, self._floor_just_stated = counted, self._floor_just_stated and not step.level
        surveyed = self.finder.observed(step, transition) if self.finder else ()
        stride = Stride(step, transition, north_at(step, self.frame), surveyed=surveyed)
        self.arbiter.step(stride, climbed)
        self._trail.append((step, transition.move))
        self.steps += 1
        if self.finder and (found := self.finder.step(stride, climbed, self.arbiter.main)):
            self.observe(found)
        self._was_located |= bool(self.finder and self.located)
        self.release(step.t)

    def add_stepless(self, span: Stepless) -> None:
        self.release(span.start)
        if self.finder:
            self.finder.interrupt()
        known_t = self.arbiter.main.last_t if self.arbiter.main else -math.inf
        var = self._unseen.variance(span, known_t)
        for hypothesis in self.arbiter.hypotheses:
            hypothesis.widen(var)

    def release(self, t: float) -> None:
        """No step before this time is still to come, so the readings up to it can be used."""
        for reading in self._waiting.until(t):
            if isinstance(reading, Radio):
                if self.finder:
                    self.finder.hear(reading)
                continue
            if self._trail and reading.t < self._trail[-1][0].t - OLDEST_S:
                self._too_old += 1
                continue
            self._too_old = 0
            self.arbiter.wait(reading.t)
            self.frame.walker = self.estimate.place.point if self.estimate else 0j
            if seen := OBSERVE[type(reading)](reading, self.frame):
                self.observe(seen)
            if isinstance(seen, Position):
                self._delay.add(seen)
        self.arbiter.wait(t)
        self.released_t = max(self.released_t, t)

    def observe(self, seen: Observation, heading: float = math.nan) -> bool:
        """Have an observation judged, and say whether it is believed.

        ``heading`` is the walker's in odom, where the steps do not give it.
        """
        arbiter, floor, cue = self.arbiter, self.arbiter.floor, self._cue(seen, heading)
        if isinstance(seen, GivenPose):
            self._before_walking.clear()
            arbiter.impose(cue)
        believed = isinstance(seen, GivenPose) or arbiter.judge(cue)
        if believed and arbiter.main and seen.floor is not None:
            on_stairs = self._trail and not self._trail[-1][0].level
            arbiter.main.floor = arbiter.floor if on_stairs else seen.floor
        self._floor_stated |= seen.floor is not None or arbiter.floor != floor
        self._floor_just_stated |= arbiter.floor != floor  # the barometer may yet count that climb
        if believed and arbiter.main and self.finder and not isinstance(seen, Found):
            self.finder.bear_out(arbiter.main, certain=isinstance(seen, GivenPose) or seen.trusted)
        self.tally.add(seen, arbiter.main, believed=believed)
        if not self.steps:
            self._before_walking.append(seen)
        if arbiter.new_history:
            self.cues.append(cue)
        return believed

    def set_pose(self, pose: Pose, t: float | None, heading: float) -> None:
        """Start afresh from this pose, as of a recent time or else of the last step."""
        last_t = self._trail[-1][0].t if self._trail else 0.0
        t = min(t, last_t) if t is not None and t > last_t - OLDEST_S else last_t
        self.observe(given_pose(t, pose), heading)
        plan = self.frame.site.plans.get(self.arbiter.floor)
        self._start_fault = plan.start_fault(pose.point) if plan else None

    def conclude(self) -> None:
        """Nothing more will come. A walker who is not located is put at the likeliest place."""
        self.arbiter.conclude()
        if guess := self.guess:
            self.observe(found_at(self._trail[-1][0], guess))
            assert self.arbiter.main
            self.arbiter.main.credible = False

    def close(self, loop: Observation) -> bool:
        """Take a last observation if it fits, with no rival and no waiting for another."""
        closed = self.arbiter.main and self.arbiter.main.taking(Cue(loop, self.steps))
        self.arbiter.main = closed or self.arbiter.main
        return bool(closed)

    def set_plan(self, plan: FloorPlan) -> None:
        """From now on this is the plan of the present floor. A walk in its frame carries on."""
        frame, main, site = self.frame, self.arbiter.main, self.frame.site
        frame.site = replace(site, plans={**site.plans, self.arbiter.floor: plan})
        if main and set(main.heard) == {ON_EARTH} and not frame.earth:
            self.arbiter.main = None  # it was in the frame of its first fix
        if not (site.plans or site.survey):
            self.arbiter.change_belief()

    def learned(self) -> dict[str, object]:
        """Length parameters, by name, as far as observations have measured them."""
        main = self.arbiter.main
        if not (main and self._measured):
            return {}
        return learned_scales(*main.belief.moments(), self._config)

    def measurements(self) -> list[Measurement]:
        """What a plan's walls have measured of the steps as they were given."""
        steps, belief = [step for step, _ in self._trail], self.particles
        found = belief and scale_evidence(belief)
        if not (found and all(step.level and step.carry != "foot" for step in steps)):
            return []
        return shared_out(steps, found[0], math.sqrt(found[1]))

    def troubles(self) -> list[Notice]:
        """Those of the notices that a finished track keeps, even if they pass."""
        plans, floor, notices = self.frame.site.plans, self.arbiter.floor, self.tally.misfits()
        if self._start_fault:
            text = f"{self._start_fault[0].upper()}{self._start_fault[1:]}."
            notices.append(Notice("plan_start", text))
        if seen := self.arbiter.overruled:
            text = (
                f"The track was far from the {seen.source}, and has started afresh there. Check "
                f"its place{'' if seen.source == 'mark' else ' in site.yaml'}, and the start."
            )
            notices.append(Notice("track_restarted", text))
        if self.particles and plans:
            stuck = self._counted is None and self.steps > _STEPS_TO_HEAR_A_BAROMETER
            stuck &= not (self._floor_stated or self.finder)
            notices += floor_notices(plans, floor, stuck=stuck)
            notices += plan_notices(self.particles) if floor in plans else []
        return notices + (self.finder.troubles() if self.finder else [])

    def notices(self) -> list[Notice]:
        plans, notices = self.frame.site.plans, [*self.troubles(), *self.frame.faults.values()]
        notices += dict.fromkeys(notice for plan in plans.values() for notice in plan.notices)
        if self.finder and not self.located:
            notices.append(SEARCHING)
        elif plans and not self.arbiter.main:
            text = "The floor plan needs a start: set start.x and start.y, an initialpose or fixes."
            notices.append(Notice("plan_unplaced", text))
        if self.particles and self.steps and self.arbiter.floor in plans:
            if self.estimate and not self.estimate.settled:
                notices.append(direction_notice(self.particles))
            if not (self._measured or any(notice.code == "plan_misfit" for notice in notices)):
                notices += unmapped_notices(self.particles)
        notices += self.tally.refusals() + self._delay.notices(self._config)
        if self.arbiter.tentative:
            text = "The last fix lies far from the track, and waits for another to bear it out."
            notices.append(Notice("fix_waiting", text, "info"))
        if self._too_old:
            text = (
                f"The last {self._too_old} fixes are stamped over {OLDEST_S:.0f} s before the "
                "steps and are unused; stamp them on the IMU's clock."
            )
            notices.append(Notice("fixes_too_old", text))
        return notices

    def _climbed(self, counted: int | None) -> int:
        """Once a reading has changed the floor, the count is of that climb until a level step."""
        return 0 if self._floor_just_stated or counted is None else counted - (self._counted or 0)

    def _directed(self) -> list[DirectedPosition]:
        """The poses before the first step that are given or state a direction, the latest first."""
        poses = [s for s in reversed(self._before_walking) if isinstance(s, DirectedPosition)]
        return [s for s in poses if isinstance(s, GivenPose) or not math.isnan(s.yaw)]

    def _set_out(self, first: Step) -> None:
        """The first step tells which way a direction that was given before it faces in odom."""
        if directed := self._directed():
            began = first.t - first.duration_s
            self.arbiter, self.cues = Arbiter(self.frame, self.arbiter.new_history), []
            for seen in list(self._before_walking):
                faces = isinstance(seen, GivenPose) or seen is directed[0]
                seen = replace(seen, t=began) if isinstance(seen, GivenPose) else seen
                self.arbiter.wait(seen.t)
                self.observe(seen, first.heading - first.frame_turn if faces else math.nan)
            self.arbiter.wait(began)

    def _cue(self, seen: Observation, heading: float) -> Cue:
        """With the way walked since it was seen, and the heading then, along the present axes."""
        way, turn = 0j, 0.0
        for step, move in reversed(self._trail):
            if step.t < seen.t - (0.0 if way else GAP_S):
                break
            way += share_after(step, seen.t) * move * cmath.rect(1.0, turn)
            heading = step.heading + turn if step.has_heading else math.nan
            turn += step.frame_turn
            if step.t <= seen.t:
                break
        return Cue(seen, self.steps, way, heading, self.arbiter.floor)
