"""Magnetometer samples that wait for the IMU."""

import numpy as np

from pdr_ros.core.base.types import MagBlock

_KEPT = 8192  # 16 s at 500 Hz, far more than the IMU is ever held


class MagQueue:
    """Bounded: if the IMU does not come, the oldest samples make way for new ones."""

    def __init__(self) -> None:
        self._blocks: list[MagBlock] = []
        self.size = 0

    def add(self, block: MagBlock) -> None:
        if self.size > 2 * _KEPT:
            old = self.take()
            self.add(MagBlock(old.t[-_KEPT:].copy(), old.field[-_KEPT:].copy()))
        if len(block.t):
            self._blocks.append(block)
            self.size += len(block.t)

    def take(self) -> MagBlock:
        """Empty the queue, which must not be empty already."""
        blocks, self._blocks, self.size = self._blocks, [], 0
        if len(blocks) == 1:
            return blocks[0]
        t = np.concatenate([block.t for block in blocks])
        return MagBlock(t, np.concatenate([block.field for block in blocks]))

    def take_until(self, now: float) -> list[MagBlock]:
        """The samples stamped up to ``now``, in one block or none. Stamps must increase."""
        if not self.size or self._blocks[0].t[0] > now:
            return []
        block = self.take()
        if block.t[-1] <= now:
            return [block]
        cut = int(np.searchsorted(block.t, now, "right"))
        self.add(MagBlock(block.t[cut:], block.field[cut:]))
        return [MagBlock(block.t[:cut], block.field[:cut])]
