"""What the page shows, as the node has last heard it from the estimator."""

import secrets
import threading
import time
from collections.abc import Iterable, Sequence
from typing import Any

from pdr_ros.core.base.types import Notice

_MAX_POINTS = 1000
_NOTICES_LAPSE_S = 10.0


class View:
    """Written by the node's thread and read by the network's, which sets ``reset_wanted``."""

    def __init__(self) -> None:
        self.reset_wanted = threading.Event()
        self.steps = 0
        self.distance_m = 0.0
        self.carry = "unknown"
        self._track: tuple[str, list[tuple[float, float]]] = (secrets.token_hex(6), [])
        self._notices: dict[str, tuple[float, list[Notice]]] = {}

    def show_track(self, points: Sequence[tuple[float, float]]) -> None:
        """A long track is thinned, keeping its newest point."""
        stride = len(points) // _MAX_POINTS + 1
        kept = [*points[:-1:stride], *points[-1:]]
        self._track = secrets.token_hex(6), [(round(x, 2), round(y, 2)) for x, y in kept]

    def show_notices(self, sender: str, notices: list[Notice]) -> None:
        self._notices[sender] = time.monotonic() + _NOTICES_LAPSE_S, notices

    def as_json(self, known_version: object, own: Iterable[Notice]) -> dict[str, Any]:
        """The track is left out if the page has this version of it."""
        now = time.monotonic()
        heard = [n for until, batch in self._notices.copy().values() if now < until for n in batch]
        levels = {_sentence(n.message): n.level for n in (*own, *heard) if n.level != "info"}
        version, points = self._track
        return {
            "steps": self.steps,
            "distance_m": self.distance_m,
            "carry": self.carry,
            "warnings": [{"text": text, "level": level} for text, level in levels.items()],
            "track_version": version,
            **({} if known_version == version else {"track": points}),
        }


def _sentence(text: str) -> str:
    """The estimator words its notices for a log."""
    return text if text.endswith(".") else f"{text[:1].upper()}{text[1:]}."
