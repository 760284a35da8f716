"""A phone's readings out as REP 145 messages; the estimator's track back in, for the page."""

import contextlib
import sys
import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from nav_msgs.msg import Path
from std_msgs.msg import String
from std_srvs.srv import Trigger

from pdr_ros.core.base.types import ImuBlock, Notice
from pdr_ros.nodes.messages.readings import ReadingPublisher
from pdr_ros.nodes.messages.stamps import NS_PER_S
from pdr_ros.nodes.support import topics
from pdr_ros.nodes.support.base import BaseNode
from pdr_ros.nodes.support.diagnostics import Report
from pdr_ros.nodes.support.parameters import declare
from pdr_ros.phone.bridge import Bridge
from pdr_ros.phone.intake import Intake
from pdr_ros.phone.options import options_from
from pdr_ros.phone.record import Record
from pdr_ros.settings import bridge_parameters as names
from pdr_ros.settings.node_parameters import CONFIG, IMU_FRAME

# Not the token: ROS broadcasts a declared parameter's value, and bags record the broadcast.
# tls is declared later, once its default for the source is known.
_SHOWN = (*(p for p in names.ALL if p not in (names.TOKEN, names.TLS)), CONFIG, IMU_FRAME)
_PERIOD_S = 0.02
_SAMPLES_PER_PERIOD = 40
_WAIT_FOR_ESTIMATOR_S = 5.0


class PhoneBridgeNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("phone_bridge", _SHOWN)
        options = options_from(self.given)
        declare(self, [names.TLS], self.config.updated({names.TLS.name: options.tls}))
        self._started = time.monotonic()
        self._origin_ns = self.now_ns()
        self._samples = 0
        self._publisher = ReadingPublisher(self)
        origin_s, folder = self._origin_ns / NS_PER_S, self.config[names.RECORD]
        self._intake = Intake(lambda: (self.now_ns() - self._origin_ns) / NS_PER_S, -origin_s)
        self._bridge = Bridge(options, self._intake)
        self._record = Record(folder, origin_s) if folder else None
        self._reset = self.create_client(Trigger, "pdr/reset")
        self.create_subscription(Path, "pdr/path", self._on_path, topics.LATCHED)
        self.create_subscription(String, "pdr/carry", self._on_carry, topics.LATCHED)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 50)
        self.diagnostics.add("phone", self._report)
        self.every(_PERIOD_S, self._publish_portion)
        self.on_tick(self._forward_reset)
        self.on_close(self._finish)
        # Not through the logger, whose lines reach /rosout and so bags.
        sys.stdout.buffer.write(f"\n{self._bridge.invitation()}\n\n".encode(errors="replace"))
        sys.stdout.flush()

    def _starting(self) -> bool:
        return time.monotonic() - self._started < _WAIT_FOR_ESTIMATOR_S

    def _publish_portion(self) -> None:
        if not self._starting() or self._publisher.listeners():
            self._publish(_SAMPLES_PER_PERIOD)

    def _publish(self, samples: int) -> None:
        for reading in self._intake.outbox.take(samples):
            self._publisher.publish(reading, self._origin_ns)
            if self._record:
                self._record.write(reading)
            self._samples += len(reading.t) if isinstance(reading, ImuBlock) else 0

    def _finish(self) -> None:
        self._bridge.close()
        self._publish(sys.maxsize)
        if self._record:
            self._record.close()

    def _report(self) -> Report:
        notices = self._bridge.notices() + ([self._record.notice] if self._record else [])
        if not self._starting() and not self._intake.rate_hz:
            text = "The phone has stopped sending." if self._samples else "No phone is sending yet."
            notices.append(Notice("no_input", text))
        if not self._starting() and not self._publisher.listeners():
            text = "Nothing listens to the phone: the estimator is not running."
            notices.append(Notice("no_estimator", text))
        values = {"samples": self._samples, "rate_hz": self._intake.rate_hz}
        values["subscribers"] = self._publisher.listeners()
        values |= {f"{name}_count": count for name, count in self._intake.health.counts.items()}
        return Report(f"source {self.config[names.SOURCE]}", values, notices)

    def _forward_reset(self) -> None:
        wanted = self._bridge.view.reset_wanted
        if wanted.is_set():
            wanted.clear()
            if self._reset.service_is_ready():
                self._reset.call_async(Trigger.Request())

    def _on_path(self, path: Path) -> None:
        self._bridge.view.show_track([(p.pose.position.x, p.pose.position.y) for p in path.poses])

    def _on_carry(self, carry: String) -> None:
        self._bridge.view.carry = carry.data

    def _on_diagnostics(self, array: DiagnosticArray) -> None:
        view = self._bridge.view
        for status in array.status:
            if status.hardware_id != self.get_namespace():
                continue
            values = {pair.key: pair.value for pair in status.values}
            view.show_notices(status.name, _faults(status, values))
            if status.name.endswith(": position"):
                with contextlib.suppress(KeyError, ValueError):  # somebody else's status
                    view.steps, view.distance_m = int(values["steps"]), float(values["distance_m"])


def _faults(status: DiagnosticStatus, values: dict[str, str]) -> list[Notice]:
    """The notices that make up a status's message. The page has its own words for silence."""
    if status.level == DiagnosticStatus.OK:
        return []
    return [
        Notice(code, text, "error" if status.level == DiagnosticStatus.ERROR else "warning")
        for code, text in values.items()
        if code != "no_input" and " " in text and text in status.message
    ]
