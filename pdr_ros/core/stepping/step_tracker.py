"""From oriented samples to finished steps: the work of ``step_node``."""

from collections import deque
from dataclasses import replace

import numpy as np

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.gaps import GAP_S
from pdr_ros.core.base.types import AttitudeBlock, Notice, Step
from pdr_ros.core.stepping import carry, detection, heading, length, motion
from pdr_ros.core.stepping.field import FieldSampler
from pdr_ros.core.stepping.history import AHEAD_S, PAST_S, RATE_HZ, History
from pdr_ros.core.stepping.stage import StepStage
from pdr_ros.core.stepping.world_frame import JumpRemover, WorldFrame

DOUBLE_PRECISION = Parameter(
    "steps.double_precision",
    False,
    "Make steps that depend on no block size, clock or message even in their tenth digit, which "
    "takes a fifth longer. It is on with a site or a floor plan.",
)

_KEEP_S = PAST_S + AHEAD_S + 6.0  # the rest is for stages that hold steps back
_MOST_RIDES = 100_000
_AHEAD = round(AHEAD_S * RATE_HZ) + 1


class StepTracker:
    """Runs the configured detector and step stages over finite samples with increasing stamps."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._precision = np.float64 if config[DOUBLE_PRECISION] else np.float32
        self._rides: deque[tuple[float, float]] = deque(maxlen=_MOST_RIDES)
        self._start()

    def _start(self) -> None:
        config = self._config
        self._jumps = JumpRemover()
        self._history: History | None = None
        self._detector = detection.build(config)
        self._last_t = -np.inf
        self._waiting: list[Step] = []
        self._field, self._frame = FieldSampler(config), WorldFrame(config)
        self._stages: list[StepStage] = [
            *carry.build(config),
            *motion.build(config),
            *heading.build(config),
            *length.build(config),
            self._field,
            self._frame,
        ]

    @property
    def frame_yaw(self) -> float:
        """What is added to the yaw of the latest samples to bring it into the steps' frame."""
        history = self._history
        return self._frame.offset - (
            float(history.yaw_jump[-1]) if history and history.end else 0.0
        )

    def use_walker(self, config: Config) -> None:
        self._config = config
        for stage in self._stages:
            stage.config = config

    def update(self, block: AttitudeBlock) -> list[Step]:
        """The steps that these samples complete."""
        done: list[Step] = []
        if block.restart:
            done = self.finish()
            self._start()
        if block.mag:
            self._field.add(block.mag)
        if not len(block.t):
            return done
        sensors = (block.gyr is not None, block.has_gravity)
        if self._history and sensors != (self._history.has_gyro, self._history.has_gravity):
            done += self.finish()
        gyr = np.zeros_like(block.acc) if block.gyr is None else block.gyr
        pose = self._jumps.pose(block, gyr)
        intervals = block.t - np.concatenate([[self._last_t], block.t[:-1]])
        gaps = np.flatnonzero(intervals > GAP_S).tolist()
        starts = sorted({0, *gaps})
        for start, stop in zip(starts, [*starts[1:], len(block.t)], strict=True):
            if intervals[start] > GAP_S:
                done += self.finish()
            if self._history is None:
                self._history = History(float(block.t[start]), *sensors, self._precision)
                self._detector = detection.build(self._config)
            part, before = slice(start, stop), self._history.end
            self._history.extend(block.t[part], block.acc[part], gyr[part], pose[part])
            if self._history.end > before:
                done += self._advance(self._history, final=False)
        self._last_t = float(block.t[-1])
        return done

    def finish(self) -> list[Step]:
        """The steps still waiting for later samples. Tracking may go on afterwards."""
        history, self._history = self._history, None
        return self._advance(history, final=True) if history and history.end else []

    def take_rides(self) -> list[tuple[float, float]]:
        rides = list(self._rides)
        self._rides.clear()
        return rides

    def notices(self) -> list[Notice]:
        return self._detector.notices() + [n for stage in self._stages for n in stage.notices()]

    def _advance(self, history: History, final: bool) -> list[Step]:
        history.closed = final
        self._waiting += self._detector.detect(history, final)
        self._rides += self._detector.take_rides()
        ripe = sum(final or history.sample(s.t) + _AHEAD < history.end for s in self._waiting)
        ready, self._waiting = self._waiting[:ripe], self._waiting[ripe:]
        for stage in self._stages:
            ready = stage.process(history, ready)
            if final:
                ready = ready + stage.flush(history)
        history.forget(_KEEP_S)
        return list(map(_as_sent, ready)) if self._precision is np.float64 else ready


def _as_sent(step: Step) -> Step:
    """Rounded to what a message holds, so that it is the same with and without a trip in one."""
    duration_s, turn = (round(x * 2**32) / 2**32 for x in (step.duration_s, step.frame_turn))
    return replace(step, t=round(step.t, 9), duration_s=duration_s, frame_turn=turn)
