"""Pedestrian dead reckoning from a phone's or wearable's IMU.

The names in ``__all__`` are the public Python API. Every subpackage is private: its modules and
signatures may change in any release.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Imported on first use, so that `pdr --help` does not pay for NumPy.
_HOMES = {
    "PdrError": "errors",
    "Config": "core.config",
    "make_config": "core.presets",
    "Pipeline": "core.pipeline",
    "ImuBlock": "core.types",
    "MagBlock": "core.types",
    "Fix": "core.types",
    "GeoFix": "core.types",
    "Notice": "core.types",
    "TrackPoint": "core.types",
    "load_config": "settings.files",
    "open_recording": "recordings",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
