"""One walk from a reset onwards: its estimator and its latest steps."""

import copy
from collections import deque
from dataclasses import dataclass, replace
from typing import Any

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import Step, TrackPoint
from pdr_ros.core.position import LivePose, Pose
from pdr_ros.core.position.learning.rhythm import STEPS_IN_A_WORD
from pdr_ros.core.position.maps.site import Site
from pdr_ros.settings.node_parameters import ODOM_MODE, PATH_LENGTH
from pdr_ros.settings.start import with_start

FOOTSTEPS = 100


@dataclass
class Footfall:
    """``drawn`` and ``corners`` keep the messages that have been made of it."""

    point: TrackPoint
    stamp_ns: int
    drawn: Any = None
    corners: Any = None


@dataclass
class ProfileEntry:
    """``word`` is a walk's name in the profile, once it has been saved."""

    word: str = ""
    forgotten: bool = False

    def forget(self) -> None:
        self.word, self.forgotten = "", True


class Walk:
    """``in_map`` has each step where it was put when it came, from the first that had a map."""

    def __init__(self, config: Config, site: Site) -> None:
        self.entry = ProfileEntry()
        self.first_step_times: list[float] = []
        self.first_fix_t: float | None = None  # GPS comes late, so this may precede the reset
        config = with_start(config, site)
        self.odometer = LivePose(config, site, settled=config[ODOM_MODE] == "settled")
        self.reckoner = self.odometer.reckoner
        self.in_odom: deque[Footfall] = deque(maxlen=config[PATH_LENGTH])
        self.in_map: deque[Footfall] = deque(maxlen=config[PATH_LENGTH])
        self.footsteps: deque[Footfall] = deque(maxlen=FOOTSTEPS)

    def copy(self) -> "Walk":
        """One that goes on by itself. It shares the site, the entry and the steps so far."""
        site = self.reckoner.site
        maps: list[object] = [*site.plans.values()]
        if survey := site.survey:
            maps += [survey, *survey.fields.values(), *survey.radio.values()]
        parts = [part for each in maps for part in (each, *vars(each).values())]
        shared = (site, self.entry, *parts, *self.in_odom, *self.in_map, *self.footsteps)
        return copy.deepcopy(self, {id(each): each for each in shared})

    def hear_fix(self, t: float) -> None:
        self.first_fix_t = self.first_fix_t or t

    def set_pose(self, pose: Pose, t: float | None) -> None:
        self.odometer.set_pose(pose, t)

    def add_step(self, step: Step, stamp_ns: int) -> TrackPoint | None:
        """Where it ends, in the map if there is one; None if it was made before this walk."""
        own, reckoner = self.odometer.covers(step), self.reckoner
        if own is None:
            return None
        located = self.odometer.add_step(own)
        point = reckoner.last_point or located
        if len(self.first_step_times) < STEPS_IN_A_WORD:
            self.first_step_times.append(step.t)
        if reckoner.steps == 1:
            for footfalls in (self.in_odom, self.in_map, self.footsteps):
                footfalls.clear()
            self.in_odom.append(Footfall(replace(point, x=0.0, y=0.0, z=None), stamp_ns))
        self.in_odom.append(Footfall(point, stamp_ns))
        self.footsteps.append(self.in_odom[-1])
        if not reckoner.map_pose:
            return point  # a search's best guess is no place yet
        self.in_map.append(Footfall(located, stamp_ns))
        return located
