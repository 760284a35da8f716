"""The whole estimator in one object: readings in, track points out.

This is the one place where orientation, stepping and position are joined without ROS.
"""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.evidence import Measurement
from pdr_ros.core.base.gaps import Stepless, gaps_in
from pdr_ros.core.base.stamps import origin_of, shifted
from pdr_ros.core.base.types import (
    Aid,
    AttitudeBlock,
    GeoFix,
    ImuBlock,
    Notice,
    Reading,
    Step,
    TrackPoint,
)
from pdr_ros.core.orientation.orienter import Orienter
from pdr_ros.core.position import DeadReckoner
from pdr_ros.core.position.fix_delay import on_time
from pdr_ros.core.position.maps.floor_plan import FloorPlan
from pdr_ros.core.position.maps.map_frame import FLOOR_PLAN, SITE
from pdr_ros.core.position.maps.site import Site
from pdr_ros.core.presets import make_config
from pdr_ros.core.stepping.length.learned import for_length_model
from pdr_ros.core.stepping.pausable import PausableTracker
from pdr_ros.core.stepping.step_tracker import DOUBLE_PRECISION
from pdr_ros.core.stepping.world_frame import START_AFTER


def repeatable(config: Config) -> Config:
    """On a site or a plan, rounding in the steps would send the particles another way each time."""
    on_a_map = config[SITE].strip() or config[FLOOR_PLAN].strip()
    return config.updated({DOUBLE_PRECISION.name: True}) if on_a_map else config


class Observer:
    """Is told what passes between the parts of a Pipeline. This one ignores it."""

    def oriented(self, block: AttitudeBlock) -> Iterable[Aid]:
        """These samples are about to be searched for steps. Return any fixes to learn from."""
        return ()

    def located(self, step: Step, point: TrackPoint, reckoner: DeadReckoner) -> None:
        """A step has been placed."""

    def rode(self, start: float, end: float, speed_sigma: float) -> None:
        """The walker may have moved without steps in this span: on a ride, or in a gap."""

    def ended(self, reckoner: DeadReckoner) -> None:
        """The walk is over, because the readings have ended or time has jumped back."""


class Pipeline:
    """The three nodes' work without ROS. Feed readings in the order in which they were made.

    Points keep the readings' clock. They start from (0, 0), and are in the frame of the fixes once
    one has been accepted. If time jumps back, the walk starts afresh. ``plans`` are by floor.
    """

    def __init__(
        self,
        config: Config | None = None,
        observer: Observer | None = None,
        plans: Mapping[int, FloorPlan] | None = None,
    ) -> None:
        config, self._notices = for_length_model(config or make_config())
        for named in (FLOOR_PLAN, SITE):
            if config[named].strip() and not plans:
                text = "is not used, because a Pipeline reads no files; use pdr_ros.track."
                self._notices.append(Notice("plan_unread", f"{named.name} {text}"))
        self._observer = observer or Observer()
        self._orienter = Orienter(config)
        self._tracker = PausableTracker(config)
        self._reckoner = DeadReckoner(config, Site(dict(plans or {})))
        self._last_t, self._starts_t = math.inf, -math.inf
        self._origin: float | None = None  # of the orienter's and the tracker's times

    @property
    def north_known(self) -> bool:
        return self._orienter.north_known

    @property
    def to_enu(self) -> float | None:
        """The turn, anticlockwise, from points without fixes to east and north, once known."""
        return self._reckoner.to_enu

    @property
    def last_ride(self) -> tuple[float, int] | None:
        """The metres and floors that a lift or escalator has added since the last point, if any."""
        return self._reckoner.altimeter.last_ride

    def feed(self, reading: Reading) -> list[TrackPoint]:
        """The steps that this reading completes."""
        if isinstance(reading, Aid):
            self.overhear(reading, teach=False)
            self._reckoner.add_aid(on_time(reading, self._reckoner.config))
            return []
        if isinstance(reading, ImuBlock) and reading.pressure:
            self._reckoner.add_pressure(reading.pressure)
        if self._origin is None and len(reading.t):
            self._origin = self._orienter.origin_s = origin_of(float(reading.t[0]))
        if self._origin:
            reading = shifted(reading, -self._origin)
        return self._track(self._orienter.update(reading))

    def overhear(self, fix: Aid, teach: bool = True) -> None:
        """Take the declination from a fix and learn the walker, but leave the track alone."""
        if isinstance(fix, GeoFix):
            self._orienter.set_place(fix.latitude, fix.longitude, fix.t)
        if teach:
            self._reckoner.overhear(fix)

    def use_walker(self, config: Config) -> None:
        """Go on with this config, which differs only in what it knows of the walker."""
        self._tracker.use_walker(for_length_model(config)[0])

    def pause(self) -> list[TrackPoint]:
        """The last steps for now, as the nodes give them when no readings have come for a while."""
        return self._track(self._orienter.finish()) + self._locate(self._tracker.pause())

    def finish(self) -> list[TrackPoint]:
        """The last steps, once the readings have ended."""
        points = self._track(self._orienter.finish()) + self._locate(self._tracker.finish())
        self._reckoner.advance(math.inf)
        self._observer.ended(self._reckoner)
        return points

    def notices(self) -> list[Notice]:
        """What was repaired in the input, and what harms the track."""
        parts = (self._orienter, self._tracker, self._reckoner)
        return self._notices + [notice for part in parts for notice in part.notices()]

    def forget_events(self) -> None:
        """Leave the gaps and stray samples so far out of the notices."""
        self._orienter.forget_events()

    def learned(self) -> dict[str, object]:
        """Calibration parameters, by name, as the walk so far has improved them."""
        return {**self._orienter.learned(), **self._reckoner.locator.learned()}

    def measurements(self) -> list[Measurement]:
        """What the walk has measured of its walker, for their profile."""
        return self._reckoner.measurements()

    def _track(self, blocks: list[AttitudeBlock]) -> list[TrackPoint]:
        points = []
        for counted in blocks:
            block = replace(counted, t=counted.t + self._origin) if self._origin else counted
            if block.restart and self._last_t < math.inf:
                points += self._locate(self._tracker.finish())
                self._observer.ended(self._reckoner)
                self._reckoner.start_again(float(block.t[0]))
                self._last_t = math.inf
            for fix in self._observer.oriented(block):
                self._reckoner.overhear(fix)
            points += self._locate(self._tracker.update(counted), self._gaps(block))
            self._reckoner.advance(float(block.t[-1]))
        return points

    def _gaps(self, block: AttitudeBlock) -> list[Stepless]:
        if self._last_t == math.inf and (after_s := self._reckoner.config[START_AFTER]):
            self._starts_t = float(block.t[0]) + after_s
        t = np.concatenate([[self._last_t], block.t])
        self._last_t = float(t[-1])
        return gaps_in(t)

    def _locate(self, steps: list[Step], gaps: Iterable[Stepless] = ()) -> list[TrackPoint]:
        origin = self._origin or 0.0
        rides = [Stepless(t + origin, end + origin) for t, end in self._tracker.take_rides()]
        steps = [replace(step, t=step.t + origin) for step in steps] if origin else steps
        points, spans = [], deque(sorted(s for s in (*rides, *gaps) if s.end > self._starts_t))
        for step in steps:
            while spans and spans[0].end <= step.t:
                self._add_stepless(spans.popleft())
            points.append(self._reckoner.add_step(step))
            self._observer.located(step, points[-1], self._reckoner)
        for span in spans:
            self._add_stepless(span)
        return points

    def _add_stepless(self, span: Stepless) -> None:
        self._reckoner.add_stepless(span)
        self._observer.rode(span.start, span.end, span.speed_sigma)
