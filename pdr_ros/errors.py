"""The errors that a user can cause, and so can fix."""


class PdrError(Exception):
    """Unusable input or arguments. The message names the cause and the fix."""


class ConfigError(PdrError):
    """An unknown parameter, or a value outside its range."""


class RecordingError(PdrError):
    """A recording that cannot be read or written."""


class CalibrationError(PdrError):
    """Data that cannot support the calibration asked for."""


def how_to_install(*packages: str) -> str:
    """The advice for a message about missing packages."""
    return f"pip install {' '.join(packages)}"
