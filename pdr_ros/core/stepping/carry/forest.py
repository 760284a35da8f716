"""Carry from a random forest on statistics of the motion: hand, call, pocket or swing."""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from pdr_ros.core.base.types import Array, Step
from pdr_ros.core.stepping.history import History
from pdr_ros.core.stepping.stage import StepStage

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
    with (
        (files("pdr_ros.core.stepping.carry") / "forest.npz").open("rb") as file,
        np.load(file) as data,
    ):
        return Forest(*(data[name] for name in Forest._fields))


def windows(history: History, steps: list[Step]) -> Array:
    """The acceleration and the rate around each step, (steps, samples, 6)."""
    samples = np.array([history.sample(step.t) for step in steps])
    rows = history.rows(samples[:, None] + np.arange(-_BEFORE, _AFTER))
    return np.concatenate([history.acc[rows], history.gyr[rows]], axis=2)


def features(window: Array) -> Array:
    """The paper's mean, deviation, maximum and minimum of each axis, and of further channels.

    Those are the sizes of acceleration, jerk and rate along and across the mean acceleration, which
    do not depend on the grip. Then come their ratios, and each axis's share of gravity and rate.
    """
    acc, gyr = window[:, 1:, :3], window[:, 1:, 3:]
    mean = acc.mean(axis=1, keepdims=True)
    up = mean / np.maximum(np.linalg.norm(mean, axis=2, keepdims=True), 1e-9)
    parts = []
    for vector in (acc - mean, np.diff(window[:, :, :3], axis=1), gyr):
        along = (vector * up).sum(axis=2, keepdims=True)
        parts += [abs(along), np.linalg.norm(vector - along * up, axis=2, keepdims=True)]
    channels = np.concatenate([acc, *parts], axis=2)
    statistics = [channels.mean(axis=1), channels.std(axis=1), channels.max(1), channels.min(1)]
    sizes = statistics[0][:, 3:]
    first, second = np.triu_indices(sizes.shape[1], 1)
    ratios = sizes[:, second] / (sizes[:, first] + 0.02)
    rates = gyr.std(axis=1)
    axes = [abs(up[:, 0]), rates / (rates.sum(axis=1, keepdims=True) + 0.02)]
    return np.concatenate([*statistics, ratios, *axes], axis=1).astype(np.float32)


class ForestCarry(StepStage):
    def process(self, history: History, steps: list[Step]) -> list[Step]:
        if steps and history.has_gravity:
            labels = _shipped().predict(features(windows(history, steps)))
            for step, label in zip(steps, labels, strict=True):
                step.carry = CLASSES[label]
        return steps
