"""Set-up, model fitting and benchmarks. Not installed; run as ``python -m tools.NAME``."""
