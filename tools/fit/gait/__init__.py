"""Fits the default's gait network and length model: ``python -m tools.fit.gait``."""
