"""What the stages of conditioning share: their contract, and cutting and holding blocks."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pdr_ros.core.base.types import Array, ImuBlock

_MOST_HELD = 4096
_KEPT_S = 20.0


class Correction(NamedTuple):
    """The stamp from which a stage reads the sensor differently.

    ``lost_var`` is the variance of the turn that the fault has cost, which is infinite if the
    sensor is broken. ``bias_gain`` is the factor on the gyro's bias, or 0 if that is lost.
    """

    t: float
    lost_var: float = 0.0
    bias_gain: float = 0.0


@dataclass(frozen=True)
class Corrected(ImuBlock):
    """The first sample after units, axes or the scale were found to be wrong.

    What a filter has learned from the samples before it is worthless.
    """

    correction: Correction = field(kw_only=True)


class ImuStage(ABC):
    """One repair of samples with increasing stamps, for one pass through a stream."""

    @abstractmethod
    def update(self, block: ImuBlock) -> list[ImuBlock]:
        """The samples that this block releases, in non-empty blocks."""

    def finish(self) -> list[ImuBlock]:
        """The samples still held."""
        return []


def part(block: ImuBlock, index: "slice | Array") -> ImuBlock:
    gyr = None if block.gyr is None else block.gyr[index]
    return ImuBlock(block.t[index], block.acc[index], gyr, block.has_gravity)


class Recent:
    """Stamps and their columns, for a check that looks back over the last seconds."""

    def __init__(self) -> None:
        self._blocks: list[tuple[Array, ...]] = []

    def add(self, t: Array, *columns: Array) -> None:
        if len(t):
            self._blocks.append((t, *columns))
            if t[0] - self._blocks[0][0][0] > 2.0 * _KEPT_S:  # as when there is no gyro to judge by
                self.since(float(t[0]) - _KEPT_S)

    def since(self, start: float) -> tuple[Array, ...]:
        """Forget the samples before ``start``. Give the rest, or () if there are none."""
        if not self._blocks:
            return ()
        joined = map(np.concatenate, zip(*self._blocks, strict=True))
        t, *columns = self._blocks[0] if len(self._blocks) == 1 else joined
        first = np.searchsorted(t, start)
        kept = (t[first:], *(column[first:] for column in columns)) if first < len(t) else ()
        self._blocks = [kept] if kept else []
        return kept


class Hold:
    """Samples that wait for a verdict."""

    def __init__(self) -> None:
        self._blocks: list[ImuBlock] = []
        self.size = 0

    @property
    def room(self) -> int:
        return _MOST_HELD - self.size

    def add(self, block: ImuBlock) -> None:
        if len(block.t):
            self._blocks.append(block)
            self.size += len(block.t)

    def take(self) -> ImuBlock:
        """Empty the hold, which must not be empty already."""
        blocks, self._blocks, self.size = self._blocks, [], 0
        rates = [block.gyr for block in blocks if block.gyr is not None]
        return ImuBlock(
            np.concatenate([block.t for block in blocks]),
            np.concatenate([block.acc for block in blocks]),
            np.concatenate(rates) if rates else None,
            blocks[0].has_gravity,
        )
