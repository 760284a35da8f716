"""What went wrong at the bridge: totals, and notices that lapse when the trouble stops."""

import math
import time

from pdr_ros.core.base.types import Notice

_SHOWN_S = 15.0


class Health:
    """Written by the network thread; ``counts`` and ``notices`` may be read from any other."""

    def __init__(self) -> None:
        self.counts = dict.fromkeys(
            ("malformed", "unauthorised", "refused", "over_limit", "dropped_samples"), 0
        )
        self._notices: dict[str, tuple[Notice, float]] = {}

    def count(self, code: str, message: str, number: int = 1) -> None:
        self.counts[code] += number
        self.report(Notice(code, message))

    def malformed(self, error: Exception) -> None:
        self.count("malformed", f"Ignored malformed input: {error}.")

    def report(self, notice: Notice, lasting: bool = False) -> None:
        """Show a notice for a while or, if lasting, until it is cleared."""
        self._notices[notice.code] = notice, math.inf if lasting else time.monotonic() + _SHOWN_S

    def clear(self, code: str) -> None:
        self._notices.pop(code, None)

    def notices(self) -> list[Notice]:
        now = time.monotonic()
        return [notice for notice, until in self._notices.copy().values() if now < until]
