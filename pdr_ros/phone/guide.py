"""The guided calibration: a walk of known length, or two minutes of walking with GPS."""

import math
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from pdr_ros.calibration.stride import MeasuredWalk, measure_stride
from pdr_ros.core.base.config import Config
from pdr_ros.core.base.gaps import GAP_S
from pdr_ros.core.base.types import GeoFix, Step
from pdr_ros.core.presets import make_config
from pdr_ros.errors import CalibrationError, PdrError
from pdr_ros.phone.commands import Calibrate
from pdr_ros.phone.walk.readings import Excerpt, KeptReadings
from pdr_ros.settings import profiles
from pdr_ros.settings.node_parameters import PROFILE
from pdr_ros.tracking.replay import Replay

Answer: TypeAlias = Callable[[str | None], None]  # why it has failed, or None

_GPS_WALK_S = 120.0
_GOOD_FIX_M = 20.0
_FIX_REACH_S = 5.0
_APP_DELAY_S = 1.5  # an app sends its readings about this late
_MOST_FIXES = 10_000
_CHOOSE = "Carry the phone as you usually do, and start from the first mark of a known distance."


class Guide:
    """``shown`` is what the page displays. Times are ROS stamps in seconds.

    ``save_walk`` asks the estimator to add what it has learned from fixes to the same profile.
    """

    def __init__(
        self,
        readings: KeptReadings,
        config: Config,
        profile: Path,
        save_walk: Callable[[Answer], None],
    ) -> None:
        self._readings, self._config, self._profile = readings, config, profile
        self._save_walk = save_walk
        self._fixes: deque[float] = deque(maxlen=_MOST_FIXES)
        self._start = self._distance_m = self._with_gps_s = 0.0
        self._arrival: tuple[float, float] | None = None  # its stamp, and when to go on
        self._steps = 0
        self.shown: dict[str, Any] = {}
        self._show("choosing", _CHOOSE)

    def obey(self, order: Calibrate, now: float) -> None:
        """``now`` is the stamp of the newest reading that the phone has sent."""
        stage = self.shown["stage"]
        if order.move == "close":
            self._arrival = None
            self._show("choosing", _CHOOSE)
        elif order.move != "arrived" and stage != "working":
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
            done = f"Saved what GPS has measured over {self._steps} steps."
            self._save_walk(lambda fault: self._finish(fault or done, saved=fault is None))
        elif self._arrival and time.monotonic() >= self._arrival[1]:
            end, newest = self._arrival[0], self._readings.newest
            if newest >= end or end <= self._start:  # else a backlog is still being published
                self._arrival, walk = None, self._readings.between(self._start, end + _APP_DELAY_S)
                threading.Thread(
                    target=self._learn, args=(walk, self._distance_m), daemon=True
                ).start()

    def _learn(self, walk: Excerpt, distance_m: float) -> None:
        """The steps are found anew: the estimator's may have been made with other settings."""
        try:
            if not len(walk.imu):
                raise CalibrationError("the phone sent no readings")
            if (gap_s := np.diff(walk.imu[:, 0]).max(initial=0.0)) > GAP_S:
                raise CalibrationError(f"the phone sent nothing for {gap_s:.0f} s; walk it again")
            measured = MeasuredWalk(Replay(walk.readings(), self._config).steps, distance_m)
            found = measure_stride([measured])
            profiles.add_walk(self._profile, self._config, found, secrets.token_hex(4))
        except PdrError as error:
            self._finish(str(error), saved=False)
        else:
            steps = f"{len(measured.steps)} steps in {distance_m:g} m"
            self._finish(f"Saved: {steps}, tracked as {measured.tracked_m():.1f} m.", saved=True)

    def _finish(self, text: str, *, saved: bool) -> None:
        if self.shown["stage"] in ("distance", "gps"):
            return  # another has begun meanwhile
        if saved:
            given = "" if self._config[PROFILE] else f" with profile:={self._profile}"
            self._show("done", f"{text} It applies from the next launch{given}.")
        else:
            self._show("failed", f"Not saved: {text[:1].lower()}{text[1:].rstrip('.')}.")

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

    def _show(self, stage: str, text: str) -> None:
        try:
            learned = profiles.describe(make_config(profiles.read_profile(self._profile)))
        except PdrError as error:
            learned = str(error)
        self.shown = {"stage": stage, "text": text, "learned": learned}
