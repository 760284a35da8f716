"""The guided calibration: a walk of known length, or two minutes of walking with GPS."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from pdr_ros.calibration.stride import MeasuredWalk, measure_stride
from pdr_ros.core.base.config import Config
from pdr_ros.core.base.doubt import doubted, surprise
from pdr_ros.core.base.evidence import EVIDENCE, Measurement, from_text
from pdr_ros.core.base.gaps import GAP_S
from pdr_ros.core.base.types import GeoFix, Step
from pdr_ros.core.position.learning.lesson import Lesson
from pdr_ros.core.presets import make_config
from pdr_ros.errors import CalibrationError, PdrError
from pdr_ros.phone.commands import Calibrate
from pdr_ros.phone.walk.logbook import Logbook
from pdr_ros.recordings.excerpt import Excerpt
from pdr_ros.settings import profiles
from pdr_ros.settings.node_parameters import PROFILE
from pdr_ros.tracking.replay import Replay

Answer: TypeAlias = Callable[[str | None], None]  # why it has failed, or None

_GPS_WALK_S = 120.0
_GOOD_FIX_M = 20.0
_FIX_REACH_S = 5.0
_APP_DELAY_S = 1.5  # an app sends its readings about this late
_MOST_FIXES = 10_000
_MOST_LISTED = 20
_UNDER_WAY = ("distance", "gps", "working", "doubting")
_NO_PROFILE = "this launch keeps no profile"
_CHOOSE = "Carry the phone as you usually do, and start from the first mark of a known distance."


class Guide:
    """``shown`` is what the page displays. Times are ROS stamps in seconds.

    ``save_walk`` asks the estimator to add what it has learned from fixes to the same profile.
    Without a ``profile`` nothing is saved.
    """

    def __init__(
        self,
        logbook: Logbook,
        config: Config,
        profile: Path | None,
        save_walk: Callable[[Answer], None],
    ) -> None:
        self._logbook, self._config, self._profile = logbook, config, profile
        self._save_walk = save_walk
        self._fixes: deque[float] = deque(maxlen=_MOST_FIXES)
        self._start = self._distance_m = self._with_gps_s = 0.0
        self._arrival: tuple[float, float] | None = None  # its stamp, and when to go on
        self._steps = 0
        self._keep: Callable[[], object] = lambda: None  # saves the walk that is in doubt
        self._profile_date = 0
        self.shown: dict[str, Any] = {}
        self._show("choosing", _CHOOSE)

    def obey(self, order: Calibrate, now: float) -> None:
        """``now`` is the stamp of the newest reading that the phone has sent."""
        stage = self.shown["stage"]
        if stage == "doubting" and order.move == "keep":
            self._edit(self._keep, "Saved.")
        elif order.move == "close":
            self._arrival = None
            self._show("choosing", f"Discarded. {_CHOOSE}" if stage == "doubting" else _CHOOSE)
        elif order.move == "forget" and self._profile and stage not in _UNDER_WAY:
            self._edit(partial(profiles.forget_walks, self._profile, [order.word]), "Forgotten.")
        elif order.move == "gps" and not self._profile:
            self._finish(_NO_PROFILE, saved=False)
        elif order.move in ("distance", "gps") and stage != "working":
            self._start, self._distance_m = now, order.distance_m
            self._steps, self._with_gps_s = 0, 0.0
            self._show_progress(order.move)
        elif order.move == "arrived" and stage == "distance":
            self._arrival = now, time.monotonic() + _APP_DELAY_S
            self._show("working", "Stand still for a moment, while the walk is measured.")

    def add_fix(self, fix: GeoFix) -> None:
        if fix.sigma_m <= _GOOD_FIX_M:
            self._fixes.append(fix.t)

    def add_step(self, step: Step) -> None:
        stage = self.shown["stage"]
        if stage in ("distance", "gps") and step.t > self._start:
            while self._fixes and self._fixes[0] < step.t - _FIX_REACH_S:
                self._fixes.popleft()
            has_fix = bool(self._fixes) and self._fixes[0] <= step.t + _FIX_REACH_S
            self._steps += 1
            self._with_gps_s += has_fix * step.duration_s
            self._show_progress(stage, has_fix=has_fix)

    def tick(self) -> None:
        """Call several times a second."""
        if self.shown["stage"] == "gps" and self._with_gps_s >= _GPS_WALK_S:
            self._show("working", "Saving what the walk has taught.")
            self._save_walk(self._on_gps_saved)
        elif self._arrival and time.monotonic() >= self._arrival[1]:
            end = self._arrival[0]
            if self._logbook.received >= end or end <= self._start:  # else more is on its way
                self._arrival, walk = None, self._logbook.between(self._start, end + _APP_DELAY_S)
                threading.Thread(
                    target=self._learn, args=(walk, self._distance_m), daemon=True
                ).start()
        elif self.shown["stage"] not in _UNDER_WAY and self._profile_changed():
            self._show(self.shown["stage"], self.shown["text"])

    def _profile_changed(self) -> bool:
        """The estimator saves to it too, and so may a command."""
        before = self._profile_date
        with suppress(OSError):
            self._profile_date = self._profile.stat().st_mtime_ns if self._profile else 0
        return before != self._profile_date

    def _learn(self, walk: Excerpt, distance_m: float) -> None:
        """The steps are found anew: the estimator's may have been made with other settings."""
        try:
            if not len(walk.imu):
                raise CalibrationError("the phone sent no readings")
            if (gap_s := np.diff(walk.imu[:, 0]).max(initial=0.0)) > GAP_S:
                raise CalibrationError(f"the phone sent nothing for {gap_s:.0f} s; walk it again")
            measured = MeasuredWalk(Replay(walk.readings(), self._config).steps, distance_m)
            self._offer(measured)
        except PdrError as error:
            self._finish(str(error), saved=False)

    def _offer(self, measured: MeasuredWalk) -> None:
        """Save a walk to the profile, but ask first if it disagrees with that."""
        profile, config = self._profile, self._config
        lesson = Lesson(measure_stride([measured]), [step.t for step in measured.steps])
        text = f"{_steps(len(measured.steps))} in {measured.distance_m:g} m"
        if not profile:
            self._finish(f"{text}, but {_NO_PROFILE}", saved=False)
        elif doubt := profiles.disagreement(profile, config, lesson):
            self._ask(f"{text}. {doubt.text} Was the distance right?", profile, lesson)
        else:
            profiles.add_walk(profile, config, lesson)
            self._finish(f"Saved: {text}.", saved=True)

    def _on_gps_saved(self, fault: str | None) -> None:
        """The estimator has saved the walk. An odd one is taken out again until it is wanted."""
        if fault is not None:
            self._finish(fault, saved=False)
            return
        try:
            profile, config = self._profile, self._config
            if profile and (found := _last_walk_if_odd(profile)):
                profiles.forget_walks(profile, [found[0].walk])
                with self._logbook.lock:
                    times = [point.t for point in self._logbook.walk.points()]
                lesson = Lesson(found, times)
                doubt = profiles.disagreement(profile, config, lesson)
                text = doubt.text if doubt else "This walk disagrees with your others."
                self._ask(f"{text} Was the GPS good, and did you walk as usual?", profile, lesson)
            else:
                self._finish(f"Saved what GPS has measured over {_steps(self._steps)}.", saved=True)
        except PdrError as error:
            self._finish(str(error), saved=False)

    def _ask(self, text: str, profile: Path, lesson: Lesson) -> None:
        if self.shown["stage"] == "working":
            self._keep = partial(profiles.add_walk, profile, self._config, lesson, trust=True)
            self._show("doubting", text)

    def _edit(self, edit: Callable[[], object], done: str) -> None:
        try:
            edit()
        except PdrError as error:
            self._finish(str(error), saved=False)
        else:
            self._show("choosing", f"{done} {_CHOOSE}")

    def _finish(self, text: str, *, saved: bool) -> None:
        if self.shown["stage"] in ("distance", "gps"):
            return  # another has begun meanwhile
        if not saved:
            self._show("failed", f"Not saved: {text[:1].lower()}{text[1:].rstrip('.')}.")
        elif self._config[PROFILE]:
            self._show("done", f"{text} It applies from your next step.")
        else:
            self._show("done", f"{text} To use it, launch with profile:={self._profile}.")

    def _show_progress(self, stage: str, *, has_fix: bool = True) -> None:
        left_s = math.ceil(max(_GPS_WALK_S - self._with_gps_s, 0.0))
        if stage == "distance":
            text = f"Walk the {self._distance_m:g} m at your usual pace, and stop on the mark."
            text += f" Steps so far: {self._steps}."
        elif has_fix:
            text = f"Walk under open sky, mostly straight on, for another {left_s} s."
        else:
            text = f"Waiting for GPS good to {_GOOD_FIX_M:.0f} m. Switch it on, and go outside."
        self.shown = {"stage": stage, "text": text, "progress": 1.0 - left_s / _GPS_WALK_S}

    def _walks(self) -> list[profiles.KnownWalk]:
        with suppress(PdrError):
            return profiles.list_walks(self._profile) if self._profile else []
        return []

    def _show(self, stage: str, text: str) -> None:
        learned = f"Nothing is saved, since {_NO_PROFILE}."
        try:
            if self._profile:
                learned = profiles.describe(make_config(profiles.read_profile(self._profile)))
        except PdrError as error:
            learned = str(error)
        walks = [_listed(walk) for walk in self._walks()[::-1][:_MOST_LISTED]]
        self.shown = {"stage": stage, "text": text, "learned": learned, "walks": walks}


def _last_walk_if_odd(profile: Path) -> list[Measurement]:
    """What it has measured, if that disagrees with the other walks or with anybody's steps."""
    evidence = from_text(Config(profiles.read_profile(profile))[EVIDENCE])
    own = [m for m in evidence if m.model == evidence[-1].model]
    last = [m for m in own if m.walk == own[-1].walk]
    if not last or last[0].trusted:
        return []
    odd = last[0].walk in doubted(own) or surprise([m for m in own if m not in last], last)
    return last if odd else []


def _steps(count: int) -> str:
    return f"{count} {'step' if count == 1 else 'steps'}"


def _listed(walk: profiles.KnownWalk) -> dict[str, str]:
    how = "known distance" if walk.stated else "measured on the way"
    how += ", not used" if walk.status == "doubted" else ""
    return {"word": walk.word, "text": f"{walk.day}: scale {walk.factor:.2f} ({how})"}
