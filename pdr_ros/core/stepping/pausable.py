"""Gives out the last steps when input stops, without spoiling the walk if it goes on."""

import cmath
import copy
import math
from dataclasses import replace

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import AttitudeBlock, Notice, Step
from pdr_ros.core.stepping import trackers

_SAME_STEP_S = 0.2
_LARGEST_SHARE = 0.3  # of a step's length that may go to making up for earlier ones
_NEGLIGIBLE_M = 1e-9


class PausableTracker:
    """A StepTracker for a stream whose end cannot be told from a pause.

    ``pause`` finishes a copy of the tracker. If samples then go on, the tracker itself finds the
    same steps again, now with their look-ahead. They are not repeated; what they differ by is added
    to the next steps, so the track ends where it would have without the pause.
    """

    def __init__(self, config: Config) -> None:
        self._tracker = trackers.build(config)
        self._forget()

    @property
    def frame_yaw(self) -> float:
        """From the frame of the samples' orientation to that of the steps."""
        return float(getattr(self._tracker, "frame_yaw", 0.0))

    def use_walker(self, config: Config) -> None:
        self._tracker.use_walker(config)

    def take_rides(self) -> list[tuple[float, float]]:
        return self._tracker.take_rides()

    def notices(self) -> list[Notice]:
        return self._tracker.notices()

    def _forget(self) -> None:
        self._given_until = -math.inf
        self._unsettled = self._owed = 0j  # the way found less the way given
        self._owed_turn = 0.0
        self._rescaled = False  # at a step that was given before

    def update(self, block: AttitudeBlock) -> list[Step]:
        if not block.restart:
            return self._new(self._tracker.update(block))
        last = self.finish()
        self._forget()
        return last + self._tracker.update(block)

    def finish(self) -> list[Step]:
        return self._new(self._tracker.finish())

    def pause(self) -> list[Step]:
        """The steps that would be the last if no more samples came."""
        early = [s for s in copy.deepcopy(self._tracker).finish() if s.t > self._given_until]
        for step in early:
            self._count(step, -1.0)
            self._given_until = step.t + _SAME_STEP_S
        return [self._repaying(step) for step in early]

    def _new(self, steps: list[Step]) -> list[Step]:
        new = []
        for step in steps:
            if step.t <= self._given_until:
                self._count(step, 1.0)
                self._rescaled |= step.rescaled
                continue
            self._owed, self._unsettled = self._owed + self._unsettled, 0j
            step.frame_turn, self._owed_turn = step.frame_turn + self._owed_turn, 0.0
            step.rescaled, self._rescaled = step.rescaled or self._rescaled, False
            new.append(self._repaying(step))
        return new

    def _count(self, step: Step, sign: float) -> None:
        self._unsettled += sign * cmath.rect(step.length_m, step.heading)
        self._owed_turn += sign * step.frame_turn

    def _repaying(self, step: Step) -> Step:
        if abs(self._owed) < _NEGLIGIBLE_M:
            return step
        share = self._owed * min(1.0, _LARGEST_SHARE * step.length_m / abs(self._owed))
        self._owed -= share
        length_m, heading = cmath.polar(cmath.rect(step.length_m, step.heading) + share)
        return replace(step, length_m=length_m, heading=heading)
