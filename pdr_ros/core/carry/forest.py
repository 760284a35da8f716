"""Carry from a random forest on statistics of the acceleration: hand, call, pocket or swing."""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from pdr_ros.core.history import History
from pdr_ros.core.stage import StepStage
from pdr_ros.core.types import Array, Step

CLASSES = ("hand", "call", "pocket", "swing")
_BEFORE, _AFTER = 45, 30  # samples


class Forest(NamedTuple):
    """The nodes of all trees. A leaf is its own left and right child, and votes for its label."""

    roots: Array
    feature: Array
    threshold: Array
    children: Array
    label: Array

    def predict(self, features: Array) -> Array:
        """An index into CLASSES for each row."""
        rows = np.arange(len(features))[:, None]
        nodes = np.tile(self.roots, (len(features), 1))
        while True:
            right = features[rows, self.feature[nodes]] > self.threshold[nodes]
            reached = self.children[nodes, right.astype(int)]
            if (reached == nodes).all():
                votes = self.label[nodes][:, :, None] == np.arange(len(CLASSES))
                return np.asarray(votes.sum(axis=1).argmax(axis=1))
            nodes = reached


@cache
def _shipped() -> Forest:
    with (files("pdr_ros.core.carry") / "forest.npz").open("rb") as file, np.load(file) as data:
        return Forest(*(data[name] for name in Forest._fields))


def windows(history: History, steps: list[Step]) -> Array:
    """The acceleration around each step, (steps, samples, 3)."""
    samples = np.array([history.sample(step.t) for step in steps])
    return history.acc[history.rows(samples[:, None] + np.arange(-_BEFORE, _AFTER))]


def features(acc: Array) -> Array:
    """Mean, deviation, maximum and minimum of each axis, of the norm and of two more channels.

    Those are the parts along and across the window's mean, which no turn of the device changes.
    """
    up = acc.mean(axis=1, keepdims=True)
    up = up / np.maximum(np.linalg.norm(up, axis=2, keepdims=True), 1e-9)
    along = (acc * up).sum(axis=2, keepdims=True)
    norms = [np.linalg.norm(part, axis=2, keepdims=True) for part in (acc, acc - along * up)]
    channels = np.concatenate([acc, along, *norms], axis=2)
    statistics = (channels.mean(axis=1), channels.std(axis=1), channels.max(1), channels.min(1))
    return np.concatenate(statistics, axis=1).astype(np.float32)


class ForestCarry(StepStage):
    def process(self, history: History, steps: list[Step]) -> list[Step]:
        if steps and history.has_gravity:
            labels = _shipped().predict(features(windows(history, steps)))
            for step, label in zip(steps, labels, strict=True):
                step.carry = CLASSES[label]
        return steps
