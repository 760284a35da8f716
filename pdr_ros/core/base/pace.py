"""The quick guess of the walker's motion that bridges the time until a step is confirmed."""

from dataclasses import dataclass

PACE_S = 0.05


@dataclass(frozen=True)
class Pace:
    """The motion during the ``PACE_S`` seconds that end at ``t``.

    ``heading`` is in the steps' frame. It is ``anchored`` once a step has shown the walking
    direction, and a guess before. ``speed`` is ``sure`` if the motion has the rhythm of a walk, and
    may otherwise come from handling the device.
    """

    t: float
    speed: float
    heading: float
    yaw_rate: float
    sure: bool
    anchored: bool
