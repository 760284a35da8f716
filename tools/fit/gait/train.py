"""Fits the network's weights with JAX."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from pdr_ros.core.base.types import Array
from pdr_ros.core.stepping.gait.network import CARRIES, HOP, TAPS, forward
from tools.fit.gait.windows import (
    CADENCE,
    CARRY,
    DIRECTION,
    LENGTH,
    PHASE,
    RIDING,
    WALKING,
    Windows,
)

_SCALARS, _VECTORS, _HIDDEN, _BATCH = 40, 16, 64, 16
_RATE, _WARM_UP = 0.012, 50

Weights = dict[str, Array]


def _initial(rng: np.random.Generator) -> Weights:
    w = {
        "stem.s": rng.normal(size=(2 * HOP * 6, _SCALARS)) / np.sqrt(2 * HOP * 4),
        "stem.b": np.zeros(_SCALARS),
        "stem.v": rng.normal(size=(2 * HOP * 2, _VECTORS)) / np.sqrt(2 * HOP),
    }
    layers = {
        str(layer): (3 * (_SCALARS + _VECTORS), _HIDDEN, _SCALARS + 2 * _VECTORS)
        for layer in range(len(TAPS))
    }
    for name in layers:
        for part in ("va", "vb", "vc"):
            w[f"{name}.{part}"] = rng.normal(size=(3 * _VECTORS, _VECTORS)) / np.sqrt(3 * _VECTORS)
    layers |= {"head": (_SCALARS, _HIDDEN, 6 + _VECTORS), "carry": (_SCALARS + 3, 32, len(CARRIES))}
    for name, (inputs, hidden, outputs) in layers.items():
        w[f"{name}.in"] = rng.normal(size=(inputs, hidden)) / np.sqrt(inputs)
        w[f"{name}.out"] = rng.normal(size=(hidden, outputs)) * 0.4 / np.sqrt(hidden)
        w[f"{name}.b"], w[f"{name}.ob"] = np.zeros(hidden), np.zeros(outputs)
    return {name: value.astype(np.float32) for name, value in w.items()}


def _losses(w: Any, scalars: Any, vectors: Any, up: Any, targets: Any) -> Any:
    """One weighted loss per column of the targets."""
    out = forward(w, scalars, vectors, up, jnp)
    asked, want = jnp.isfinite(targets), jnp.nan_to_num(targets)

    def unit(column: int) -> Any:
        return jnp.stack([jnp.cos(want[..., column]), jnp.sin(want[..., column])], -1)

    kappa = jnp.sqrt((out.direction**2).sum(-1) + 1e-6)
    von_mises = jnp.log(jax.scipy.special.i0e(kappa)) + kappa
    von_mises -= (out.direction * unit(DIRECTION)).sum(-1)
    each = {
        PHASE: 1.5 * ((out.phase - unit(PHASE)) ** 2).sum(-1),
        WALKING: 2.0 * optax.sigmoid_binary_cross_entropy(out.walking_logit, want[..., WALKING]),
        CADENCE: 20 * optax.huber_loss(out.log_cadence, want[..., CADENCE], delta=0.1),
        LENGTH: 15 * optax.huber_loss(out.stretch, want[..., LENGTH], delta=0.2),
        DIRECTION: 0.7 * (von_mises + 0.004 * kappa),  # no label is better than a few degrees
        CARRY: 0.3
        * optax.softmax_cross_entropy_with_integer_labels(
            out.carry_logits, want[..., CARRY].astype(int)
        ),
        RIDING: optax.sigmoid_binary_cross_entropy(out.riding_logit, want[..., RIDING]),
    }
    return jnp.stack([(each[c] * asked[..., c]).sum() / (asked[..., c].sum() + 1) for c in each])


# Muon for the matrices needs far fewer rounds than Adam alone.
_OPTIMISER = optax.chain(
    optax.clip_by_global_norm(4.0), optax.contrib.muon(1.0, ns_steps=4, beta=0.9, weight_decay=0.03)
)


def _total(w: Any, batch: Any) -> tuple[Any, Any]:
    scalars, vectors, up, targets = (part.astype(jnp.float32) for part in batch)
    losses = _losses(w, scalars, vectors.swapaxes(0, 1), up, targets)
    return losses.sum(), losses


@jax.jit
def _improve(w: Any, state: Any, batch: Any, rate: Any) -> tuple[Any, Any, Any]:
    gradient, losses = jax.grad(_total, has_aux=True)(w, batch)
    change, state = _OPTIMISER.update(gradient, state, w)
    return {name: w[name] + rate * change[name] for name in w}, state, losses


def train(
    windows: Windows, left_out: str, rounds: int, seed: int, start: Weights | None = None
) -> Weights:
    """Weights after ``rounds`` batches without one fold's people, from ``start`` or from noise."""
    rng = np.random.default_rng(seed)
    w: Any = start or _initial(rng)
    state, recent = _OPTIMISER.init(w), []
    allowed = np.flatnonzero(windows.fold != left_out)
    passes = [rng.permutation(allowed) for _ in range(rounds * _BATCH // len(allowed) + 1)]
    order = np.concatenate(passes)
    for done in range(1, rounds + 1):
        batch = [part[order[(done - 1) * _BATCH : done * _BATCH]] for part in windows[:4]]
        rate = _RATE * min(done / _WARM_UP, 1.0 - (done - 1) / rounds)
        w, state, losses = _improve(w, state, batch, np.float32(rate))
        recent.append(np.asarray(losses))
        if done % 500 == 0:
            print(f"{done}/{rounds}", np.mean(recent[-500:], axis=0).round(3), flush=True)
    return {name: np.asarray(value) for name, value in w.items()}
