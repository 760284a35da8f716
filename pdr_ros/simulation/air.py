"""A barometer, and what the weather and the building do to the air around it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from pdr_ros.core.base.types import GRAVITY, Array, PressureBlock

_GAS_CONSTANT = 287.05  # of dry air, J/kg/K


@dataclass(frozen=True)
class Draught:
    """A change of pressure that takes ``ramp_s`` to come and to go: a door, or air conditioning."""

    start_s: float
    pascal: float
    duration_s: float = math.inf
    ramp_s: float = 0.4


@dataclass(frozen=True)
class Barometer:
    """The sensor smooths its samples over ``lag_s``, and then has a noise of ``noise_pa``."""

    rate_hz: float = 5.0
    noise_pa: float = 1.8
    lag_s: float = 0.4
    ground_pa: float = 100_500.0
    celsius: float = 20.0
    weather_pa_per_hour: float = 0.0
    draughts: tuple[Draught, ...] = ()

    def read(self, t: Array, z: Array, rng: np.random.Generator) -> PressureBlock:
        """The samples of a barometer that is at the heights ``z`` at the times ``t``."""
        at = np.arange(t[0], t[-1], 1.0 / self.rate_hz)
        scale_height_m = _GAS_CONSTANT * (273.15 + self.celsius) / GRAVITY
        pascal = self.ground_pa * np.exp(-np.interp(at, t, z) / scale_height_m)
        pascal += self.weather_pa_per_hour * at / 3600.0
        for draught in self.draughts:
            since = at - draught.start_s
            share = np.minimum(since, draught.duration_s + draught.ramp_s - since) / draught.ramp_s
            pascal += draught.pascal * np.clip(share, 0.0, 1.0)
        kept = math.exp(-1.0 / (self.rate_hz * self.lag_s)) if self.lag_s else 0.0
        noise = rng.normal(0.0, self.noise_pa * math.sqrt((1 + kept) / (1 - kept)), len(at))
        change = lfilter([1.0 - kept], [1.0, -kept], pascal - pascal[0] + noise)
        return PressureBlock(at, pascal[0] + change)
