"""What the journal knows of a walk, besides its readings and its steps."""

import json
import math
import secrets
from dataclasses import dataclass, field, replace

from pdr_ros.recordings.page_walk import WalkNotes, with_walker

_PAUSES_KEPT = 1000  # of earlier walks


def new_name() -> str:
    return secrets.token_hex(6)


@dataclass(eq=False)
class Entry:
    """The walk's readings are those of its ``run`` after ``start`` and up to ``end``.

    A run is one unbroken line of ROS stamps, which resets divide into walks. The estimator does
    not start cold at a reset, so to track the walk again takes the readings ``since`` it did.
    """

    run: str
    start: float = -math.inf
    end: float = math.inf
    since: float = -math.inf
    name: str = field(default_factory=new_name)
    number: int = 0  # within its run
    began: float = 0.0  # the date of its first reading; 0 while it has none
    duration_s: float = 0.0
    steps: int = 0
    distance_m: float = 0.0
    has_fixes: bool = False
    has_field: bool = False  # from a magnetometer, and not from a compass
    has_radio: bool = False
    earth: tuple[float, float, float] | None = None  # the drawn frame's latitude, longitude and yaw
    set_out: float | None = None  # the stamp at which its first step began
    first_fix: float | None = None  # the stamp of the first that the estimator gave to this walk
    first_heading: float | None = None  # as drawn
    gaps: int = 0
    missing_s: float = 0.0
    is_cut: bool = False  # its beginning has made room
    has_late: bool = False  # readings that the estimator never got
    notes: WalkNotes = field(default_factory=WalkNotes)

    @property
    def signals(self) -> list[str]:
        """What it has that a survey can use."""
        return ["field"] * self.has_field + ["radio"] * self.has_radio

    def followed_by(self) -> "Entry":
        """The walk that begins where this one ends, with the same settings."""
        notes = WalkNotes(dict(self.notes.parameters), pauses=self.notes.pauses[-_PAUSES_KEPT:])
        for _, walker in self.notes.walkers[-1:]:
            notes.parameters = with_walker(notes.parameters, walker)
        return Entry(self.run, self.end, since=self.since, number=self.number + 1, notes=notes)

    def take_in(self, later: "Entry") -> None:
        """The reset between the two has been undone."""
        self.end, self.has_fixes = later.end, self.has_fixes or later.has_fixes
        self.has_field |= later.has_field
        self.has_radio |= later.has_radio
        self.duration_s += later.duration_s
        self.gaps, self.missing_s = self.gaps + later.gaps, self.missing_s + later.missing_s
        self.notes.pauses = sorted({*self.notes.pauses, *later.notes.pauses})
        self.notes.walkers += later.notes.walkers
        since = later.set_out or later.start
        self.notes.placings += [replace(p, t=p.t or since) for p in later.notes.placings]
        self.notes.marks += later.notes.marks

    def as_text(self) -> str:
        return json.dumps({**vars(self), "notes": self.notes.as_fields()})

    @classmethod
    def from_text(cls, text: str) -> "Entry":
        fields = json.loads(text)
        return cls(**{**fields, "notes": WalkNotes.from_fields(fields["notes"])})
