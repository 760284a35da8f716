"""Fits the length law to true distances, through the steps that the product itself finds."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from pdr_ros.core.base.types import Array
from pdr_ros.core.presets import make_config
from pdr_ros.core.stepping import carry, detection, heading
from pdr_ros.core.stepping.gait.network import CARRIES
from pdr_ros.core.stepping.history import History
from pdr_ros.core.stepping.length.gait import TERMS, GaitLength
from tools.corpus import Walk, bench_module
from tools.fit.gait.labels import WINDING_SETS

# Weights before any data, and how firmly they are held. Few walks vary their pace, so most of what
# is known of one walker's law comes from the pendulum and the nearly constant walk ratio.
# The network has seen these walks, so its weight would come out too high if it were left free.
_PRIOR = {"bounce": 0.2, "cadence": 0.2, "quickening": 0.3, "fading": 0.4, "stretch": 0.85}
_FIRMNESS = {"constant": 1e-6, "running": 1e-6, "stretch": 10.0, "cadence": 0.05}
_USUAL_FIRMNESS = 0.01
_GPS_SETS, _GPS_CHORD_S = ("street", "linear"), 30.0  # jitter lengthens short chords
# Most walks that the product tracks are in the open, with gravity in the readings.
_SHARES = {**dict.fromkeys(WINDING_SETS, 0.4), "linear": 0.3, "street": 2.0, "laps": 2.0}
_OUTLYING = 0.15

# The first released fit's steps (m), as ``mean_steps`` gives them.
_RELEASED_M = {"hand": 0.656, "pocket": 0.713, "swing": 0.721, "body": 0.700}


@dataclass(frozen=True)
class Legs:
    """A walk's steps, as terms and as moves of unit length, and its legs of known length.

    ``shares`` (legs, steps) says how much of each step lies in each leg.
    """

    walk: Walk
    terms: Array
    moves: Array
    shares: Array
    true_m: Array


def legs_of(walk: Walk, history: History) -> Legs | None:
    """Those legs of a closed history that are straight enough to tell a length."""
    config, truth = make_config(), walk.truth()
    steps = detection.build(config).detect(history, True)
    for stage in (*carry.build(config), *heading.build(config)):
        steps = stage.process(history, steps)
    if len(steps) < 2:
        return None
    terms, chance = GaitLength(config).terms(history, steps)
    if truth is None:
        true_m = np.array([float(walk.row["distance_m"])])
        return Legs(walk, terms, chance, np.ones((1, len(steps))), true_m)
    t, headings = np.array([(step.t, step.heading) for step in steps]).T
    by_gps, moves = walk.set in _GPS_SETS, chance * np.exp(1j * headings)
    span_s = _GPS_CHORD_S if by_gps else float(walk.row["window_s"])
    first, last = bench_module("score").windows(truth[:, 0], span_s)
    began, ended = (
        np.clip((truth[ends, :1] - t) / np.diff(t, prepend=0.0) + 1.0, 0.0, 1.0)
        for ends in (first, last)
    )
    shares, true_m = ended - began, np.hypot(*(truth[last, 1:3] - truth[first, 1:3]).T)
    count = shares @ chance
    kept = (count > 1.5) & (np.abs(shares @ moves) > (0.85 if by_gps else 0.6) * count)
    return Legs(walk, terms, moves, shares[kept], true_m[kept]) if kept.any() else None


def _weights(walks: list[Legs]) -> Array:
    """Per leg. Every person counts alike, and a little more for each way in which they walked."""
    ways = [(w.walk.person, w.walk.set, w.walk.carry, w.walk.activity) for w in walks]
    variety, metres = Counter(way[0] for way in set(ways)), defaultdict[object, float](float)
    for way, legs in zip(ways, walks, strict=True):
        metres[way] += legs.true_m.sum()
    return np.concatenate(
        [
            _SHARES.get(way[1], 1.0) * legs.shares.sum(axis=1) / legs.shares.sum()
            * legs.true_m.sum() / metres[way] / np.sqrt(variety[way[0]])
            for way, legs in zip(ways, walks, strict=True)
        ]
    )  # fmt: skip


def fit_length(walks: list[Legs]) -> Array:
    """Weights of the TERMS, by Gauss-Newton on the legs' relative errors with Huber's loss."""
    prior = np.array([_PRIOR.get(name, 0.0) for name in TERMS])
    firmness = np.array([_FIRMNESS.get(name, _USUAL_FIRMNESS) for name in TERMS])
    fitted, weights = prior.copy(), _weights(walks)
    for _ in range(6):
        errors, slopes = [], []
        for legs in walks:
            moves = legs.moves * np.exp(legs.terms @ fitted)
            found = legs.shares @ moves
            errors.append(legs.true_m / np.abs(found) - 1.0)
            slopes.append((legs.shares @ (moves[:, None] * legs.terms) / found[:, None]).real)
        error, slope = np.concatenate(errors), np.concatenate(slopes)
        weighted = slope.T * weights / np.maximum(1.0, np.abs(error) / _OUTLYING)
        pull = weighted @ error + firmness * (prior - fitted)
        fitted += np.linalg.solve(weighted @ slope + np.diag(firmness), pull)
    return fitted


def mean_steps(lengths: list[tuple[Walk, Array]]) -> dict[str, float]:
    """Per carry, the geometric mean over people of their median step when walking in the open."""
    medians: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for walk, each in lengths:
        if walk.set not in (*WINDING_SETS, "linear", "ipin") and walk.activity == "walk":
            name = {"bag": "body", "chest": "body", "mixed": "swing"}.get(walk.carry, walk.carry)
            medians[name][walk.person].append(np.log(np.median(each)))
    return {
        name: float(np.exp(np.mean([np.mean(logs) for logs in people.values()])))
        for name, people in medians.items()
    }


def since_release(walks: list[Legs], fitted: Array) -> Array:
    """For each of the CARRIES, this fit's steps over the first released fit's."""
    now = mean_steps([(w.walk, np.abs(w.moves) * np.exp(w.terms @ fitted)) for w in walks])
    names = [name if name in _RELEASED_M else "hand" for name in CARRIES]
    return np.array([now[name] / _RELEASED_M[name] for name in names])
