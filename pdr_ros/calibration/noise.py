"""Allan deviation of a still recording, and the five noise terms that explain it."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from pdr_ros.calibration.stillness import still_rows
from pdr_ros.core.base.parameters import ACC_NOISE, GYRO_BIAS, GYRO_BIAS_WALK, GYRO_NOISE
from pdr_ros.core.base.types import Array, ImuBlock
from pdr_ros.errors import CalibrationError

TERMS = ("quantisation Q", "white noise N", "bias instability B", "random walk K", "ramp R")
_WHITE, _WALK = 1, 3
_FEWEST_CLUSTERS = 8
_MOST_CLUSTERS = 1000.0  # no real sensor follows the model more closely than these would measure
_EVIDENCE = 6.0  # the gain in deviance that earns a term its place
_PAST_THE_FILTER_S = 0.2


def allan_deviation(samples: Array, sizes: Array) -> Array:
    """The overlapping Allan deviation of evenly spaced samples (n,), per cluster size."""
    total = np.concatenate([[0.0], np.cumsum(samples - samples.mean())])
    deviations = []
    for size in sizes:
        change = total[2 * size :] - 2 * total[size:-size] + total[: -2 * size]
        deviations.append(math.sqrt(change @ change / (2 * len(change))) / size)
    return np.array(deviations)


def _basis(tau: Array) -> Array:
    """The Allan variance (n, 5) that each term gives when it is 1."""
    flat = np.full(len(tau), 2 * math.log(2) / math.pi)
    return np.column_stack([3 / tau**2, 1 / tau, flat, tau / 3, tau**2 / 2])


def _fit_terms(tau: Array, deviation: Array, clusters: Array) -> Array:
    """The five terms; those for which the curve holds no evidence are zero."""
    whiteness = deviation**2 * tau
    if whiteness[0] < 0.9 * whiteness[3]:  # the sensor's own low-pass filter hides some noise
        kept = tau >= min(max(_PAST_THE_FILTER_S, 8 * tau[0]), tau[-4])
        tau, deviation, clusters = tau[kept], deviation[kept], clusters[kept]
    basis = _basis(tau) / deviation[:, None] ** 2
    norms = np.linalg.norm(basis, axis=0)
    weights = 0.75 * np.minimum(clusters, _MOST_CLUSTERS)  # neighbouring points share samples

    def attempt(chosen: tuple[bool, ...]) -> tuple[float, Array]:
        design, model = basis / norms * chosen, np.ones(len(tau))
        for _ in range(4):  # errors are relative to the model, not to the measurement
            scale = np.sqrt(weights) / model
            squares = nnls(design * scale[:, None], scale, maxiter=1000)[0]
            model = design @ squares
        deviance = float(weights @ (1 / model + np.log(model) - 1))
        return deviance + _EVIDENCE * sum(chosen), np.sqrt(squares / norms)

    choices = (c for c in itertools.product((False, True), repeat=len(TERMS)) if c[_WHITE])
    return min(map(attempt, choices), key=lambda scored: scored[0])[1]


@dataclass(frozen=True)
class SensorNoise:
    """Per axis: the Allan ``deviation`` (3, n) at ``tau`` (n,), the ``terms`` (3, 5), the mean."""

    tau: Array
    deviation: Array
    terms: Array
    mean: Array

    def model(self) -> Array:
        """The deviation (3, n) that the terms give."""
        return np.asarray(np.sqrt(self.terms**2 @ _basis(self.tau).T))


@dataclass(frozen=True)
class NoiseFit:
    """The noise between ``start_s`` and ``end_s``, counted from the recording's first sample."""

    start_s: float
    end_s: float
    acc: SensorNoise
    gyro: SensorNoise | None

    @property
    def sensors(self) -> dict[str, SensorNoise]:
        return {**({"gyroscope": self.gyro} if self.gyro else {}), "accelerometer": self.acc}


def _sensor_noise(name: str, samples: Array, dt: float) -> SensorNoise:
    octaves = math.log2(len(samples) / _FEWEST_CLUSTERS)
    sizes = np.unique(np.round(2 ** np.arange(0.0, octaves, 0.5)).astype(int))
    deviation = np.array([allan_deviation(axis, sizes) for axis in samples.T])
    if deviation.min() < 1e-9:
        raise CalibrationError(
            f"an axis of the {name} shows no noise at all, so it is rounded or zeroed at rest: "
            "record the raw (uncalibrated) sensor, with all its digits"
        )
    terms = [_fit_terms(sizes * dt, curve, len(samples) / sizes) for curve in deviation]
    return SensorNoise(sizes * dt, deviation, np.array(terms), samples.mean(axis=0))


def fit_noise(imu: ImuBlock) -> NoiseFit:
    """From a whole conditioned recording. Handling at its ends is left out; gaps are closed up."""
    rows = still_rows(imu)
    t = imu.t[rows]
    intervals = np.diff(t)
    dt = float(intervals[intervals < max(1.0, 5 * np.median(intervals))].mean())
    return NoiseFit(
        float(t[0] - imu.t[0]),
        float(t[-1] - imu.t[0]),
        _sensor_noise("accelerometer", imu.acc[rows], dt),
        None if imu.gyr is None else _sensor_noise("gyroscope", imu.gyr[rows], dt),
    )


def noise_parameters(fits: Sequence[NoiseFit]) -> dict[str, object]:
    """Profile values: root mean squares over the axes and recordings in which a term shows.

    A random walk that only one axis in three shows is left out: zero would freeze a filter's bias.
    """
    gyros = [fit.gyro for fit in fits if fit.gyro]
    values: dict[str, object] = {}
    for parameter, sensors, term in (
        (ACC_NOISE, [fit.acc for fit in fits], _WHITE),
        (GYRO_NOISE, gyros, _WHITE),
        (GYRO_BIAS_WALK, gyros, _WALK),
    ):
        found = [value for sensor in sensors for value in sensor.terms[:, term] if value]
        if len(found) > len(sensors):
            size = float(f"{math.sqrt(np.mean(np.square(found))):.3g}")
            values[parameter.name] = min(max(size, parameter.low), parameter.high)
    if gyros:
        values[GYRO_BIAS.name] = np.mean([gyro.mean for gyro in gyros], axis=0).round(6).tolist()
    return values
