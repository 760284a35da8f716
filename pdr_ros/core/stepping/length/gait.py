"""The default step length, whose logarithm is a weighted sum of a few measures of the stride."""

import math

import numpy as np

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.parameters import HEIGHT
from pdr_ros.core.base.types import Array, Step
from pdr_ros.core.stepping.gait import network
from pdr_ros.core.stepping.gait.stride import USUAL_CADENCE_HZ
from pdr_ros.core.stepping.history import History
from pdr_ros.core.stepping.length.law import SECOND, TERMS, law_of, weights_of
from pdr_ros.core.stepping.length.measures import HARD_SHARE, Measurer
from pdr_ros.core.stepping.length.second_law import SecondLaw
from pdr_ros.core.stepping.stage import StepStage

_USUAL_HEIGHT_M = 1.70
_HEIGHT_POWER = 0.75  # between the pendulum's square root and a step in proportion to height
_RUNNERS_SWAYS, _USUAL_SWAY = (0.15, 0.8), 0.3  # m/s
_KINDS = ("swing", "wrist"), ("hand", "landscape", "call"), ("pocket",), ("body",)


def height_factor(config: Config) -> float:
    height = config[HEIGHT]
    return 1.0 if math.isnan(height) else float((height / _USUAL_HEIGHT_M) ** _HEIGHT_POWER)


class GaitLength(StepStage):
    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._measurer, self._second_law = Measurer(network.weights), SecondLaw()

    def process(self, history: History, steps: list[Step]) -> list[Step]:
        if not steps:
            return steps
        if (law := law_of(self.config)) == SECOND:
            lengths = self._second_law.lengths(history, steps)
        else:
            terms, chance = self.terms(history, steps)
            lengths = chance * np.exp(terms @ weights_of(law))
        scale = height_factor(self.config)
        for step, length in zip(steps, lengths.tolist(), strict=True):
            step.length_m, step.scale = scale * length, scale
            step.var_along = (0.06 if step.motion == "walk" else 0.12) ** 2
        return steps

    def terms(self, history: History, steps: list[Step]) -> tuple[Array, Array]:
        """The TERMS of the next steps, and the chance that each is a step at all."""
        seen = self._measurer.measure(history, steps)
        walking, winding = 1.0 - seen.running, seen.stride.winding
        swung, held, pocketed, on_trunk = (
            np.array([s.carry in kind for s in steps]) for kind in _KINDS
        )
        # A swinging arm's bounce is all its own, and so is a hard one in an arm that holds a phone.
        # But the network's stretch is over a law of the bounce, so that holds on any winding walk.
        by_bounce = (1.0 - swung * (1.0 - winding)) * history.has_gravity
        sway = np.log(seen.stride.sway.clip(*_RUNNERS_SWAYS) / _USUAL_SWAY)
        terms = {
            "constant": np.ones(len(steps)),
            "bounce": walking * by_bounce * (seen.bounce - held * HARD_SHARE * seen.hard),
            "cadence": walking * (1.0 - by_bounce) * np.log(seen.cadence_hz / USUAL_CADENCE_HZ),
            "body": walking * on_trunk,
            "no_gravity": np.full(len(steps), not history.has_gravity),
            "fading": (1.0 - winding) * seen.fading,
            "turn": seen.stride.turn,
            "winding": winding,
            "pocket_winding": walking * pocketed * winding,
            "stretch": winding * seen.stretch,
            "running": seen.running,
            "running_sway": seen.running * ~swung * sway,
        }
        return np.column_stack([terms[name] for name in TERMS]), seen.chance
