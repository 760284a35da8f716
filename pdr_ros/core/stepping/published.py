"""The published methods' fitted numbers, which ``python -m tools.fit.methods`` writes."""

import json
from importlib.resources import files
from typing import Any


def published(stage: str) -> Any:
    """The content of ``published.json`` in that stage's folder."""
    return json.loads(
        (files("pdr_ros.core.stepping") / stage / "published.json").read_text(encoding="utf-8")
    )
