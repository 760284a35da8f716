"""Tells the sensors apart that share a topic."""

import math
import time
from collections import deque
from typing import NamedTuple

import numpy as np

from pdr_ros.core.base.types import Array
from pdr_ros.nodes.messages import cdr

REMEMBERED_S = 10.0  # for which a fault is still reported after it was last seen
_GONE_S = 2.0  # a phone's bursts are closer together
_MOST_HELD = 5000
_FEWEST = 24
_RETURNS_WITHIN = 4  # samples
_NEARER, _OFTEN = 0.25, 0.4


class Sample(NamedTuple):
    """``source`` is the publisher and the frame; ``fields`` numbers what the message measures."""

    ns: int
    row: Array
    source: tuple[object, bytes]
    fields: tuple[int, ...]


class OneSource:
    """Follows the first source of each field until that falls silent.

    Another source's samples are held. They are dropped if the first goes on, and used if it does
    not, as when its driver has been restarted.
    """

    def __init__(self) -> None:
        self._followed: dict[int, tuple[tuple[object, bytes], float]] = {}
        self._held: deque[Sample] = deque(maxlen=_MOST_HELD)
        self._rival, self._rival_at = "", -math.inf

    def frame(self, field: int) -> str:
        return cdr.frame_name(self._followed[field][0][1]) if field in self._followed else ""

    def rival(self) -> str:
        """The frame of a source that was lately left out; empty if none was."""
        return self._rival if time.monotonic() - self._rival_at < REMEMBERED_S else ""

    def select(self, samples: list[Sample]) -> list[Sample]:
        now = time.monotonic()
        chosen = self._follow(samples, now)
        if self._held and self._gone(self._held[0], now):
            for field in self._held[0].fields:
                self._followed.pop(field, None)
            held, self._held = list(self._held), deque(maxlen=_MOST_HELD)
            chosen += self._follow(held, now)
        return chosen

    def _gone(self, held: Sample, now: float) -> bool:
        heard = (self._followed[field] for field in held.fields if field in self._followed)
        return all(_same(source, held.source) or now - at > _GONE_S for source, at in heard)

    def _follow(self, samples: list[Sample], now: float) -> list[Sample]:
        chosen, followed = [], self._followed
        for sample in samples:
            if any(
                f in followed and not _same(followed[f][0], sample.source) for f in sample.fields
            ):
                self._held.append(sample)
                continue
            chosen.append(sample)
            for field in sample.fields:
                followed[field] = sample.source, now
            if self._held and set(self._held[0].fields) & set(sample.fields):
                self._rival = cdr.frame_name(self._held[0].source[1]) or " "
                self._rival_at = now
                self._held.clear()
        return chosen


def _same(one: tuple[object, bytes], other: tuple[object, bytes]) -> bool:
    """A publisher that is not known may be any."""
    return one[1] == other[1] and (one[0] == other[0] or one[0] is None or other[0] is None)


def zigzags(values: Array, jump: float) -> bool:
    """Whether rows often leap by over ``jump`` to just where they were a moment before.

    One sensor does not do that; two that are sent in turn do.
    """
    if len(values) < _FEWEST:
        return False
    leap, *earlier = (
        np.linalg.norm(values[_RETURNS_WITHIN:] - values[_RETURNS_WITHIN - k : -k], axis=1)
        for k in range(1, _RETURNS_WITHIN + 1)
    )
    return bool(np.mean((leap > jump) & (np.min(earlier, axis=0) < _NEARER * leap)) > _OFTEN)
