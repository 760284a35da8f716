"""What it takes to track a walk from the phone page as the page showed it."""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise, starmap
from pathlib import Path
from typing import TypeVar

import numpy as np

from pdr_ros.core.base.config import DECLARED, Config
from pdr_ros.core.base.evidence import EVIDENCE
from pdr_ros.core.base.types import Array, Fix, GeoFix, ImuBlock, MagBlock, Notice, Reading
from pdr_ros.core.orientation.conditioning.blocks import part
from pdr_ros.core.position.maps.map_frame import FLOOR_PLAN, SITE, START_X
from pdr_ros.core.presets import PRESET, PRESETS, make_config
from pdr_ros.core.stepping.history import AHEAD_S
from pdr_ros.core.stepping.length.learned import OF_THE_WALKER
from pdr_ros.core.stepping.trackers import ON_SHOE
from pdr_ros.core.stepping.world_frame import START_AFTER
from pdr_ros.recordings.lead_in import LeadIn
from pdr_ros.recordings.page_walk import WalkNotes, read_lead_in, read_notes, with_walker
from pdr_ros.recordings.sites import plan_paths
from pdr_ros.settings.start import START_AT
from pdr_ros.tracking.outcome import Outcome
from pdr_ros.tracking.replay import Live

_T = TypeVar("_T")

_OF_THE_MAP = {FLOOR_PLAN.name, SITE.name}
_HALF_A_STEP_S, _ROUNDING_S = 0.25, 1e-5
_NOTABLE_M = 0.5
_RESUMING_S = 0.5  # by then a stop before the walk has been counted, for every sensor


class PageWalk:
    """``config`` is the one given, over the page's. Any other recording adds nothing to it.

    A map, a start, a preset or a walker's calibration that is given replaces the page's whole.
    """

    def __init__(self, path: str | Path, given: Config) -> None:
        notes = read_notes(path)
        self.config, self.notes, self.is_from_page = given, notes or WalkNotes(), bool(notes)
        self.notices: list[Notice] = []
        self.live: Live | None = None
        self._lead_in: LeadIn | None = None
        self._as_given = not any(parameter in given for parameter in DECLARED.values())
        if notes:
            self._lay_under(given, notes)
            if not (START_AFTER in given or self.config[ON_SHOE]):
                self._lead_with(read_lead_in(path))

    def fixes(self, given: _T) -> _T | list[GeoFix]:
        """The page's are the recording's own, and are used unless others are given."""
        return self.notes.fixes if self.notes.fixes and given in (None, "auto") else given

    def placings(self, *, smooth: bool) -> Sequence[Fix]:
        """Each "I am here": as the page obeyed it, or as a mark to smooth between.

        A mark replaces one made at the same step. A walker who stands gives a mark no direction,
        so a lone one that has a direction stays a placing.
        """
        placings, marks = self.notes.placings, self.notes.marks
        if not smooth or len(marks) != len(placings):
            return placings
        by_step = {placing.t: mark for placing, mark in zip(placings, marks, strict=True)}
        if len(by_step) == 1 and placings[-1].t and marks[-1].yaw is not None:
            return placings
        return list(by_step.values())

    def cut(self, readings: Iterable[Reading]) -> Iterator[Reading]:
        """The lead-in and the readings, with a new block wherever something has happened live."""
        if not self.live:
            return iter(readings)
        before = self._lead_in.readings.readings() if self._lead_in else ()
        return _cut(chain(before, readings), self.live.times)

    def compare(self, track: Outcome) -> None:
        """Say so if a track that has the page's own settings is not the page's."""
        if not (self._as_given and self.notes.drawn and track.points):
            return
        t, x, y = np.array(self.notes.drawn).T
        ours = np.array([(track.start + p.t, p.x, p.y) for p in track.points]).T
        there = np.interp(t, ours[0], ours[1] + 1j * ours[2])
        if (apart_m := abs(there - (x + 1j * y)).max()) > _NOTABLE_M:
            text = (
                f"This track lies up to {apart_m:.1f} m from the one that the page showed, which "
                "is in its download track.csv."
            )
            self.notices.append(Notice("page_differs", text))

    def _lead_with(self, lead_in: LeadIn | None) -> None:
        if lead_in and self.live:
            first_t = float(lead_in.readings.imu[0, 0])
            after = {START_AFTER.name: max(lead_in.set_out - first_t, 0.0)}
            self.config, self._lead_in = self.config.updated(after), lead_in
            walkers = [(t, config.updated(after)) for t, config in self.live.walkers]
            place = self.live.place
            if place and lead_in.first_fix < place.t:
                place = replace(place, t=lead_in.first_fix)
            began = lead_in.began
            self.live = Live(walkers, self.live.pauses, place, began - first_t, began + _RESUMING_S)

    def _lay_under(self, given: Config, notes: WalkNotes) -> None:
        stated = {name: given[p] for name, p in DECLARED.items() if p in given}
        replaced = {n for kind in (_OF_THE_MAP, OF_THE_WALKER) if kind & {*stated} for n in kind}
        if PRESET in given:
            replaced |= {name for values in PRESETS.values() for name in values}
        if given[START_AT] or not math.isnan(given[START_X]):
            notes.marks = [m for m, p in zip(notes.marks, notes.placings, strict=False) if p.t]
            notes.placings = [placing for placing in notes.placings if placing.t]
        kept = {name: value for name, value in notes.parameters.items() if name not in replaced}
        lacks = list(notes.unkept)
        if missing := _missing_map(Config(kept)):
            lacks.append(f"the map {missing}, which is not on this machine; give --map or --site")
            kept = {name: v for name, v in kept.items() if name not in _OF_THE_MAP}
        self.config = make_config({**kept, **stated})
        walkers = [
            (t + AHEAD_S - _HALF_A_STEP_S, make_config(with_walker(kept | stated, values)))
            for t, values in notes.walkers
            if EVIDENCE.name not in replaced
        ]
        self.live = Live(
            walkers, [t + _ROUNDING_S for t in notes.pauses], next(iter(notes.fixes), None)
        )
        text = "This walk has the phone page's settings, except where you give others."
        self.notices.append(Notice("page_walk", text, "info"))
        text = "The track may differ from the page's, which also had {}."
        self.notices += [Notice("page_differs", text.format(lack)) for lack in lacks]


def _missing_map(config: Config) -> Path | None:
    if config[SITE] and not Path(config[SITE]).exists():
        return Path(config[SITE])
    return next((path for path in plan_paths(config).values() if not path.exists()), None)


def _cut(readings: Iterable[Reading], times: Sequence[float]) -> Iterator[Reading]:
    """The field, which is read ahead, waits at each of these times for the IMU's samples."""
    fields: deque[MagBlock] = deque()
    for block in readings:
        if isinstance(block, MagBlock):
            fields += (MagBlock(block.t[r], block.field[r]) for r in _between(block.t, times))
        elif isinstance(block, ImuBlock):
            for rows in _between(block.t, times):
                stretch = bisect_right(times, block.t[rows.start])
                while fields and bisect_right(times, fields[0].t[0]) <= stretch:
                    yield fields.popleft()
                yield replace(part(block, rows), pressure=None if rows.start else block.pressure)
        else:
            yield block


def _between(t: Array, times: Sequence[float]) -> Iterator[slice]:
    return starmap(slice, pairwise(sorted({0, len(t), *t.searchsorted(times).tolist()})))
