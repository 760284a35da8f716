"""Keeps a change of carry from turning the rest of the walk.

The network errs by a steady angle in each carry, so a change puts a kink in the track. Part of a
small turn that the gyro never saw is therefore taken back. A large one is a true corner.
"""

import math

_SHARE, _SHARE_IN_HAND = 0.5, 0.2  # a phone that points ahead is the better guide
_LARGEST_RAD = 0.5
_SETTLING_STEPS = 12


class KinkRemover:
    """Follows one unbroken bout of walking."""

    def __init__(self) -> None:
        self._settling, self._kink, self._mend = 0, 0.0, 0.0

    def mend(self, unseen_turn: float, moved: bool, points_ahead: float) -> float:
        """The angle to add to this step's heading."""
        if moved:
            self._kink = self._kink if self._settling else -self._mend
            self._settling = _SETTLING_STEPS
        if self._settling:
            self._settling -= 1
            self._kink = math.remainder(self._kink + unseen_turn, math.tau)
            share = _SHARE + points_ahead * (_SHARE_IN_HAND - _SHARE)
            self._mend = -share * self._kink * math.exp(-((self._kink / _LARGEST_RAD) ** 4))
        return self._mend
