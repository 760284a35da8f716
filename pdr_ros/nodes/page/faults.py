"""Which of the nodes' warnings are for the phone page."""

from diagnostic_msgs.msg import DiagnosticStatus

from pdr_ros.core.base.types import Notice

# The page has its own words for these, and a resent backlog is always behind the clock.
_NOT_FOR_THE_PAGE = (
    *("no_input", "imu_silent", "plan_unplaced", "stamps_off_clock", "gaps", "time_jumped_ahead"),
    *("unauthorised", "refused", "walk_gaps", "walk_cut", "journal_full", "site_lost"),
)
# These count what has happened since the node began, through every reset.
_TALLIES = (
    *("acc_saturated", "gyro_saturated", "gyro_outage", "gyro_frozen", "mag_frozen"),
    *("gyro_aliased", "shuffling", "steps_missed"),
)


class Faults:
    def __init__(self) -> None:
        self._walk = ""
        self._tallies: dict[str, str] = {}
        self._of_earlier_walks: set[str] = set()

    def of(self, status: DiagnosticStatus, values: dict[str, str], walk: str) -> list[Notice]:
        """The notices that make up a status's message, and concern the walk of this name."""
        if walk != self._walk:
            self._walk, self._of_earlier_walks = walk, set(self._tallies.values())
        self._tallies |= {code: values[code] for code in _TALLIES if code in values}
        if status.level == DiagnosticStatus.OK:
            return []
        return [
            Notice(code, text, "error" if status.level == DiagnosticStatus.ERROR else "warning")
            for code, text in values.items()
            if " " in text and text in status.message
            if code not in _NOT_FOR_THE_PAGE and text not in self._of_earlier_walks
        ]
