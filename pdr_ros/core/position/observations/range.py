"""The distance to an anchor of the site, as UWB measures it.

A blocked path is longer than the straight one and never shorter, so the error has a tail on that
side, and a range that is too long moves the track little.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pdr_ros.core.base.config import Parameter
from pdr_ros.core.base.types import Array, Notice, Range
from pdr_ros.core.position.maps.map_frame import MapFrame
from pdr_ros.core.position.maps.site import Anchor
from pdr_ros.core.position.observations.contract import (
    SLOPES,
    Guess,
    Mode,
    Observation,
    Poses,
    Residual,
)

DEFAULT_SIGMA = Parameter(
    "ranges.default_sigma_m", 0.2, "Error of a clear range that states none.", "m", 0.01, 100.0
)

_BLOCKED = ((0.2, 1.0, 0.7), (0.1, 4.0, 2.5))  # the share, and the excess's mean and sigma in m
_DEVICE_HEIGHT_M = 1.2
_DEVICE_VAR = 0.2**2  # the device is not quite where the steps are
_ALIKE_S = 1.0
_LONGEST_M = 10_000.0
_TOGETHER_S, _SPEED = 2.0, 1.0  # of ranges that place a walker between them
_RING = np.exp(1j * np.linspace(0.0, math.tau, 720, endpoint=False))
_WIDEST_GUESS_VAR = 2.5**2
_AGREEING = 6.0  # by how much the log-likelihood of the other ranges may fall short


@dataclass(frozen=True)
class Distance(Observation):
    anchor: Anchor
    range_m: float
    var: float

    counted_as = "ranges"
    to_start = "ranges in metres to three anchors that are not in a line, within 2 s,"
    if_most_misfit = Notice(
        "ranges_misfit",
        "Most of the latest ranges fit the track badly, so its place may be wrong. Check that "
        "they are in metres, and the anchors' names and places in site.yaml.",
    )

    @property
    def plural(self) -> str:
        return f"ranges to {self.source}"

    def linearised(self, at: Poses) -> Residual:
        return self._residual(at.points, at.floor, self.var)

    def suggest(self, recent: Sequence[Observation]) -> Guess | None:
        """The place on this range's circle that the latest ranges to other anchors agree on."""
        floor = self.anchor.floor
        others = {
            seen.source: seen
            for seen in recent
            if isinstance(seen, Distance) and abs(seen.t - self.t) <= _TOGETHER_S
            if seen.source != self.source and seen.anchor.floor == floor
        }
        ring = self.anchor.point + _RING * math.sqrt(max(self.range_m**2 - self._above_m**2, 0.0))
        logs = np.zeros(len(ring))
        for seen in others.values():
            var = seen.var + self.var + (_SPEED * (seen.t - self.t)) ** 2
            fits = seen._residual(ring, floor, var).against(0.0).log_likelihood
            logs += fits + 0.5 * math.log(math.tau * var)
        weights = np.exp(logs - np.logaddexp.reduce(logs))
        point = complex(weights @ ring)
        var = float(weights @ np.abs(ring - point) ** 2) + self.var + _BLOCKED[0][1] ** 2
        if var > _WIDEST_GUESS_VAR or logs.max() < -_AGREEING:
            return None
        return Guess(point, var, floor=floor)

    @property
    def _above_m(self) -> float:
        return 0.0 if self.anchor.height_m is None else self.anchor.height_m - _DEVICE_HEIGHT_M

    def _residual(self, points: Array, floor: int | None, var: float) -> Residual:
        """No place on another floor explains it."""
        away = points - self.anchor.point
        distances = np.hypot(np.abs(away), max(abs(self._above_m), 1e-3))
        miss = self.range_m - distances - (self.anchor.floor not in (None, floor)) * _LONGEST_M
        slope = np.column_stack([away.real, away.imag]) / distances[:, None] @ SLOPES[:2]
        blocked = [Mode([var + sigma**2], share, excess) for share, excess, sigma in _BLOCKED]
        clear = Mode([var], 1.0 - sum(mode.share for mode in blocked))
        return Residual(miss[:, None], slope[:, None], [clear, *blocked])


def distance_of(reading: Range, frame: MapFrame) -> Distance | None:
    """None for a range that says nothing, as a sensor's infinity for no answer."""
    anchor = frame.named("anchor", reading.anchor, frame.site.anchors)
    sigma = reading.sigma_m if reading.sigma_m > 0.0 else frame.config[DEFAULT_SIGMA]
    if not (anchor and 0.0 <= reading.range_m < _LONGEST_M and sigma < _LONGEST_M):
        return None
    var, source = sigma**2 + _DEVICE_VAR, f"anchor {reading.anchor!r}"
    return Distance(reading.t, anchor, reading.range_m, var, source=source, correlation_s=_ALIKE_S)
