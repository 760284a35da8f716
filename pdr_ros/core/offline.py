"""Tracks a whole recording. Only its steps and fixes are kept, never its samples."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from pdr_ros.core.config import Config
from pdr_ros.core.frame import MAX_BEND
from pdr_ros.core.orienter import Orienter
from pdr_ros.core.position import DeadReckoner
from pdr_ros.core.position.bank import Sighting
from pdr_ros.core.position.fixes import MapFrame
from pdr_ros.core.position.hindsight import with_final_north
from pdr_ros.core.position.smoother import smooth
from pdr_ros.core.step_tracker import StepTracker
from pdr_ros.core.types import (
    KNOWN_NORTH_VAR,
    NO_NORTH_VAR,
    AttitudeBlock,
    Fix,
    GeoFix,
    Notice,
    Reading,
    Step,
    TrackPoint,
)
from pdr_ros.errors import PdrError

_PASS_GAP_S = 0.01
_START_UP_S = 10.0
_MARGIN_S = 5.0  # a fix this long before or after the samples still counts


class Replay:
    """Orients a recording's readings, on a clock that starts at the first sample.

    Where the stamps jump back, a new pass begins and the clock carries on.
    """

    def __init__(self, config: Config) -> None:
        self.orienter = Orienter(config)
        self.fixes: list[Fix | GeoFix] = []
        self.shifts: list[float] = []  # per pass, from its stamps to the clock
        self.starts: list[float] = []
        self.end = -_PASS_GAP_S

    def blocks(self, readings: Iterable[Reading]) -> Iterator[AttitudeBlock]:
        """The oriented samples with their own stamps; add the last of ``shifts`` for the clock."""
        for block in self._oriented(readings):
            if block.restart or not self.shifts:
                self.starts.append(self.end + _PASS_GAP_S)
                self.shifts.append(self.starts[-1] - float(block.t[0]))
            self.end = float(block.t[-1]) + self.shifts[-1]
            yield block
        if not self.shifts:
            causes = [n.message for n in self.orienter.notices() if n.level != "info"]
            raise PdrError(" ".join(["no usable accelerometer samples.", *causes]))

    def _oriented(self, readings: Iterable[Reading]) -> Iterator[AttitudeBlock]:
        for reading in readings:
            if isinstance(reading, (Fix, GeoFix)):
                self.fixes.append(reading)
            else:
                yield from self.orienter.update(reading)
        yield from self.orienter.finish()


@dataclass
class Track:
    """A recording's track. Times count from the first sample, whose stamp is ``start``.

    ``north_from`` is the time of the first step with north known; north came late if it was found
    but the track could no longer turn to it. ``origin`` is the latitude and longitude of (0, 0).
    ``loop_gap_m`` is what closing the loop took out.
    """

    start: float
    duration_s: float
    notices: list[Notice]
    learned: dict[str, object]
    points: list[TrackPoint] = field(default_factory=list)
    has_heading: bool = True
    north_from: float | None = None
    north_guessed: bool = False
    north_came_late: bool = False
    origin: tuple[float, float] | None = None
    fixes: list[Fix] = field(default_factory=list)
    fixes_used: int = 0
    loop_gap_m: float | None = None

    @property
    def distance_m(self) -> float:
        return sum(point.length for point in self.points)


@dataclass(frozen=True)
class Walked:
    """The steps of each pass through a recording, on the replay's clock, and the calibration."""

    replay: Replay
    passes: list[list[Step]]
    learned: dict[str, object]


def find_steps(readings: Iterable[Reading], config: Config) -> Walked:
    """The steps that the nodes would give."""
    replay, tracker = Replay(config), StepTracker(config)
    passes: list[list[Step]] = []
    for block in replay.blocks(readings):
        if len(passes) < len(replay.shifts):
            if passes:
                passes[-1] += tracker.finish()
            passes.append([])
        passes[-1] += tracker.update(block)
    passes[-1] += tracker.finish()
    for steps, shift, start in zip(passes, replay.shifts, replay.starts, strict=True):
        for step in steps:
            step.t = max(step.t + shift, start)
    return Walked(replay, passes, replay.orienter.learned())


def find_steps_twice(readings: Callable[[], Iterable[Reading]], config: Config) -> Walked:
    """The steps with the final calibration and the final north applied from the start."""
    config = config.updated({MAX_BEND.name: MAX_BEND.high})  # hindsight takes the bends out
    walked = find_steps(readings(), config)
    learned = walked.learned
    if learned:
        walked = find_steps(readings(), config.updated(learned))
    passes = [with_final_north(steps) for steps in walked.passes]
    return Walked(walked.replay, passes, {**learned, **walked.learned})


def own_fixes(replay: Replay) -> list[Fix | GeoFix]:
    """The fixes inside the recording, on the replay's clock."""
    if not replay.fixes:
        raise PdrError("it holds no position fixes; give --fixes a file, or leave it out")
    fixes, index, last_t = [], 0, -math.inf
    for fix in replay.fixes:
        if fix.t < last_t - _MARGIN_S:
            index = min(index + 1, len(replay.shifts) - 1)
        fixes.append(replace(fix, t=fix.t + replay.shifts[index]))
        last_t = fix.t
    return fixes


def on_clock(fixes: Sequence[Fix | GeoFix], replay: Replay) -> list[Fix | GeoFix]:
    """Fixes that are timed either from the first sample or by its stamps: whichever fits more."""
    stamped = [replace(fix, t=fix.t + replay.shifts[0]) for fix in fixes]
    return max(list(fixes), stamped, key=lambda some: len(_within(some, 0.0, replay.end)))


def locate(
    walked: Walked,
    config: Config,
    fixes: Sequence[Fix | GeoFix] = (),
    smoothed: bool = False,
    closed_loop: bool = False,
) -> Track:
    """Place the steps, with fixes on the replay's clock if any, as they come or with hindsight."""
    replay, frame = walked.replay, MapFrame(config)
    track = Track(-replay.shifts[0], replay.end, replay.orienter.notices(), dict(walked.learned))
    timely = _within(fixes, 0.0, replay.end)
    if fixes and not timely:
        raise PdrError(
            f"no fix lies within its {replay.end:.0f} s; time the fixes in seconds from the first "
            "sample, or on the recording's own clock"
        )
    seen = [sighting for fix in timely if (sighting := frame.sighting(fix))]
    if fixes and not seen:
        raise PdrError("no fix has a usable position; check the fixes, or leave out --fixes")
    track.fixes = [_as_fix(sighting) for sighting in seen]
    track.origin = frame.origin
    borders = [-math.inf, *replay.starts[1:], math.inf]
    for steps, start, end in zip(walked.passes, borders, borders[1:], strict=False):
        own = [sighting for sighting in seen if start <= sighting.t < end]
        if steps and smoothed and (own or closed_loop):
            result = smooth(steps, own, closed_loop and steps[0].has_heading, config)
            track.points += result.points
            track.fixes_used += result.fixes_used
            track.learned.update(result.learned)
            track.loop_gap_m = result.loop_gap_m
            track.notices += result.notices
        else:
            _stream(steps, own, config, track)
    steps = [step for steps in walked.passes for step in steps]
    track.has_heading = not steps or any(step.has_heading for step in steps)
    if steps and replay.orienter.north_known and steps[-1].north_var <= KNOWN_NORTH_VAR:
        track.north_from = next(s.t for s in steps if s.north_var <= KNOWN_NORTH_VAR)
    track.north_guessed = bool(steps) and KNOWN_NORTH_VAR < steps[-1].north_var < NO_NORTH_VAR
    track.north_came_late = replay.orienter.north_known and track.north_from is None
    return track


def _within(fixes: Sequence[Fix | GeoFix], start: float, end: float) -> list[Fix | GeoFix]:
    timely = [fix for fix in fixes if start - _MARGIN_S <= fix.t <= end + _MARGIN_S]
    return sorted(timely, key=lambda fix: fix.t)


def _stream(steps: list[Step], sightings: list[Sighting], config: Config, track: Track) -> None:
    """Live, the first steps have no place in the map. Here the first fixes give them one."""
    reckoner, waiting = DeadReckoner(config), [_as_fix(s) for s in reversed(sightings)]
    start_up_until = sightings[0].t + _START_UP_S if sightings else -math.inf
    points, unplaced = [], 0
    for step in steps:
        while waiting and waiting[-1].t <= step.t:
            reckoner.add_fix(waiting.pop())
        points.append(reckoner.locate(step))
        if sightings and unplaced == len(points) - 1:
            unplaced += step.t <= start_up_until or not reckoner.fixes_used
    for fix in reversed(waiting):
        reckoner.add_fix(fix)
    reckoner.advance(math.inf)
    if unplaced:
        early = steps[: unplaced + 1]
        known = [s for s in sightings if s.t <= max(early[-1].t, start_up_until)]
        points[:unplaced] = smooth(early, known, False, config).points[:unplaced]
    track.points += points
    track.fixes_used += reckoner.fixes_used
    track.learned.update(reckoner.learned())


def _as_fix(sighting: Sighting) -> Fix:
    return Fix(sighting.t, sighting.point.real, sighting.point.imag, math.sqrt(sighting.var))
