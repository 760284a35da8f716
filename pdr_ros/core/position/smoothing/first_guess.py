"""Starts the smoother: the streaming filter chooses the fixes and guesses the directions."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import Array, Step
from pdr_ros.core.position.error_model import Transition
from pdr_ros.core.position.fixes.arbiter import CONVINCING_RUN, Arbiter, Run
from pdr_ros.core.position.fixes.filter_bank import Sighting

_FEW_FIXES = 6


@dataclass(frozen=True)
class Guess:
    """Each step's g, the indices of the fixes to use, and by step any move that no step shows."""

    gains: Array
    used: set[int]
    breaks: dict[int, float]
    surprise: float = 0.0


def first_guess(
    steps: list[Step],
    transitions: list[Transition],
    sightings: list[tuple[int, Sighting]],
    config: Config,
) -> Guess:
    """Each sighting comes with the index of its step.

    Among few fixes a wrong one may get in first and keep good ones out, so each is also left out.
    """
    if not sightings:
        return Guess(np.zeros(len(steps), complex), set(), {})
    indices = list(range(len(sightings)))
    guesses = [_filtered(steps, transitions, sightings, indices, config)]
    if len(guesses[0].used) < min(len(sightings), _FEW_FIXES):
        for doubted in sorted(guesses[0].used):
            others = [i for i in indices if i != doubted]
            guesses.append(_filtered(steps, transitions, sightings, others, config))
    return max(guesses, key=lambda guess: (len(guess.used), -guess.surprise))


def _filtered(
    steps: list[Step],
    transitions: list[Transition],
    sightings: list[tuple[int, Sighting]],
    indices: list[int],
    config: Config,
) -> Guess:
    arbiter, waiting = Arbiter(config, wary=False), indices[::-1]
    runs: dict[int, Run] = {}
    seen: list[tuple[Run | None, complex]] = []
    for k, step in enumerate(steps):
        arbiter.step(step, transitions[k])
        while waiting and sightings[waiting[-1]][0] == k:
            i = waiting.pop()
            arbiter.wait(sightings[i][1].t)
            runs[i] = arbiter.sight(sightings[i][1])
        main = arbiter.main
        seen.append((main, main.bank.gain) if main and main.bank.settled else (None, 0j))
    arbiter.wait(math.inf)
    assert arbiter.main
    believed = {run for run in runs.values() if run.adopted and run.fixes > CONVINCING_RUN}
    believed.add(arbiter.main)
    used = [i for i, run in runs.items() if run in believed]
    breaks = {
        sightings[after][0]: abs(sightings[after][1].point - sightings[before][1].point)
        for before, after in pairwise(used)
        if runs[before] is not runs[after]
    }
    gains, gain = np.empty(len(steps), complex), arbiter.main.bank.gain
    for k in reversed(range(len(steps))):
        run, known = seen[k]
        if run in believed:
            gain = complex(known.real, gain.imag + math.remainder(known.imag - gain.imag, math.tau))
        gains[k] = gain
        gain += 1j * steps[k].frame_turn
    gains -= 1j * math.tau * round(gain.imag / math.tau)
    return Guess(gains, set(used), breaks, sum(run.bank.surprise for run in believed))
