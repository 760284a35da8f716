"""Saves walks to the profile, and has the running nodes use what it holds."""

import os
from collections.abc import Callable, Sequence

from pdr_ros.core.base.types import Notice
from pdr_ros.core.position.learning.lesson import Lesson
from pdr_ros.errors import PdrError
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.calibration.profile import nothing_learned, profile_path
from pdr_ros.nodes.calibration.walker import WalkerOutput, of_the_walker, walker_in
from pdr_ros.nodes.walks.walk import Walk
from pdr_ros.settings.node_parameters import PROFILE, PROFILE_PERIOD
from pdr_ros.settings.profiles import TAKES, Saved, WalkForgottenError, add_walk, list_walks


class Teaching:
    """With the ``profile`` parameter, a walk is saved now and then, at a reset and at the end.

    The steps follow the profile at a reset, at a save that was asked for, and when anybody else
    changes it. They do not at a timed save, so that a walk gives the steps that ``pdr track``
    gives; in the map, the filter has applied that walk's fixes already.
    """

    def __init__(self, node: BaseNode, present: Callable[[], Walk]) -> None:
        self._node, self._present, self._path = node, present, profile_path(node)
        self._kept = bool(node.config[PROFILE])
        self.unsaved = False
        self.notices: list[Notice] = []
        if self._kept:
            self._stamp, self._as_left = self._file_stamp(), walker_in(node, self._path)
            self._output = WalkerOutput(node, self._as_left)
            node.on_tick(self._watch)
            node.every(node.config[PROFILE_PERIOD], self._save_quietly)
            node.on_close(self._save_quietly)

    def save(self, walks: Sequence[Walk]) -> str:
        """For the service. The last walk is the present one, which is saved even if forgotten."""
        self._watch()
        walks[-1].entry.forgotten = False
        saves = [saved for walk in walks if (saved := self._save(walk))]
        if not saves:
            raise nothing_learned(TAKES)
        said = f"{saves[-1].doubt.text} " if saves[-1].doubt else ""
        if not self._kept:
            return f"{said}{saves[-1].text} Start the next walk with profile:={self._path}"
        self._output.use(self._as_left)
        return f"{said}{saves[-1].text} Saved in {self._path}, and in use from now on."

    def take_up(self) -> None:
        """Use the profile, with the present walk in it, whose filter then drops its own scale."""
        if self._kept:
            self._save_quietly()
            self._output.use(self._as_left)

    def _watch(self) -> None:
        if not self._kept or (stamp := self._file_stamp()) == self._stamp:
            return
        self._stamp, entry = stamp, self._present().entry
        try:
            walker, words = walker_in(self._node, self._path), list_walks(self._path)
        except PdrError as error:
            self.notices = [Notice("profile_unread", f"the steps stay as they were: {error}")]
            return
        self.notices = [notice for notice in self.notices if notice.code != "profile_unread"]
        if gone := entry.word and entry.word not in [walk.word for walk in words]:
            entry.forget()
        if gone or walker != self._as_left:
            self._as_left, self.notices = walker, []
            self.take_up()

    def _save(self, walk: Walk) -> Saved | None:
        found, entry = walk.reckoner.measurements(), walk.entry
        if entry.forgotten or not found:
            return None
        lesson = Lesson(found, walk.first_step_times, [entry.word])
        try:
            saved = add_walk(self._path, self._node.config, lesson, saved_as=entry.word)
        except WalkForgottenError:  # since the file was last looked at
            entry.forget()
            return None
        entry.word, self._as_left = saved.word, of_the_walker(saved.values)
        self.notices = [Notice("profile_saved", f"{saved.text} Saved in {self._path}.", "info")]
        self.notices += [Notice("walk_doubted", saved.doubt.text)] if saved.doubt else []
        return saved

    def _save_quietly(self) -> None:
        self._watch()
        try:
            if self.unsaved:
                self._save(self._present())
            self.unsaved = False
        except PdrError as error:
            self.notices = [Notice("profile_unsaved", f"the profile was not saved: {error}")]

    def _file_stamp(self) -> tuple[int, ...]:
        try:
            status = os.stat(self._path)
        except OSError:
            return ()
        return status.st_ino, status.st_mtime_ns, status.st_size
