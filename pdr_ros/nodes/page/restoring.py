"""Gives a walk from the journal to an estimator that has not had it, as after a restart."""

import math
import time
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from nav_msgs.msg import Odometry

from pdr_ros.core.base.pace import PACE_S
from pdr_ros.core.base.stamps import shifted
from pdr_ros.core.position.maps.map_frame import FLOOR_PLAN, SITE
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.messages.readings import ReadingPublisher
from pdr_ros.nodes.messages.stamps import NS_PER_S, nanoseconds
from pdr_ros.nodes.page.estimator import Estimator
from pdr_ros.phone.batch import Sensed
from pdr_ros.phone.view import View
from pdr_ros.recordings.excerpt import Excerpt

_SAMPLES_AT_ONCE, _MOST_AHEAD = 200, 2000
_MATCHING_S = 1.0  # from being in the graph to having matched each other
_SETTLING_S = 0.6  # for the path to show what the estimator has done
_PATIENCE_S = 10.0
_LEAD_IN_S = 600.0  # more would keep the walker waiting
_PACE_LAG_S, _STEP_LAGS_S = 0.15, (1.45, 1.7, 2.0, 2.5)
_OPENING_S = 0.5  # too short for a step: an estimator that has had the walk first starts afresh


class Restorer:
    """Publishes the walk's readings again, with their own stamps, and repeats its placings.

    It goes as fast as ``pdr/pace`` shows the estimator to follow. While it is ``busy``, newer
    readings must wait. Until ``shows_walk``, the estimator's path is of something else.
    """

    def __init__(
        self, node: BaseNode, view: View, estimator: Estimator, publisher: ReadingPublisher
    ) -> None:
        self._node, self._view, self._logbook = node, view, view.logbook
        self._estimator, self._publisher = estimator, publisher
        self._script: Iterator[None] | None = None
        self._sent = self._reached = -math.inf
        self._shows_walk = self._logbook.restoring is None
        node.on_tick(self._watch)

    @property
    def busy(self) -> bool:
        return self._script is not None

    def shows_walk(self) -> bool:
        self._watch()
        return self._shows_walk

    def advance(self) -> None:
        """Call many times a second."""
        if self._script and next(self._script, self) is self:
            self._script = None

    def _watch(self) -> None:
        logbook = self._logbook
        has_walk = logbook.published > -math.inf or not self._shows_walk
        if self._estimator.is_new() and has_walk and logbook.carries_on:
            logbook.begin_restoring()
            self._script, self._shows_walk = self._restore(), False

    def _restore(self) -> Iterator[None]:
        node, logbook, entry = self._node, self._logbook, self._logbook.walk.entry
        paces = node.create_subscription(Odometry, topics.PACE, self._on_pace, 1)
        try:
            while not (self._estimator.ready and self._publisher.listeners()):
                yield
            yield from _until(lambda: False, _MATCHING_S)
            if self._has_another_map():
                logbook.leave_unrestored()
                self._shows_walk = True
                self._say("The map is another, so a new walk has begun.")
                return
            entry.since = max(entry.since, entry.start - _LEAD_IN_S)
            own = logbook.readings(entry).between(-math.inf, logbook.published)
            readings = own.after(logbook.lead_in(entry))
            if len(readings.imu):
                yield from self._replay(readings)
        finally:
            node.destroy_subscription(paces)
        logbook.restoring, self._shows_walk = None, True
        if entry.steps:
            self._say("The walk has been restored after a restart, and goes on.")

    def _say(self, text: str) -> None:
        self._view.say(text)
        self._node.get_logger().info(text)

    def _has_another_map(self) -> bool:
        """Its placings would be wrong there, and a survey may yet need them."""
        notes, now = self._logbook.walk.entry.notes, self._estimator.parameters
        names = FLOOR_PLAN.name, SITE.name
        return bool(notes.placings) and any(notes.parameters.get(n) != now.get(n) for n in names)

    def _replay(self, readings: Excerpt) -> Iterator[None]:
        entry, first_t = self._logbook.walk.entry, float(readings.imu[0, 0])
        set_out = max(entry.start, first_t) if entry.set_out is None else entry.set_out
        self._sent = self._reached = -math.inf
        yield from self._reset()
        yield from self._play(readings, first_t + _OPENING_S)
        if first_t <= entry.start:
            yield from self._play(readings, set_out + 0.8 * PACE_S)  # to the pace at which it began
            yield from _until(lambda: False, _SETTLING_S)
            yield from self._reset()
            self._publish(f for f in self._logbook.fixes(entry, readings) if f.t <= self._sent)
        self._shows_walk, entry.notes.pauses = True, []
        for index in range(len(entry.notes.placings)):
            yield from self._place(index, readings)
        yield from self._play(readings, math.inf)

    def _reset(self) -> Iterator[None]:
        answers: list[str | None] = []
        self._estimator.reset(answers.append)
        yield from _until(lambda: bool(answers), _PATIENCE_S)
        yield from _until(lambda: False, _SETTLING_S)

    def _place(self, index: int, readings: Excerpt) -> Iterator[None]:
        """After its step and before the next, as it was given the first time."""
        logbook, placings = self._logbook, self._logbook.walk.entry.notes.placings

        def has_its_step() -> bool:
            newest, t = logbook.walk.newest, placings[index].t
            return not t or (newest is not None and newest.t > t - _PACE_LAG_S)

        for lag_s in _STEP_LAGS_S:
            if not has_its_step():
                yield from self._play(readings, placings[index].t + lag_s)
                yield from _until(has_its_step, _SETTLING_S)
        yield from _until(has_its_step, _PATIENCE_S)
        yield from _until(lambda: False, _SETTLING_S)
        with logbook.lock:
            placings[index] = placings[index].at_step(step.t for step in logbook.walk.points())
            self._estimator.place(placings[index])
            logbook.place(placings[index])
        yield from _until(lambda: False, _SETTLING_S)

    def _play(self, readings: Excerpt, until: float) -> Iterator[None]:
        """Up to a stamp, and until the estimator has got there."""
        t = readings.imu[:, 0]
        done, stop = t.searchsorted([self._sent, until], "right").tolist()
        while done < stop:
            if done > _MOST_AHEAD:
                yield from self._catching_up(float(t[done - _MOST_AHEAD]))
            done = min(done + _SAMPLES_AT_ONCE, stop)
            part = readings.between(self._sent, float(t[done - 1]))
            self._publish((*part.radio, *part.readings(), *part.geo_fixes()))
            self._sent, self._logbook.restoring = float(t[done - 1]), done / len(t)
            yield
        yield from self._catching_up(self._sent - _PACE_LAG_S)

    def _publish(self, readings: Iterable[Sensed]) -> None:
        for reading in readings:
            origin_s = int(np.min(reading.t))
            self._publisher.publish(shifted(reading, -origin_s), origin_s * NS_PER_S)

    def _catching_up(self, t: float) -> Iterator[None]:
        """An estimator that gives no sign is taken to have caught up."""
        yield from _until(lambda: self._reached >= t, _PATIENCE_S)
        if self._reached < t:
            self._reached = self._sent

    def _on_pace(self, message: Odometry) -> None:
        t = nanoseconds(message.header.stamp) / NS_PER_S
        if t <= self._sent + _PACE_LAG_S:
            self._reached = max(self._reached, t)


def _until(condition: Callable[[], bool], longest_s: float) -> Iterator[None]:
    end = time.monotonic() + longest_s
    while not condition() and time.monotonic() < end:
        yield
