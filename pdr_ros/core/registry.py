"""Lets code outside the package add a method to a stage."""

from typing import Any

from pdr_ros.core.base.config import suggestion
from pdr_ros.core.orientation import filters
from pdr_ros.core.orientation.filters.contract import AttitudeFilter
from pdr_ros.core.stepping import carry, detection, heading, length, motion
from pdr_ros.core.stepping.stage import StepDetector, StepStage
from pdr_ros.errors import ConfigError

_STAGES: dict[str, tuple[dict[str, Any], type]] = {
    "attitude": (filters.METHODS, AttitudeFilter),
    "steps": (detection.METHODS, StepDetector),
    "carry": (carry.METHODS, StepStage),
    "motion": (motion.METHODS, StepStage),
    "heading": (heading.METHODS, StepStage),
    "length": (length.METHODS, StepStage),
}


def register_stage(stage: str, name: str, method: type) -> None:
    """Make ``name`` a value of the parameter ``<stage>.method``, which then runs this class."""
    if stage not in _STAGES:
        known = suggestion(stage, _STAGES) or f"; the stages are {', '.join(_STAGES)}"
        raise ConfigError(f"there is no stage {stage!r}{known}")
    methods, contract = _STAGES[stage]
    if not (isinstance(method, type) and issubclass(method, contract)):
        raise ConfigError(f"a {stage} method must be a subclass of pdr_ros.{contract.__name__}")
    taken = methods.get(name, method)
    if (taken.__module__, taken.__qualname__) != (method.__module__, method.__qualname__):
        raise ConfigError(f"{stage}.method already has a method {name!r}; choose another name")
    methods[name] = method
