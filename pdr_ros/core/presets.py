"""Named choices of methods: the default, and one for each published method."""

from collections.abc import Mapping

# Importing a stage declares its parameters.
from pdr_ros.core import orienter, position, step_tracker  # noqa: F401
from pdr_ros.core.config import Config, Parameter

PRESETS: dict[str, dict[str, object]] = {
    "default": {},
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
