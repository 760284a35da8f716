"""A walk from the phone page: a zip of its readings, and of all else that shaped its track."""

import json
import math
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from pdr_ros.core.base.config import DECLARED, Config
from pdr_ros.core.base.types import GeoFix, Mark, Placing
from pdr_ros.core.position.maps.map_frame import FLOOR_PLAN, SITE
from pdr_ros.core.presets import PRESET
from pdr_ros.core.stepping.length.learned import OF_THE_WALKER
from pdr_ros.errors import PdrError, RecordingError
from pdr_ros.recordings.lead_in import LEAD_IN, LeadIn
from pdr_ros.recordings.sites import plan_paths
from pdr_ros.recordings.sources import NothingFoundError, blaming, sources_at

NOTES = "pdr-walk.json"

_VERSION = 1
_MOST_BYTES, _MOST_LEAD_IN_BYTES = 64 * 2**20, 2**30


@dataclass
class WalkNotes:
    """Times are the recording's stamps, and parameters go by their names.

    ``walkers`` holds each change of the walker's calibration, with the first step that had it.
    ``unkept`` names what else has shaped the track. Each "I am here" is one of the ``placings``, as
    the estimator was given it, and one of the ``marks``, as it was touched.
    ``pauses`` are the last stamps before the estimator ran dry, and gave out the steps that it had.
    A zip has the page's track as ``drawn``, in rows of t, x and y.
    """

    parameters: dict[str, object] = field(default_factory=dict)
    walkers: list[tuple[float, dict[str, object]]] = field(default_factory=list)
    placings: list[Placing] = field(default_factory=list)
    fixes: list[GeoFix] = field(default_factory=list)
    unkept: list[str] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    pauses: list[float] = field(default_factory=list)
    drawn: list[tuple[float, float, float]] = field(default_factory=list)

    def as_fields(self) -> dict[str, Any]:
        return {"version": _VERSION, **asdict(self)}

    @classmethod
    def from_fields(cls, fields: Any) -> "WalkNotes":
        try:
            if fields["version"] != _VERSION:
                raise RecordingError(f"{NOTES} is of another version; update pdr_ros to read it")
            return cls(
                _parameters(fields["parameters"]),
                [(float(t), _parameters(values)) for t, values in fields["walkers"]],
                [Placing(**_numbers(placing)) for placing in fields["placings"]],
                [GeoFix(**_numbers(fix)) for fix in fields["fixes"]],
                [str(text) for text in fields["unkept"]],
                [Mark(**_numbers(mark)) for mark in fields["marks"]],
                [float(t) for t in fields["pauses"]],
                [(float(t), float(x), float(y)) for t, x, y in fields["drawn"]],
            )
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise RecordingError(f"{NOTES} is damaged; download the walk again") from error


def read_notes(path: str | Path) -> WalkNotes | None:
    """Those in a zip or in the folder that it was unpacked into. Other recordings have none."""
    with blaming(Path(path)):
        if (data := _member(Path(path), NOTES, _MOST_BYTES)) is None:
            return None
        try:
            fields = json.loads(data)
        except (ValueError, RecursionError):
            fields = None
        return WalkNotes.from_fields(fields)


def read_lead_in(path: str | Path) -> LeadIn | None:
    with blaming(Path(path)):
        data = _member(Path(path), LEAD_IN, _MOST_LEAD_IN_BYTES)
        return None if data is None else LeadIn.from_bytes(data)


def _member(path: Path, name: str, most_bytes: int) -> bytes | None:
    with suppress(NothingFoundError):  # which its reader explains better
        found = [s for s in sources_at(path) if s.name.rpartition("/")[2] == name]
        if len(found) == 1:
            with found[0].opener() as stream:
                return bytes(stream.read()) if found[0].size <= most_bytes else b""
    return None


def with_walker(parameters: dict[str, object], walker: dict[str, object]) -> dict[str, object]:
    """A walker's values replace another's as a whole."""
    return {n: v for n, v in parameters.items() if n not in OF_THE_WALKER} | walker


def portable(config: Config, names: list[str]) -> dict[str, object]:
    """Those of these parameters that are not at their defaults, with paths that hold anywhere."""
    values = {name: config.value(name) for name in names if name != PRESET.name}  # it is spelt out
    plans = plan_paths(config.updated({SITE.name: ""}))
    named = (("" if [*plans] == [0] else f"{n}=") + str(p.absolute()) for n, p in plans.items())
    values[FLOOR_PLAN.name] = ",".join(named)
    if config[SITE].strip():
        values[SITE.name] = str(Path(config[SITE]).expanduser().absolute())
    return {n: v for n, v in values.items() if repr(v) != repr(DECLARED[n].default)}


def _parameters(values: dict[str, object]) -> dict[str, object]:
    try:
        Config(dict(values.items()))
    except PdrError as error:
        raise RecordingError(f"{NOTES}: {error}; update pdr_ros, or its plug-ins") from error
    return values


def _numbers(fields: dict[str, Any]) -> dict[str, Any]:
    numbers = {key: float(value) for key, value in fields.items() if value is not None}
    if not all(map(math.isfinite, numbers.values())):
        raise ValueError
    return {key: round(value) if key == "floor" else value for key, value in numbers.items()}
