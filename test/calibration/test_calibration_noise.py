"""Allan deviation and its five terms, against allantools and known values."""

import math

import numpy as np
import pytest
from scipy import signal

from pdr_ros.calibration.noise import fit_noise, noise_parameters
from pdr_ros.core.base.types import ImuBlock
from pdr_ros.errors import CalibrationError
from pdr_ros.simulation import PERFECT, Scenario, Sensor, simulate

RATE_HZ, COUNT, WHITE = 20.0, 72_000, 2e-4


def white(seed, density, count=COUNT):
    return np.random.default_rng(seed).normal(0.0, density * RATE_HZ**0.5, (count, 3))


def lying(gyr):
    t = np.arange(len(gyr)) / RATE_HZ
    return ImuBlock(t, white(9, 2e-3, len(gyr)) + np.array([0.0, 0.0, 9.8]), gyr)


def flicker(size):
    """Noise whose two-sided spectrum is size² / (2 pi f)."""
    hertz = np.fft.rfftfreq(COUNT, 1 / RATE_HZ)
    gain = np.append(0.0, (math.tau * hertz[1:]) ** -0.5)
    return np.fft.irfft(np.fft.rfft(white(1, size), axis=0) * gain[:, None], axis=0)


def test_the_deviation_is_that_of_allantools():
    allantools = pytest.importorskip("allantools")
    imu = lying(white(0, WHITE, 8000) + white(1, 1e-4, 8000).cumsum(axis=0) / RATE_HZ)
    gyro = fit_noise(imu).gyro
    for axis, deviation in zip(imu.gyr.T, gyro.deviation, strict=True):
        tau, expected, _, _ = allantools.oadev(axis, RATE_HZ, "freq", gyro.tau + 1e-9)
        assert np.allclose(tau, gyro.tau)
        assert np.allclose(deviation, expected, rtol=1e-8, atol=0)


@pytest.mark.parametrize(
    ("term", "size", "make", "tolerance"),
    [
        (0, 1e-4, lambda q: np.diff(white(1, q / RATE_HZ**0.5, COUNT + 1), axis=0) * RATE_HZ, 0.05),
        (2, 1e-4, flicker, 0.15),
        (3, 3e-5, lambda k: white(1, k).cumsum(axis=0) / RATE_HZ, 0.15),
        (4, 2e-6, lambda r: r * np.arange(COUNT)[:, None] / RATE_HZ, 0.05),
    ],
)
def test_each_term_is_recovered_beside_white_noise(term, size, make, tolerance):
    terms = np.median(fit_noise(lying(white(0, WHITE) + make(size))).gyro.terms, axis=0)
    assert terms[1] == pytest.approx(WHITE, rel=0.03)
    assert terms[term] == pytest.approx(size, rel=tolerance)
    assert np.count_nonzero(terms) == 2


def test_a_sensors_own_filter_does_not_hide_its_noise():
    gyr = signal.lfilter(*signal.butter(2, 0.4), white(0, WHITE, 12_000), axis=0)
    assert fit_noise(lying(gyr)).gyro.terms[:, 1] == pytest.approx([WHITE] * 3, rel=0.1)


def test_the_profile_has_the_simulated_sensor_and_leaves_out_the_handling():
    sensor = Sensor(acc_noise=4e-3, gyro_noise=5e-4, gyro_bias=(0.01, -0.02, 0.005))
    fit = fit_noise(simulate(Scenario(sensor=sensor).fidget(4).rest(60).fidget(3)).imu)
    values = noise_parameters([fit])
    assert 4 <= fit.start_s < 6 and 62 < fit.end_s <= 64
    assert values["noise.acc"] == pytest.approx(4e-3, rel=0.04)
    assert values["noise.gyro"] == pytest.approx(5e-4, rel=0.04)
    assert values["calibration.gyro_bias"] == pytest.approx(sensor.gyro_bias, abs=2.5e-4)
    assert "noise.gyro_bias_walk" not in values


def test_an_accelerometer_alone_gives_its_own_noise():
    imu = lying(white(0, WHITE, 2000))
    values = noise_parameters([fit_noise(ImuBlock(imu.t, imu.acc))])
    assert values == {"noise.acc": pytest.approx(2e-3, rel=0.05)}


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        (Scenario().walk(50), "moves"),
        (Scenario().stand(40), "moves"),
        (Scenario().rest(40).fidget(2).rest(40), "moves"),
        (Scenario(irregularity=0).spin(8), "turns or tilts steadily"),
        (Scenario().rest(5), "too few"),
        (Scenario(sensor=PERFECT).rest(30), "no noise"),
    ],
)
def test_an_unfit_recording_is_refused(scenario, cause):
    with pytest.raises(CalibrationError, match=cause):
        fit_noise(simulate(scenario).imu)
