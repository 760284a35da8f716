"""A phone's readings out as REP 145 messages; the estimator's track back in, for the page."""

import sys
import time

from pdr_ros.core.base.types import GeoFix, ImuBlock, Notice
from pdr_ros.nodes.base.diagnostics import Report
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.base.parameters import declare
from pdr_ros.nodes.messages.readings import ReadingPublisher
from pdr_ros.nodes.messages.stamps import NS_PER_S
from pdr_ros.nodes.page.commands import PageCommands
from pdr_ros.nodes.page.feed import PageFeed
from pdr_ros.phone.bridge import Bridge
from pdr_ros.phone.intake import Intake
from pdr_ros.phone.options import options_from
from pdr_ros.phone.record import Record, shifted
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
        self._record = Record(folder) if folder else None
        view = self._bridge.view
        self._guide = PageCommands(self, view, lambda: self._intake.newest + origin_s).guide
        PageFeed(self, view, self._guide.add_step)
        self.diagnostics.add("phone", self._report)
        self.every(_PERIOD_S, self._publish_portion)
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
            stamped = shifted(reading, self._origin_ns / NS_PER_S)
            self._bridge.view.logbook.keep(stamped)
            if self._record:
                self._record.write(stamped)
            if isinstance(stamped, GeoFix):
                self._guide.add_fix(stamped)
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
