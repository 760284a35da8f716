"""Step-length fits on steps whose lengths are known."""

import math

import pytest

from pdr_ros.calibration.stride import MeasuredWalk, measure_stride
from pdr_ros.core.base.types import Step
from pdr_ros.core.base.walker import Walker
from pdr_ros.errors import CalibrationError


def steps(count, length_m=0.5, carry="hand"):
    return [Step(t=0.5 * i, length_m=length_m, carry=carry) for i in range(count)]


def factors(walks, *carries):
    walker = Walker(measure_stride(walks))
    return [math.exp(walker.estimate(carry, 1 / 0.55)[0]) for carry in carries]


def test_the_scale_matches_the_total_distance():
    walks = [MeasuredWalk(steps(40), 25.0), MeasuredWalk(steps(160), 95.0)]
    assert factors(walks, "hand", "pocket") == pytest.approx([1.2, 1.2], abs=0.01)


def test_walks_in_different_carries_each_get_their_factor():
    walks = [MeasuredWalk(steps(100), 55.0), MeasuredWalk(steps(100, carry="pocket"), 70.0)]
    assert factors(walks, "hand", "pocket") == pytest.approx([1.1, 1.4], abs=0.005)


@pytest.mark.parametrize(
    ("walked", "distance_m", "cause"),
    [
        (steps(3), 2.0, "too few"),
        (steps(50), 3500.0, "in metres"),
        (steps(50, length_m=0.05), 35.0, "beyond reason"),
    ],
)
def test_an_impossible_walk_is_refused(walked, distance_m, cause):
    with pytest.raises(CalibrationError, match=cause):
        measure_stride([MeasuredWalk(walked, distance_m)])
