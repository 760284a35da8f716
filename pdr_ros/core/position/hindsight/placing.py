"""Runs one Locator once through a walk's log, and smooths what it kept."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.evidence import Measurement
from pdr_ros.core.base.types import NO_NORTH_VAR, Notice, Placing, Step, TrackPoint
from pdr_ros.core.position.belief.contract import Estimate
from pdr_ros.core.position.error_model import ErrorModel, learned_scales, north_of
from pdr_ros.core.position.hindsight.history import Past, believed
from pdr_ros.core.position.hindsight.kalman import KalmanSmoother
from pdr_ros.core.position.hindsight.walk_back import joined
from pdr_ros.core.position.hindsight.walk_log import WalkLog
from pdr_ros.core.position.locator import Locator
from pdr_ros.core.position.maps.map_frame import MapFrame, configured_start
from pdr_ros.core.position.maps.site import Site
from pdr_ros.core.position.observations.contract import GATE
from pdr_ros.core.position.observations.loop import Loop, implausible
from pdr_ros.core.position.observations.pose import Found, GivenPose
from pdr_ros.core.position.placement import Drawing, Placement
from pdr_ros.core.position.pose import Pose
from pdr_ros.core.position.tally import Tally
from pdr_ros.errors import PdrError

_START_UP_S = 10.0
_TAP_S = 0.01  # a placing is timed just before the end of its step


@dataclass
class Placed:
    """``used`` counts the observations by kind, and ``loop_gap_m`` is what closing took out."""

    points: list[TrackPoint]
    frame: MapFrame
    used: "Counter[str]" = field(default_factory=Counter)
    learned: dict[str, object] = field(default_factory=dict)
    measurements: list[Measurement] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    loop_gap_m: float | None = None
    tally: Tally = field(default_factory=Tally)


def streamed(log: WalkLog, config: Config, site: Site) -> Placed:
    """As live, but that the first observations also place the steps which came before them."""
    started = configured_start(config) is not None
    if not (log.steps and (started or log.aids or site.survey)):
        return Placed(log.turned_to_north(config), MapFrame(config, site))
    placing = _Placing(log, config, site, keep=not started)
    locator, points, placed_after = placing.locator, [], None
    for point in placing.points():
        points.append(point)
        arbiter = locator.arbiter
        if not (arbiter.new_history and arbiter.main):
            continue
        if isinstance(first := locator.cues[0].seen, Found):
            arbiter.keep_no_history()
            continue
        due = isinstance(first, GivenPose) or point.t > first.t + _START_UP_S
        if due and placed_after != arbiter.false_starts:
            points, placed_after = placing.smoothed(), arbiter.false_starts
        if due and arbiter.main.support > 1:
            arbiter.keep_no_history()
    if not (locator.estimate or site.survey):
        points = log.turned_to_north(config)
    elif locator.estimate and locator.arbiter.new_history and placed_after != arbiter.false_starts:
        points = placing.smoothed()
    return placing.result(points)


def drawn(log: WalkLog, config: Config, site: Site) -> Placed:
    """As the phone page draws it. Where that shows no place, the search's guesses stand in."""
    placing = _Placing(log, config, site, keep=False)
    locator, drawing, points = placing.locator, Drawing(), []
    taps = [aid for aid in log.aids if isinstance(aid, Placing)]

    def in_map(step: TrackPoint) -> Pose | None:
        best = None if locator.provisional else locator.estimate
        return best.pose(step.heading) if best else None

    for point, in_odom in zip(placing.points(), log.points, strict=True):
        own = [tap for tap in taps if 0.0 < point.t - tap.t < _TAP_S]  # the page had the step first
        step = replace(in_odom, length=point.length, floor=point.floor, located=point.located)
        drawing.add(step, None if own else in_map(step))
        for tap in own:
            drawing.place(tap)
        points.append(point)
    if drawing.first:
        points = drawing.points
    elif points and (end := in_map(log.points[-1])):
        points = list(map(Placement.of_step(log.points[-1], end).step, drawing.points))
    elif not (points and site.survey):
        return streamed(log, config, site)
    return placing.result(points)


def smoothed(log: WalkLog, config: Config, site: Site, *, closed_loop: bool = False) -> Placed:
    """Every step placed with the whole walk."""
    if not log.steps:
        return streamed(log, config, site)
    log, start = log.with_hindsight(config), configured_start(config)
    if closed_loop and (site.plans or site.survey) and not start:
        where = "a floor plan" if site.plans else "a surveyed site"
        raise PdrError(f"on {where}, --closed-loop needs --start")
    loop = Loop(log.summed[-1].t, start.point if start else 0j, source="loop")
    placing = _Placing(log, config, site, keep=True)
    points = list(placing.points())
    placing.locator.conclude()
    if closed_loop and log.summed[0].has_heading:
        points = placing.smoothed(loop)
    elif not placing.locator.estimate:
        points = log.summed_anew(log.afoot(), config)
    elif site.plans or site.survey or log.aids:
        points = placing.smoothed()
    placed = placing.result(points)
    if kalman := placing.kalman:
        placed.used = Counter(cue.seen.counted_as for cue in kalman.used)
        placed.learned = learned_scales(kalman.state, kalman.cov, config) if kalman.used else {}
    return placed


class _Placing:
    def __init__(self, log: WalkLog, config: Config, site: Site, *, keep: bool) -> None:
        self._log, self._config, self._site = log, config, site
        self.locator = Locator(config, site, Past if keep else None, log.aids)
        self._troubles: dict[str, Notice] = {}  # each kind, as it first came
        self.kalman: KalmanSmoother | None = None
        self._loop_gap_m: float | None = None

    def points(self) -> Iterator[TrackPoint]:
        """Each step as it is placed."""
        log, locator, model = self._log, self.locator, ErrorModel(self._config)
        for k, (step, in_odom) in enumerate(zip(log.summed, log.points, strict=True)):
            for span in log.stepless.get(k, ()):
                locator.add_stepless(span)
            locator.step(step, model.transition(step), in_odom.floor)
            for notice in locator.troubles():
                timed = replace(notice, message=f"At {step.t:.0f} s: {notice.message}")
                self._troubles.setdefault(notice.code, timed)
            yield locator.place(in_odom)
        for span in log.stepless.get(len(log.summed), ()):
            locator.add_stepless(span)
        locator.release(math.inf)

    def smoothed(self, loop: Loop | None = None) -> list[TrackPoint]:
        """The steps so far, each placed with all that has been seen."""
        locator, steps = self.locator, self._log.afoot()[: self.locator.steps]
        if loop and locator.particles and locator.estimate:
            gap_m = abs(locator.estimate.place.point - loop.start)
            if locator.close(loop):
                self._loop_gap_m = gap_m
            else:
                self._troubles["loop"] = implausible(gap_m)
        main = locator.arbiter.main
        pasts = list(believed(main))[::-1] if main else []
        floors = self._floors(pasts, len(steps))
        if locator.particles:
            found = joined(pasts, self._log, floors, self._config, self._site)
        else:
            fitted = zip(self._fit(steps, pasts, loop), floors, strict=True)
            found = [replace(each, floor=floor) for each, floor in fitted]
        return [
            replace(
                each.after(step),
                z=point.z,
                floor=None if locator.floor is None else each.floor,
                located=each.credible and each.sharp if locator.finder else None,
            )
            for each, step, point in zip(found, steps, self._log.points, strict=False)
        ]

    def result(self, points: list[TrackPoint]) -> Placed:
        locator = self.locator
        last = [notice for notice in locator.notices() if notice.code not in self._troubles]
        placed = Placed(points, locator.frame, locator.arbiter.used, locator.learned())
        placed.measurements, placed.loop_gap_m = locator.measurements(), self._loop_gap_m
        placed.notices, placed.tally = last + list(self._troubles.values()), locator.tally
        return placed

    def _floors(self, pasts: list[Past], count: int) -> list[int]:
        """Before a track began, the barometer counts back from its first floor."""
        known = {k: each.floor for p in pasts for k, each in enumerate(p.estimates, p.first)}
        floors, offset = [], self.locator.arbiter.floor - (self._log.points[count - 1].floor or 0)
        for k in reversed(range(count)):
            counted = self._log.points[k].floor or 0
            offset = known.get(k, counted + offset) - counted
            floors.append(counted + offset)
        return floors[::-1]

    def _fit(self, steps: list[Step], pasts: list[Past], loop: Loop | None) -> list[Estimate]:
        cues = [
            cue for cue in self.locator.cues if not self._log.is_stepless(cue.seen.t, cue.steps)
        ]
        main, yaw = self.locator.arbiter.main, self.locator.frame.yaw
        turn, var = north_of(steps[0])
        if not main:
            north = 0.0, steps[0].north_var
        else:
            north = (turn - yaw, var) if main.by_north and yaw is not None else (0.0, NO_NORTH_VAR)
        kalman = KalmanSmoother(steps, pasts, cues, north, self._config)
        self.kalman, estimates = kalman, kalman.run(loop)
        if loop:
            self._loop_gap_m, misfit = kalman.loop
            if misfit > GATE:
                self._troubles["loop"] = implausible(self._loop_gap_m)
        return estimates
