"""Says when observations keep disagreeing with the track, whichever of them is wrong."""

from collections import Counter, deque

from pdr_ros.core.base.types import Notice
from pdr_ros.core.position.observations.contract import Observation

_LONGEST_RUN = 5
_LATEST, _POOR_MISFIT = 60, 6.0  # chance exceeds that misfit once in 20


class Agreement:
    def __init__(self) -> None:
        self._refused: Counter[tuple[str, str]] = Counter()  # in a row, by kind and source
        self._poor_ranges: deque[bool] = deque(maxlen=_LATEST)

    def add(self, seen: Observation, misfit: float | None) -> None:
        """``misfit`` is None if it was refused."""
        key = seen.counted_as, seen.source
        self._refused[key] = self._refused[key] + 1 if misfit is None else 0
        if seen.counted_as == "ranges":
            self._poor_ranges.append(misfit is None or misfit > _POOR_MISFIT)

    def refusals(self) -> list[Notice]:
        notices = []
        for (kind, source), count in self._refused.most_common(1):
            if count >= _LONGEST_RUN:
                kind += f" to {source}" if kind == "ranges" else ""
                text = f"The last {count} {kind} disagree with the steps and are unused."
                notices.append(Notice("fixes_refused", text))
        return notices

    def misfits(self) -> list[Notice]:
        """Wrong ranges can pass for blocked ones, and drag the track along without a refusal."""
        text = (
            "Most of the latest ranges fit the track badly, so its place may be wrong. Check that "
            "they are in metres, and the anchors' names and places in site.yaml."
        )
        return [Notice("ranges_misfit", text)] * (sum(self._poor_ranges) > _LATEST / 2)
