"""The present walk, which follows the estimator's path, and the earlier ones in the journal."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from pdr_ros.core.base.earth_field import is_from_compass
from pdr_ros.core.base.gaps import GAP_S
from pdr_ros.core.base.types import (
    Array,
    GeoFix,
    ImuBlock,
    MagBlock,
    Mark,
    Notice,
    Placing,
    Radio,
    TrackPoint,
)
from pdr_ros.core.position.pose import Pose
from pdr_ros.phone.batch import Sensed
from pdr_ros.phone.walk.entry import Entry, new_name
from pdr_ros.phone.walk.journal import Journal
from pdr_ros.phone.walk.track import Walk
from pdr_ros.recordings.excerpt import Excerpt

Spot: TypeAlias = tuple[float, float, float]  # t, x, y in odom

CARRY_ON_S = 15 * 60.0  # a walk whose last reading is older is over
_LEAST_LEAD_IN_S = 10.0  # what a deleted walk leaves to the next
_LONGEST_LEAD_IN_S, _STUB_SAMPLES = 2 * 3600.0, 25
_SHARE_DROPPED = 0.1
_LATEST_FIX_S, _ROUNDING_S = 5.0, 1e-5
_STEPS_SAVED_PER_S = 500.0
_SHORTEST_GAP_S = GAP_S / 2


class Logbook:
    """Hold ``lock`` to use the walks.

    A reset and its undoing are read from the path, so they count whoever has asked for them.
    ``received`` and ``published`` are the stamps of the newest IMU samples. While ``restoring``
    holds a share, the estimator is being given the present walk again. ``senders`` has, by source,
    what was known of the phone when the bridge last stopped, if that walk goes on.
    """

    def __init__(self, journal: Journal | None = None, *, carry_on: bool = True) -> None:
        self.lock = threading.RLock()
        self.journal = journal = journal or Journal()
        self.carries_on = carry_on  # after a restart, of the bridge or of the estimator
        self.last: Walk | None = None
        self.restoring: float | None = None
        self.senders: dict[str, Any] = {}
        self.received = self.published = -math.inf
        self._save_at = 0.0
        self._saved = ""
        self._dropped = 0
        self._entries, state = journal.entries(), carry_on and journal.state()
        latest = self._entries[-1] if self._entries else None
        if latest and state and state["run"] == latest.run and _is_recent(state["date"]):
            self.walk, self.senders, self.restoring = Walk(latest), state["senders"], 0.0
            self.received = self.published = journal.span(latest.run)[1]
        else:
            self._begin(Entry(new_name()))
        for entry in self.earlier():
            if not entry.began:
                self.delete(entry.name)

    def begin_restoring(self) -> None:
        """The steps are about to be found anew."""
        with self.lock:
            if self.restoring is None:
                self._save(self.walk)
            self.walk, self.last, self.restoring = Walk(self.walk.entry), None, 0.0

    def leave_unrestored(self) -> None:
        """End the walk as it was saved. What is yet to be published begins a new run."""
        with self.lock:
            old = self.walk.entry
            ahead = self.between(self.published, math.inf)
            old.end, self.received, self.restoring = self.published, -math.inf, None
            self.journal.save(old)
            self._begin(Entry(new_name()))
            self.keep([*ahead.readings(), *ahead.geo_fixes(), *ahead.radio])

    def keep(self, readings: Sequence[Sensed], senders: dict[str, Any] | None = None) -> None:
        """Journal what has just been received, before the phone is told so."""
        with self.lock:
            entry = self.walk.entry
            for reading in readings:
                entry.has_fixes |= isinstance(reading, GeoFix)
                entry.has_radio |= isinstance(reading, Radio)
                if isinstance(reading, MagBlock):
                    entry.has_field |= not all(map(is_from_compass, reading.field[:1]))
                if isinstance(reading, ImuBlock):
                    self._count(entry, reading.t)
        state = {"run": entry.run, "date": time.time(), "senders": senders or {}}
        self.journal.add(entry.run, readings, state)

    def keep_late(self, readings: Sequence[Sensed], since: float) -> bool:
        """Add what a phone could not send in its turn to the walk that it was on at this stamp."""
        with self.lock:
            run = self.walk.entry.run
            entries = [
                e for e in self.earlier() if e.run == run and e.start < since <= e.end + GAP_S
            ]
            if entries:
                entries[-1].has_late = True
                self.journal.save(entries[-1])
                self.journal.add(entries[-1].name, readings)
        return bool(entries)

    def readings(self, entry: Entry) -> Excerpt:
        return self.journal.between(entry.run, entry.start, entry.end, also=entry.name)

    def fixes(self, entry: Entry, own: Excerpt) -> list[GeoFix]:
        """Those that the walk has had. A reset divides them by arrival, not by their stamps."""
        early = self.journal.between(entry.run, entry.start - _LATEST_FIX_S, entry.start)
        since = entry.start if entry.first_fix is None else entry.first_fix - _ROUNDING_S
        return [f for f in (*early.geo_fixes(), *own.geo_fixes()) if f.t > since]

    def lead_in(self, entry: Entry) -> Excerpt:
        """What the estimator had before this walk."""
        since = max(entry.since, entry.start - _LONGEST_LEAD_IN_S)
        before = self.journal.between(entry.run, since, entry.start)
        t = before.imu[:_STUB_SAMPLES, 0]  # so few before a gap would be dropped as stale
        return before.between(t[:-1][np.diff(t) > GAP_S].max(initial=-math.inf), math.inf)

    def between(self, start: float, end: float) -> Excerpt:
        return self.journal.between(self.walk.entry.run, start, end)

    def points(self, entry: Entry) -> list[TrackPoint]:
        with self.lock:
            if entry is self.walk.entry and self.restoring is None:
                return self.walk.points()
        return self.journal.points(entry.name)

    def earlier(self) -> list[Entry]:
        """The oldest first."""
        with self.lock:
            return [entry for entry in self._entries if entry is not self.walk.entry]

    def follow(
        self, path: Sequence[Spot], step_at: Callable[[int], tuple[TrackPoint, Pose | None]]
    ) -> None:
        """``path`` holds the latest steps. While it is whole, the origin comes before them.

        ``step_at`` gives what ``Walk.add`` takes, for an index of the path.
        """
        whole = len(path) > 1 and path[0] == (path[1][0], 0.0, 0.0)
        with self.lock:
            newest = self.walk.newest
            if not newest or (newest.t, newest.x, newest.y) not in path:
                if self._is_undone(path):
                    self._reopen()
                elif newest and (whole or not path or path[-1][0] < newest.t):
                    self.begin_anew()
            for index in range(whole, len(path)):
                if not self.walk.newest or path[index][0] > self.walk.newest.t:
                    self.walk.add(*step_at(index))

    def begin_anew(self) -> None:
        """A walk without steps does not displace the one before it."""
        with self.lock:
            old = self.walk
            if self.restoring is not None:
                self.walk = Walk(old.entry)
                return
            old.entry.end = self.published
            self._begin(old.entry.followed_by())
            if old.newest:
                self.last, old.before_placing = old, None
                self._save(old)
            else:
                self._entries.remove(old.entry)
                self.journal.forget(old.entry.name)
            if len(ahead := self.between(self.published, math.inf).imu):
                self.received = self.published
                self._count(self.walk.entry, ahead[:, 0])

    def place(self, placing: Placing, mark: Mark | None = None) -> None:
        """Without its mark, it is one of the walk's own, which is being restored."""
        with self.lock:
            self.walk.place(placing)
            if mark:
                self.walk.entry.notes.placings.append(placing)
                self.walk.entry.notes.marks.append(mark)
            self.journal.save(self.walk.entry)

    def undo_placing(self) -> None:
        """Go back to before the last placing. The steps since then are to be followed anew."""
        with self.lock:
            if before := self.walk.before_placing:
                self.walk = before
                del before.entry.notes.placings[-1:], before.entry.notes.marks[-1:]
                self.journal.save(before.entry)

    def delete(self, name: str) -> bool:
        """Delete an earlier walk, if there is one of this name. It takes seconds for a long one."""
        with self.lock:
            entry = next((each for each in self.earlier() if each.name == name), None)
            if entry is None:
                return False
            self._entries.remove(entry)
            self.last = None if self.last and self.last.entry is entry else self.last
            others = [each for each in self._entries if each.run == entry.run]
            after = [each for each in others if each.start >= entry.end]
            for each in after:
                each.since = max(each.since, entry.end - _LEAST_LEAD_IN_S)
                self.journal.save(each)
            start = max((each.end for each in others if each not in after), default=-math.inf)
            end = min((each.since for each in after), default=math.inf)
        self.journal.drop(entry.run, start, end)
        self.journal.drop(entry.name)
        self.journal.forget(name)
        return True

    def tidy(self, *, at_once: bool = False) -> None:
        """Save the present walk now and then, and keep to the quota. Call it every second or so."""
        with self.lock:
            if at_once or time.monotonic() >= self._save_at:
                self._save(self.walk)
                self._save_at = time.monotonic() + self.walk.entry.steps / _STEPS_SAVED_PER_S
        if self.journal.used_bytes <= self.journal.quota_bytes:
            return
        if earlier := self.earlier():
            self._dropped += self.delete(earlier[0].name)
            return
        entry = self.walk.entry
        first, last = self.journal.span(entry.run)
        cut = first + _SHARE_DROPPED * (last - first)
        self.journal.drop(entry.run, end=cut)
        entry.is_cut |= cut > entry.start

    def notices(self) -> list[Notice]:
        """What has been lost."""
        entry, notices = self.walk.entry, self.journal.notices()
        if entry.is_cut or self.walk.lost_steps:
            text = "This walk is too long to keep whole: downloads lack its beginning."
            notices.append(Notice("walk_cut", text))
        if entry.gaps:
            where = "one gap" if entry.gaps == 1 else f"{entry.gaps} gaps"
            text = f"This walk lacks {math.ceil(entry.missing_s)} s of motion data, in {where}. "
            notices.append(Notice("walk_gaps", f"{text}Steps and turns made then are lost."))
        if self._dropped:
            what = "walk has" if self._dropped == 1 else f"{self._dropped} walks have"
            text = f"The journal is full, so its oldest {what} been deleted."
            notices.append(Notice("journal_full", text))
        return notices

    def _count(self, entry: Entry, t: Array) -> None:
        """A pause in which the walk was begun is no gap in it."""
        intervals = np.diff(t, prepend=self.received if self.received > entry.start else t[0])
        gaps = intervals[intervals > _SHORTEST_GAP_S]
        entry.gaps, entry.missing_s = entry.gaps + len(gaps), entry.missing_s + float(gaps.sum())
        entry.duration_s += float(intervals.sum())
        entry.began, self.received = entry.began or time.time(), float(t[-1])

    def _begin(self, entry: Entry) -> None:
        self.walk, self._dropped = Walk(entry), 0
        self._entries.append(entry)
        self.journal.clear_fault()
        self.journal.save(entry)

    def _save(self, walk: Walk) -> None:
        text = walk.entry.as_text() + repr(walk.points(1))
        if text != self._saved:
            self.journal.save(walk.entry, walk.points() if self.restoring is None else None)
        self._saved = text

    def _is_undone(self, path: Sequence[Spot]) -> bool:
        """Whether the path holds the last walk's end, or this walk's in another place."""
        if not self.last:
            return False
        ends = {walk.newest.t for walk in (self.last, self.walk) if walk.newest}
        return any(t in ends for t, _, _ in path)

    def _reopen(self) -> None:
        if walk := self.last:
            later, self.walk, self.last = self.walk.entry, walk, None
            walk.entry.take_in(later)
            self._entries.remove(later)
            self._save(walk)
            self.journal.forget(later.name)


def _is_recent(date: float) -> bool:
    return 0.0 <= time.time() - date < CARRY_ON_S
