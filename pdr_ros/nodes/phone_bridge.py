"""A phone's readings out as REP 145 messages; the estimator's track back in, for the page."""

import sys
import time
from pathlib import Path

from pdr_ros.core.base.stamps import shifted
from pdr_ros.core.base.types import GeoFix, ImuBlock, Notice
from pdr_ros.nodes.base.diagnostics import Report
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.base.parameters import declare
from pdr_ros.nodes.calibration.profile import profile_path, walkers_folder
from pdr_ros.nodes.messages.readings import ReadingPublisher
from pdr_ros.nodes.messages.stamps import NS_PER_S
from pdr_ros.nodes.page.commands import PageCommands
from pdr_ros.nodes.page.estimator import Estimator
from pdr_ros.nodes.page.feed import PageFeed
from pdr_ros.nodes.page.plans import PagePlans
from pdr_ros.nodes.page.restoring import Restorer
from pdr_ros.phone.bridge import Bridge
from pdr_ros.phone.guide import Guide
from pdr_ros.phone.intake import Intake
from pdr_ros.phone.kept_link import KeptLink
from pdr_ros.phone.options import options_from
from pdr_ros.phone.record import Record
from pdr_ros.phone.walk.journal import Journal
from pdr_ros.phone.walk.logbook import Logbook
from pdr_ros.settings import bridge_parameters as names
from pdr_ros.settings.node_parameters import CONFIG, IMU_FRAME, PROFILE

# Not the token: ROS broadcasts a declared parameter's value, and bags record the broadcast.
# tls is declared later, once its default for the source is known.
_SHOWN = (*(p for p in names.ALL if p not in (names.TOKEN, names.TLS)), CONFIG, IMU_FRAME)
_PERIOD_S = 0.02
_SAMPLES_PER_PERIOD = 40
_WAIT_FOR_ESTIMATOR_S = 5.0


class PhoneBridgeNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("phone_bridge", _SHOWN)
        path, own_token = walkers_folder(self) / "phone_link.json", bool(self.config[names.TOKEN])
        link = KeptLink(path, options_from(self.given), own_token=own_token)
        options = link.options
        declare(self, [names.TLS], self.config.updated({names.TLS.name: options.tls}))
        self._started = time.monotonic()
        self._origin_ns = self.now_ns() // NS_PER_S * NS_PER_S
        self._samples = 0
        self._publisher = ReadingPublisher(self)
        origin_s, folder = self._origin_ns / NS_PER_S, self.config[names.RECORD]
        self._intake = Intake(lambda: (self.now_ns() - self._origin_ns) / NS_PER_S, -origin_s)
        self._logbook = logbook = Logbook(self._journal(), carry_on=self.config[names.CARRY_ON])
        self._bridge = Bridge(options, self._intake, logbook)
        # The link is that of the bridge which has the journal.
        self._link_faults = [] if logbook.journal.is_taken else link.keep(self._bridge.page_port)
        self._record = Record(folder) if folder else None
        view, estimator = self._bridge.view, Estimator(self)
        keeps_none = self.given.get(PROFILE.name) == ""  # as a launch gives profile:=none
        profile = None if keeps_none else profile_path(self)
        self._guide = Guide(logbook, self.config, profile, estimator.save_profile)
        self._restorer = restorer = Restorer(self, view, estimator, self._publisher)
        feed = PageFeed(self, view, estimator, self._guide.add_step, restorer.shows_walk)
        PagePlans(self, view, estimator)
        self._commands = PageCommands(
            self, view, estimator, feed, self._guide, lambda: self._intake.newest
        )
        self.diagnostics.add("phone", self._report)
        self.every(_PERIOD_S, self._publish_portion)
        self.on_close(self._finish)
        # Not through the logger, whose lines reach /rosout and so bags.
        text = f"\n{self._bridge.invitation()}\n{logbook.journal.described()}\n\n"
        sys.stdout.buffer.write(text.encode(errors="replace"))
        sys.stdout.flush()

    def _journal(self) -> Journal:
        path = Path(self.config[names.JOURNAL] or walkers_folder(self) / "walks.db").expanduser()
        quota_mb = self.config[names.JOURNAL_MB]
        return Journal(path, quota_mb * 10**6) if quota_mb else Journal()

    def _starting(self) -> bool:
        return time.monotonic() - self._started < _WAIT_FOR_ESTIMATOR_S

    def _publish_portion(self) -> None:
        awaited = self._logbook.restoring is not None or not self._publisher.listeners()
        if self._restorer.busy:
            self._restorer.advance()
        elif not ((self._starting() and awaited) or self._commands.holds_readings()):
            self._publish(_SAMPLES_PER_PERIOD)

    def _publish(self, samples: int) -> None:
        for reading in self._intake.outbox.take(samples):
            self._publisher.publish(shifted(reading, 0.0), self._origin_ns)  # as the journal rounds
            stamped = shifted(reading, self._origin_ns / NS_PER_S)
            if self._record:
                self._record.write(stamped)
            if isinstance(stamped, GeoFix):
                self._guide.add_fix(stamped)
            elif isinstance(stamped, ImuBlock):
                self._samples += len(stamped.t)
                self._logbook.published = float(stamped.t[-1])

    def _finish(self) -> None:
        self._bridge.close()
        self._publish(sys.maxsize)
        if self._record:
            self._record.close()
        self._logbook.journal.close()

    def _report(self) -> Report:
        notices = self._bridge.notices() + ([self._record.notice] if self._record else [])
        notices += self._link_faults + self._logbook.notices()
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
