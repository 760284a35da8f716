"""What the stages of conditioning share: their contract, and cutting and holding blocks."""

from abc import ABC, abstractmethod

import numpy as np

from pdr_ros.core.base.types import Array, ImuBlock

_MOST_HELD = 4096


class Corrected(ImuBlock):
    """The first sample after units or axes were found to be wrong.

    What a filter has learned from the samples before it is worthless.
    """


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
