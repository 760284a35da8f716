"""Notes what the estimator makes a walk with, so that its download can be tracked alike."""

import json
from contextlib import suppress

from std_msgs.msg import String

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import Step, TrackPoint
from pdr_ros.core.position.maps.map_frame import FLOOR_PLAN, SITE
from pdr_ros.core.stepping.length.learned import OF_THE_WALKER
from pdr_ros.errors import PdrError
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.base.parameters import given_values
from pdr_ros.nodes.page.estimator import Estimator
from pdr_ros.phone.walk.logbook import Logbook
from pdr_ros.phone.walk.track import Walk
from pdr_ros.recordings.page_walk import with_walker

_OTHERS_INPUTS = ("poses_received", "landmarks_received", "ranges_received")


class Scribe:
    def __init__(self, node: BaseNode, estimator: Estimator) -> None:
        self._node, self._estimator = node, estimator
        self._walker: dict[str, object] | None = None  # once it is not the one of the start
        self._others = 0
        self._pause: object = None
        node.create_subscription(String, topics.WALKER, self._on_walker, topics.LATCHED)
        estimator.on_new = self._forget_walker

    def add_step(self, logbook: Logbook, step: Step, point: TrackPoint) -> None:
        """A step that the walk is about to take: as it was measured, and as it counts."""
        walk, notes = logbook.walk, logbook.walk.entry.notes
        if not walk.newest:
            if walk.entry.set_out is None or logbook.restoring is not None:
                notes.parameters = self._parameters()
                notes.walkers, notes.unkept = [], []
            walk.set_out(step, min(point.length / max(step.length_m, 1e-3), 1.0))
        elif step.rescaled and all(t < step.t for t, _ in notes.walkers):
            notes.walkers.append((step.t, self._walker or {}))

    def add_inputs(self, walk: Walk, diagnosed: dict[str, str], *, has_plan: bool) -> None:
        """Note its first fix, and name what it has from other nodes, which the journal lacks."""
        if "first_fix_at" in diagnosed:
            walk.entry.first_fix = float(diagnosed["first_fix_at"])
        notes, others = walk.entry.notes, sum(int(diagnosed[key]) for key in _OTHERS_INPUTS)
        from_files = FLOOR_PLAN.name in notes.parameters or SITE.name in notes.parameters
        unkept = {
            "a plan from the topic map; give it with --map": has_plan and not from_files,
            "poses, landmarks or ranges from other nodes": others > self._others,
        }
        notes.unkept += [text for text, had in unkept.items() if had and text not in notes.unkept]
        self._others = others

    def add_pause(self, walk: Walk, diagnosed: dict[str, str]) -> None:
        """The steps' status names their last pause."""
        pause = diagnosed.get("pauses"), diagnosed.get("paused_at")
        if pause != self._pause and pause[1]:
            walk.entry.notes.pauses.append(float(pause[1]))
        self._pause = pause

    def _parameters(self) -> dict[str, object]:
        at_start = dict(self._estimator.parameters)
        return at_start if self._walker is None else with_walker(at_start, self._walker)

    def _forget_walker(self) -> None:
        self._walker = None

    def _on_walker(self, message: String) -> None:
        """It has the profile's values, which those given to the launch override."""
        with suppress(ValueError, TypeError, AttributeError, PdrError):  # somebody else's message
            Config(values := given_values(self._node, json.loads(message.data)))
            self._walker = {name: v for name, v in values.items() if name in OF_THE_WALKER}
