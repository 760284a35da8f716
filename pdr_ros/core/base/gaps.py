"""Spans in which the walker may have moved without steps: gaps in the samples, and rides."""

import math
from dataclasses import dataclass

import numpy as np

from pdr_ros.core.base.types import Array

GAP_S = 1.0  # samples further apart than this are not bridged
UNSEEN_SPEED = 1.5  # m/s of a walker who may go on in any direction while nothing is measured
RIDING_SIGMA = 6.0  # m/s along each axis
_LONGEST_HALT_S = 20.0  # within one ride


@dataclass(frozen=True, order=True)
class Stepless:
    """``speed_sigma`` is along each axis, in m/s. Unless it is given, the span is a ride."""

    start: float
    end: float
    speed_sigma: float = RIDING_SIGMA


def gap_between(start: float, end: float) -> Stepless | None:
    """The gap between two stamps, if they are far enough apart to make one."""
    return Stepless(start, end, UNSEEN_SPEED * math.sqrt(0.5)) if end - start > GAP_S else None


def gaps_in(times: Array) -> list[Stepless]:
    long = np.flatnonzero(times[1:] - times[:-1] > GAP_S)
    return [gap for k in long if (gap := gap_between(float(times[k]), float(times[k + 1])))]


class Unseen:
    """How far the walker may have got in such spans.

    Those of one ride may keep to one direction, so its variance grows with time squared.
    """

    def __init__(self) -> None:
        self._began = self._end = -math.inf

    def variance(self, span: Stepless, known_t: float = -math.inf) -> float:
        """What the next span adds along each axis, if the place was last known at this time."""
        if not 0.0 <= span.end - self._end < _LONGEST_HALT_S:
            self._began = span.start
        self._end, since = span.end, min(max(self._began, known_t), span.start)
        seconds = span.end - span.start
        return span.speed_sigma**2 * seconds * (seconds + 2.0 * (span.start - since))
