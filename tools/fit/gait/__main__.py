"""Fit the shipped gait model, or the validation models that leave sets and people out."""

import argparse

import numpy as np

from pdr_ros.core.base.types import GRAVITY
from pdr_ros.core.stepping.gait.network import SHIPPED
from tools.corpus import SHARED, walks
from tools.fit.gait.folds import FOLDS, model_path, using
from tools.fit.gait.labels import example, history_of
from tools.fit.gait.length import fit_length, scale_error
from tools.fit.gait.train import train
from tools.fit.gait.windows import WindowSource

_ROUNDS = 3000


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.fit.gait", description=__doc__)
    parser.add_argument("models", nargs="*", help=f"shipped, {', '.join(FOLDS)} (default: all)")
    names = parser.parse_args().models or ["shipped", *FOLDS]
    if unknown := set(names) - {"shipped", *FOLDS}:
        parser.error(f"unknown model {', '.join(unknown)}")
    examples = [example(walk) for walk in walks()]
    # A phone turned about in the hand. The other sweep is kept for the tests.
    path = SHARED / "formats" / "calibration" / "raw-sweep-2.csv"
    sweep = history_of(np.loadtxt(path, delimiter=",", skiprows=1))
    handled = np.hstack([sweep.world_acc - [0.0, 0.0, GRAVITY], sweep.world_gyr])
    for name in names:
        left_out = set(FOLDS.get(name, ()))
        seen = [e for e in examples if not left_out & {e.walk.set, e.walk.person}]
        physics = fit_length(seen)
        print(f"{name}: {len(seen)} walks, length weights {physics.round(3)}", flush=True)
        model = train(WindowSource(seen, handled, physics), _ROUNDS) | {"length": physics}
        target = SHIPPED if name == "shipped" else model_path(name)
        target.parent.mkdir(parents=True, exist_ok=True)
        np.savez_compressed(target, allow_pickle=False, **model)
        with using(target):
            model["length"][0] += scale_error(seen)
        np.savez_compressed(target, allow_pickle=False, **model)


if __name__ == "__main__":
    main()
