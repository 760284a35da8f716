"""Notices go to the log once, and to /diagnostics for as long as they hold."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from pdr_ros.core.base.types import Notice

_LEVELS = {
    "info": DiagnosticStatus.OK,
    "warning": DiagnosticStatus.WARN,
    "error": DiagnosticStatus.ERROR,
}


@dataclass(frozen=True)
class Report:
    """The present state of one part of a node. ``summary`` is shown while nothing is wrong."""

    summary: str
    values: Mapping[str, object] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)


class Diagnostics:
    """One status for each part, named ``<full node name>: <part>``."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._parts: dict[str, Callable[[], Report]] = {}
        self._logged: set[tuple[str, str, str]] = set()

    def add(self, part: str, report: Callable[[], Report]) -> None:
        self._parts[part] = report

    def publish(self) -> None:
        reports = {part: report() for part, report in self._parts.items()}
        current = {
            (part, notice.code, notice.level): notice
            for part, report in reports.items()
            for notice in report.notices
        }
        for key, notice in current.items():
            if key not in self._logged:
                self._log(notice)
        self._logged = set(current)
        message = DiagnosticArray(status=[self._status(*item) for item in reports.items()])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def _log(self, notice: Notice) -> None:
        # rclpy ties a severity to each line that logs, so these cannot be one call.
        logger = self._node.get_logger()
        if notice.level == "error":
            logger.error(notice.message)
        elif notice.level == "warning":
            logger.warning(notice.message)
        else:
            logger.info(notice.message)

    def _status(self, part: str, report: Report) -> DiagnosticStatus:
        faults = [notice for notice in report.notices if notice.level != "info"]
        faults.sort(key=lambda notice: notice.level != "error")
        values = dict(report.values)
        for notice in report.notices:
            key = f"{notice.code}_note" if notice.code in report.values else notice.code
            values[key] = notice.message
        return DiagnosticStatus(
            level=_LEVELS[faults[0].level if faults else "info"],
            name=f"{self._node.get_fully_qualified_name()}: {part}",
            message="; ".join(notice.message for notice in faults) or report.summary,
            hardware_id=self._node.get_namespace(),
            values=[KeyValue(key=key, value=_text(value)) for key, value in values.items()],
        )


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.2f}" if isinstance(value, float) else str(value)
