"""Named choices of methods: the default, one for a shoe, and one for each published method."""

from collections.abc import Mapping

from pdr_ros.core import position  # noqa: F401
from pdr_ros.core.base.config import Config, Parameter

# Importing a stage declares its parameters.
from pdr_ros.core.orientation import orienter  # noqa: F401
from pdr_ros.core.stepping import trackers  # noqa: F401

PRESETS: dict[str, dict[str, object]] = {
    "default": {},
    "foot": {
        "foot.mounted": True,
        "attitude.remove_gyro_bias": False,
        "position.scale_sigma": 0.015,
        "position.offset_sigma": 0.01,
        "position.drift_sigma": 6e-4,
    },
    "gravity_zupt": {
        "attitude.method": "rotation_vector",
        "steps.method": "peak",
        "carry.method": "gravity",
        "heading.method": "mts_zupt",
        "heading.mode_compensation": True,
        "length.method": "weinberg",
    },
    "marg_ekf": {
        "attitude.method": "ekf",
        "steps.method": "peak",
        "heading.method": "butterworth",
        "length.method": "neural",
    },
    "pendulum": {
        "attitude.method": "rotation_vector",
        "steps.method": "zero_velocity",
        "heading.method": "device",
        "length.method": "pendulum",
    },
    "robust_pca": {
        "attitude.method": "ekf",
        "steps.method": "peak",
        "steps.peak.signal": "vertical",
        "steps.peak.baseline_s": 0.7,
        "carry.method": "forest",
        "motion.method": "thresholds",
        "heading.method": "pca",
        "heading.state_rules": True,
        "heading.outlier_filter": True,
        "length.method": "weinberg",
    },
    "spin_compass": {
        "attitude.method": "compass",
        "north.max_bend_m": 1e9,  # the paper follows its compass, however that jumps
        "steps.method": "peak",
        "heading.method": "device",
        "length.method": "linear",
    },
}

PRESET = Parameter(
    "preset",
    "default",
    "The set of methods to start from; other parameters override it.",
    choices=tuple(PRESETS),
)


def make_config(values: Mapping[str, object] | None = None) -> Config:
    """The preset named by ``values["preset"]``, overridden by the other values."""
    values = values or {}
    return Config({**PRESETS[PRESET.check(values.get(PRESET.name, PRESET.default))], **values})
