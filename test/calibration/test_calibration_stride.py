"""Step-length fits on steps whose lengths are known."""

import pytest

from pdr_ros.calibration.stride import MeasuredWalk, fit_stride
from pdr_ros.core.base.types import Step
from pdr_ros.core.presets import make_config
from pdr_ros.errors import CalibrationError


def steps(count, length_m=0.5, carry="hand"):
    return [Step(t=0.5 * i, length_m=length_m, carry=carry) for i in range(count)]


def test_the_scale_matches_the_total_distance_and_builds_on_the_old_one():
    walks = [MeasuredWalk(steps(40), 25.0), MeasuredWalk(steps(160), 95.0)]
    values = fit_stride(make_config({"length.scale": 0.9}), walks)
    assert values == {"length.scale": pytest.approx(0.9 * 120 / 100)}


def test_walks_in_different_carries_each_get_their_factor():
    mixed = steps(90, carry="pocket") + steps(10)
    values = fit_stride(make_config(), [MeasuredWalk(steps(100), 55.0), MeasuredWalk(mixed, 68.5)])
    hand, pocket = (values[f"length.carry_scale.{carry}"] for carry in ("hand", "pocket"))
    assert hand * values["length.scale"] == pytest.approx(1.1, abs=1e-3)
    assert pocket * values["length.scale"] == pytest.approx(1.4, abs=1e-3)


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
        fit_stride(make_config(), [MeasuredWalk(walked, distance_m)])
