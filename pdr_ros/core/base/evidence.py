"""What walks have measured of their walker, and the text in which a profile keeps it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from pdr_ros.core.base.config import Parameter
from pdr_ros.core.base.types import CARRIES
from pdr_ros.errors import ConfigError

PROFILE_VERSION = Parameter(
    "profile_version", 2, "The format of a saved profile; written with it.", low=1, high=2
)
EVIDENCE = Parameter("learned.evidence", "", "A profile's measurements of the walker, one a line.")
LENGTH_MODEL = Parameter(
    "learned.length_model", "", "The length model that a profile's scales were written for."
)

LENGTH, STATED, DIRECTION = "length", "stated", "direction"
_COLUMNS = "day, walk, length model, kind, carry, cadence, value and sigma"


@dataclass(frozen=True)
class Measurement:
    """One walk's finding for one carry and cadence (in Hz). It holds no place.

    ``value`` corrects the steps: it is the logarithm of a factor on their length, or radians to
    add to their direction. A stated length is one that the user vouches for, as with a tape.
    ``walk`` tells walks apart, and ``model`` names the length model.
    """

    kind: str
    carry: str
    cadence: float
    value: float
    sigma: float
    walk: str = ""
    model: str = ""
    day: date = date.min


def as_text(evidence: Iterable[Measurement]) -> str:
    return "".join(
        f"{m.day} {m.walk} {m.model} {m.kind} {m.carry} {m.cadence:.3f} {m.value:.4f} "
        f"{m.sigma:.4f}\n"
        for m in evidence
    )


@lru_cache(maxsize=8)
def from_text(text: str) -> tuple[Measurement, ...]:
    return tuple(_parsed(line) for line in text.splitlines() if line.strip())


def _parsed(line: str) -> Measurement:
    try:
        day, walk, model, kind, carry, *words = line.split()
        cadence, value, sigma = map(float, words)
        known = kind in (LENGTH, STATED, DIRECTION) and carry in CARRIES
        if known and 0.0 < cadence < 100.0 and abs(value) < 10.0 and 0.0 <= sigma < math.inf:
            when = date.fromisoformat(day)
            return Measurement(kind, carry, cadence, value, sigma, walk, model, when)
    except ValueError:
        pass
    raise ConfigError(
        f"{EVIDENCE.name} has a damaged line, {line[:100]!r}; delete it, or give {_COLUMNS}"
    )
