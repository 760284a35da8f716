"""Which way is forward, by physics alone.

A walker accelerates forwards when setting off, and towards the inside of a turn. An accelerometer's
offset mimics a turn's pull, so this is no guide to steer by. It serves only to expose a gross error
where the network is unsure, as on a gait that it has never seen.
"""

import cmath
import math

_FADE, _SLOW = 0.8, 0.06  # per step: the band in which velocity is measured well
_MEMORY = 0.998
_STEPS_ALIKE = 5.0  # neighbouring steps share their noise
_NOISE_MPS, _NOISE_STEPS = 0.3, 6.0  # the noise that is expected, and what that is worth
_SET_OFF_WEIGHT = 3.0
_PROOF = 20.0  # the logarithm of the odds at which the network is overruled
_UNSURE, _FEWEST_STEPS = 6.0, 8  # its mean concentration, and the steps needed to know that
_GROSS, _MENDED = math.radians(60.0), math.radians(25.0)


class InertiaCheck:
    """Holds the measured changes of velocity against the gyro's turns, in one place on the body."""

    def __init__(self) -> None:
        self._frame = 1.0 + 0j  # turns with the walker, from an arbitrary start
        self._measured = self._expected = self._measured_mean = self._expected_mean = 0j
        self._product = 0j
        self._measured_power = self._expected_power = self._count = 0.0
        self._steps, self._sureness, self._overruling = 0, 0.0, False

    def set_off(self, gain: complex, speed: float) -> None:
        """The walker has gained this velocity from rest."""
        self._add(gain, speed * self._frame, _SET_OFF_WEIGHT)

    def step(self, gain: complex, speed: float, turn: float) -> None:
        """The walker has gained this velocity since the last step, and turned so far."""
        before, self._frame = self._frame, self._frame * cmath.rect(1.0, turn)
        change = speed * (self._frame - before)
        self._measured_mean += _SLOW * (gain - self._measured_mean)
        self._expected_mean += _SLOW * (change - self._expected_mean)
        self._measured = _FADE * self._measured + gain - self._measured_mean
        self._expected = _FADE * self._expected + change - self._expected_mean
        self._add(self._measured, self._expected, 1.0)

    def _add(self, measured: complex, expected: complex, weight: float) -> None:
        self._product = _MEMORY * self._product + weight * measured * expected.conjugate()
        self._measured_power = _MEMORY * self._measured_power + weight * abs(measured) ** 2
        self._expected_power = _MEMORY * self._expected_power + weight * abs(expected) ** 2
        self._count = _MEMORY * self._count + weight

    def checked(self, heading: float, sureness: float) -> float:
        """The heading, or the one that physics gives if that proves it grossly wrong."""
        self._steps += 1
        self._sureness += (sureness - self._sureness) * max(1.0 / self._steps, 1.0 - _MEMORY)
        if self._steps < _FEWEST_STEPS or (self._sureness > _UNSURE and not self._overruling):
            return heading
        own = cmath.phase(self._product * self._frame)
        apart = abs(math.remainder(own - heading, math.tau))
        unexplained = self._measured_power - abs(self._product) ** 2 / (self._expected_power + 1e-9)
        noise = (unexplained + _NOISE_STEPS * _NOISE_MPS**2) / (self._count + _NOISE_STEPS)
        size = min(abs(self._product), self._expected_power)
        proof = 2.0 * size * (1.0 - math.cos(apart)) / (noise * _STEPS_ALIKE)
        proven = apart > _GROSS and proof > _PROOF
        self._overruling = proven or (self._overruling and apart > _MENDED)
        return own if self._overruling else heading
