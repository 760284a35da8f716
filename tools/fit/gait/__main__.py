"""Fit the shipped gait model, and the validation models that each leave some people out."""

import argparse
import copy
import shutil
from pathlib import Path

import numpy as np

from pdr_ros.core.stepping.gait import network
from tools.fit.gait import folds
from tools.fit.gait.grid import history_of
from tools.fit.gait.length import Legs, fit_length, legs_of, since_release
from tools.fit.gait.networks import fit_networks, network_path


def _legs() -> dict[str, list[Legs]]:
    """The legs of every walk of known length, as each network sees them."""
    found: dict[str, list[Legs]] = {name: [] for name in (*folds.FOLDS, "shipped")}
    for walk in filter(folds.has_distance, folds.fitted_walks()):
        history = history_of(walk.samples())
        history.closed = True
        for name, walks in found.items():
            with folds.using(network_path(name)):
                legs = legs_of(walk, copy.copy(history))  # a history keeps its network's outputs
            walks += [legs] if legs else []
    return found


def _write(target: Path, name: str, walks: list[Legs]) -> None:
    """A whole model: the named network, and the length law of these walks."""
    law, partial = fit_length(walks), folds.model_path("partial")
    added = {"length": law, "since_release": since_release(walks, law)}
    np.savez_compressed(partial, allow_pickle=False, **network.load(network_path(name)), **added)
    shutil.move(partial, target)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.fit.gait", description=__doc__)
    parser.add_argument("--law-only", action="store_true", help="keep the last fit's networks")
    if not parser.parse_args().law_only:
        fit_networks()
    legs = _legs()
    _write(network.SHIPPED, "shipped", legs["shipped"])
    for fold in folds.FOLDS:
        _write(folds.model_path(fold), fold, legs[fold])  # for people of unknown step length
    for name, walk in {folds.without_person(w): w for w in folds.fitted_walks()}.items():
        if name != (fold := folds.fold_of(walk)):
            others = [each for each in legs[fold] if each.walk.person != walk.person]
            _write(folds.model_path(name), fold, others)


if __name__ == "__main__":
    main()
