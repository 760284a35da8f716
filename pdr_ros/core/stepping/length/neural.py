"""Weinberg length whose coefficient a small network gives from height and cadence (Tian, 2014)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.parameters import HEIGHT
from pdr_ros.core.base.types import Array, Step
from pdr_ros.core.stepping.history import History
from pdr_ros.core.stepping.length.empirical import swing
from pdr_ros.core.stepping.published import published
from pdr_ros.core.stepping.stage import StepStage
from pdr_ros.errors import CalibrationError

_WEIGHTS = Parameter(
    "length.neural.weights",
    tuple(map(float, published("length")["neural"])),
    "Per hidden unit the height, cadence, bias and output weights, then the output's bias.",
    "",
    -100.0,
    100.0,
)

USUAL_HEIGHT_M = 1.70
_HEIGHTS_M, _CADENCES_HZ = (1.4, 2.05), (1.0, 3.0)  # the network is held constant beyond these
_SMALLEST, _LARGEST = 0.1, 1.5


class Example(NamedTuple):
    """Steps that together cover a known distance: their cadences and their swings' fourth roots."""

    height_m: float
    cadence_hz: Array
    roots: Array
    distance_m: float
    weight: float = 1.0


def _network(weights: Array, height_m: float, cadence_hz: Array) -> tuple[Array, Array]:
    """The output for each cadence, and its derivative by the weights."""
    inputs = np.ones((len(cadence_hz), 3))
    inputs[:, 0] = (min(max(height_m, _HEIGHTS_M[0]), _HEIGHTS_M[1]) - USUAL_HEIGHT_M) / 0.3
    inputs[:, 1] = np.clip(cadence_hz, *_CADENCES_HZ) - 1.8
    units = weights[:-1].reshape(-1, 4)
    hidden = np.tanh(inputs @ units[:, :3].T)
    inner = ((1.0 - hidden**2) * units[:, 3])[:, :, None] * inputs[:, None, :]
    slopes = np.concatenate([inner, hidden[:, :, None]], axis=2).reshape(len(inputs), -1)
    return hidden @ units[:, 3] + weights[-1], np.column_stack([slopes, inputs[:, 2]])


def coefficient(weights: Array, height_m: float, cadence_hz: Array) -> Array:
    return np.clip(_network(weights, height_m, cadence_hz)[0], _SMALLEST, _LARGEST)


def train(start: Array, examples: Sequence[Example], stiffness: float) -> Array:
    """Weights that minimise the relative distance errors, held near ``start`` by ``stiffness``.

    The output's bias is free, so that a single walk rescales the network without bending it.
    """
    weights, hold = start.copy(), np.append(np.full(len(start) - 1, stiffness), 1e-9)
    for _ in range(40):
        normal, gradient = np.diag(hold), hold * (start - weights)
        for example in examples:
            output, slopes = _network(weights, example.height_m, example.cadence_hz)
            share = example.roots / example.distance_m
            row = share @ slopes
            normal += example.weight * np.outer(row, row)
            gradient += example.weight * (1.0 - share @ output) * row
        weights += 0.5 * np.linalg.solve(normal, gradient)
    return weights


def _height(config: Config) -> float:
    return USUAL_HEIGHT_M if math.isnan(config[HEIGHT]) else config[HEIGHT]


def refit(config: Config, walks: Sequence[tuple[Sequence[Step], float]]) -> dict[str, object]:
    """Profile values that fit the network to walks of known distance, tracked with ``config``."""
    weights, height, examples = np.array(config[_WEIGHTS]), _height(config), []
    for steps, distance_m in walks:
        if not steps or not distance_m > 0.0:
            raise CalibrationError("each walk needs steps and a distance above zero")
        cadence = np.array([1.0 / step.duration_s for step in steps])
        roots = np.array([step.length_m for step in steps]) / coefficient(weights, height, cadence)
        examples.append(Example(height, cadence, roots, distance_m))
    return {_WEIGHTS.name: train(weights, examples, stiffness=0.02).round(5).tolist()}


class NeuralLength(StepStage):
    def process(self, history: History, steps: list[Step]) -> list[Step]:
        for step in steps:
            cadence = np.array([1.0 / step.duration_s])
            factor = coefficient(np.array(self.config[_WEIGHTS]), _height(self.config), cadence)
            step.length_m = float(factor[0]) * swing(history, step) ** 0.25
        return steps
