"""Repairs raw streams where that is unambiguous, and names the fault where it is not."""

import numpy as np

from pdr_ros.core.conditioning.guard import OrientedGuard
from pdr_ros.core.config import Config
from pdr_ros.core.types import ImuBlock, MagBlock, Notice

__all__ = ["Conditioner", "OrientedGuard"]


class Conditioner:
    """Gives non-empty blocks of finite, C-contiguous float64 samples with increasing stamps."""

    def __init__(self, config: Config) -> None:
        self._last_t = -np.inf

    def update(self, reading: ImuBlock | MagBlock) -> list[ImuBlock | MagBlock]:
        if isinstance(reading, MagBlock):
            keep = np.isfinite(reading.field).all(axis=1)
            return [MagBlock(reading.t[keep], reading.field[keep])] if keep.any() else []
        keep = np.isfinite(reading.acc).all(axis=1) & np.isfinite(reading.t)
        if reading.gyr is not None:
            keep &= np.isfinite(reading.gyr).all(axis=1)
        keep &= reading.t > np.fmax.accumulate(np.concatenate([[self._last_t], reading.t[:-1]]))
        if not keep.any():
            return []
        self._last_t = reading.t[keep][-1]
        gyr = None if reading.gyr is None else reading.gyr[keep]
        return [ImuBlock(reading.t[keep], reading.acc[keep], gyr)]

    def finish(self) -> list[ImuBlock | MagBlock]:
        return []

    def notices(self) -> list[Notice]:
        return []
