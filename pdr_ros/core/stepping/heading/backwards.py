"""Tells when a walker with a phone in the hand goes the other way than it points.

The network reads the way from the timing of the surge against the bounce, which a backward step
reverses. So does a step down stairs, but that bounces harder than the walker's level steps do.
"""

from pdr_ros.core.base.types import Notice

_SURE = 8.0  # the network's concentration, beyond which one step says no more
_FAMILIAR = 15.0  # and its mean on a gait that it knows well enough to be asked
_NEWEST = 0.3  # a step's share of the opinion
_DOUBTED, _FOLLOWED = 0.0, -2.5
_STAIR_BOUNCE, _USUAL_STEPS = 1.15, 30
_FEWEST_STEPS, _MOST_ALIKE = 4, 10


class Backwards:
    """``followed`` says whether the walker is taken to go backwards."""

    def __init__(self) -> None:
        self.followed = False
        self._ahead, self._run, self._doubted = _SURE, 0, 0
        self._usual_ahead, self._usual_bounce, self._usual_steps = 0.0, 0.0, 0

    def put_away(self) -> None:
        """A step in another carry, after which the walker's usual steps must be learned anew."""
        self.followed, self._ahead, self._run = False, _SURE, 0
        self._usual_ahead, self._usual_steps = 0.0, 0

    def add(self, ahead: float, bounce: float) -> None:
        """A step in the hand. ``ahead`` is the network's opinion along the phone's axis."""
        self._weigh(ahead, bounce)
        self.followed = self._ahead < (_DOUBTED if self.followed else _FOLLOWED)
        self._run = self._run + 1 if self._ahead < _DOUBTED else 0
        self._doubted += _FEWEST_STEPS if self._run == _FEWEST_STEPS else self._run > _FEWEST_STEPS

    def _weigh(self, ahead: float, bounce: float) -> None:
        on_stairs = not self._run and bounce > _STAIR_BOUNCE * self._usual_bounce
        if ahead > 0.0 and not self._run:
            self._usual_steps = min(self._usual_steps + 1, _USUAL_STEPS)
            self._usual_ahead += (ahead - self._usual_ahead) / self._usual_steps
            self._usual_bounce += (bounce - self._usual_bounce) / self._usual_steps
        if on_stairs or self._usual_ahead < _FAMILIAR:
            ahead = _SURE
        self._ahead += _NEWEST * (min(max(ahead, -_SURE), _SURE) - self._ahead)

    def variance(self, step_m: float) -> float:
        """Along the way. Steps in doubt err alike, so their variances add up to a square."""
        return step_m**2 * max(2 * min(self._run, _MOST_ALIKE) - 1, 0)

    def notices(self) -> list[Notice]:
        if not self._doubted:
            return []
        text = (
            f"The walker seems to have gone backwards for about {self._doubted} steps. Their "
            "direction may be wrong, so the ellipse is wider."
        )
        return [Notice("walked_backwards", text, "warning" if self._run else "info")]
