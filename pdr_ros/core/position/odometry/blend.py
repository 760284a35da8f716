"""Keeps a prediction continuous, though it jumps whenever a step corrects it."""

import cmath
import math

_TIME_CONSTANT_S = 0.15
_FASTEST = 3.3  # m/s of walking and correcting together: under 0.2 m a message at 20 Hz
_SPARE = 0.5  # m/s left for correcting, however fast the runner
_FASTEST_TURN = 4.0  # rad/s of correcting
_NEAR = 1e-3  # m or rad


class Blend:
    """A pose that moves with the walker's velocity, and closes in on where it ought to be."""

    def __init__(self, point: complex, yaw: float) -> None:
        self.point, self.yaw = point, yaw

    def follow(
        self, point: complex, yaw: float, velocity: complex, yaw_rate: float, seconds: float
    ) -> None:
        share = -math.expm1(-seconds / _TIME_CONSTANT_S)
        miss = point - self.point - velocity * seconds
        move = velocity * seconds + miss * (1.0 if abs(miss) < _NEAR else share)
        reach = max(_FASTEST, abs(velocity) + _SPARE) * seconds
        self.point += cmath.rect(reach, cmath.phase(move)) if abs(move) > reach else move
        off = math.remainder(yaw - self.yaw - yaw_rate * seconds, math.tau)
        turn = min(abs(off) * (1.0 if abs(off) < _NEAR else share), _FASTEST_TURN * seconds)
        self.yaw += yaw_rate * seconds + math.copysign(turn, off)
