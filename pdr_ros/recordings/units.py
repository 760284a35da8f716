"""Units as headers spell them, and their factors to s, m/s², rad/s, µT and Pa."""

import math
import re
import unicodedata

from pdr_ros.core.base.types import GRAVITY

_DEGREE = math.pi / 180
USUAL = {"acc": "m/s²", "gyr": "rad/s", "mag": "µT"}
FACTORS = {
    "t": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0},
    "acc": {"m/s2": 1.0, "g": GRAVITY, "mg": GRAVITY / 1e3, "cm/s2": 0.01, "ft/s2": 0.3048},
    "gyr": {
        "rad/s": 1.0,
        "deg/s": _DEGREE,
        "mrad/s": 1e-3,
        "mdps": _DEGREE / 1e3,
        "rpm": math.pi / 30,
    },
    "mag": {"ut": 1.0, "nt": 1e-3, "mt": 1e3, "t": 1e6, "gauss": 100.0, "mgauss": 0.1, "au": 50.0},
    "pressure": {
        "hpa": 100.0,
        "pa": 1.0,
        "kpa": 1e3,
        "bar": 1e5,
        "mmhg": 133.322,
        "inhg": 3386.39,
        "psi": 6894.76,
    },
}
# A legacy code page turns µ, ² and ° into any other character, so those match loosely.
_SPELLINGS = {
    "s": r"sec(ond)?s?",
    "ms": r"msecs?|milli(s|sec(ond)?s?)",
    "us": r"usecs?|micro(s|sec(ond)?s?)|[^ -~]{1,2}s|\?s",
    "ns": r"nsecs?|nano(s|sec(ond)?s?)",
    "min": r"minutes?",
    "m/s2": r"m(eters?)?/s(ec)?([^ -~]{1,2}|\?|/s|2)|ms-?2|mps2|mss",
    "g": r"gs|g-?force",
    "rad/s": r"rad(ian)?s?(/s(ec)?|s-1|ps)?",
    "deg/s": r"(deg(ree)?s?|[^ -~]{1,2}|\?)/s(ec)?|degs(-1)?|dps|degps",
    "ut": r"microteslas?|([^ -~]{1,2}|\?)t",
    "nt": r"nanotesla",
    "t": r"tesla",
    "gauss": r"ga?|gs|local_flux",
    "mgauss": r"mga?|milligauss",
    "hpa": r"mbar?|mb|millibars?|hectopascals?",
    "pa": r"pascals?",
}


_TIMES = " × "
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_TYPED = re.compile(rf"(?:({_NUMBER}(?:/{_NUMBER})?)\s*\*?)?\s*(.*?)(?:/({_NUMBER}))?")
_OWN = {"t": "s", "pressure": "hPa", **USUAL}


def _value(fraction: str) -> float:
    """The value of a text like 0.07 or 1/131; 0 unless it is a positive number."""
    try:
        top, *below = map(float, fraction.split("/"))
        value = top / math.prod(below)
    except (ValueError, ZeroDivisionError):
        return 0.0
    return value if 1e-30 < value < 1e30 else 0.0


def as_typed(quantity: str, text: str) -> str:
    """A user's unit in the form that ``factor`` takes. It may be the worth of one count.

    That is a unit times or over a number, as in 0.07deg/s or g/16384. A number alone multiplies
    the plain CSV's unit. Headers have no such form: the 16g in one is a range.
    """
    found = _TYPED.fullmatch(text)
    if not found or not (found[1] or found[3]):
        return text
    count = (found[1] or "1") + (f"/{found[3]}" if found[3] else "")
    return f"{count}{_TIMES}{found[2] or _OWN[quantity]}"


def is_counts(unit: str) -> bool:
    return bool(re.fullmatch(r"lsbs?|counts?|raw|adc|digits?|no_units?", unit.lower()))


def factor(quantity: str, unit: str) -> float | None:
    """The factor from ``unit`` to the quantity's own unit; None if it is not one of its units."""
    count, scaled, unit = unit.rpartition(_TIMES)
    if scaled:
        one = factor(quantity, unit)
        return one * _value(count) or None if one else None
    unit = unicodedata.normalize("NFKC", unit).lower().replace("−", "-")
    unit = re.sub(r"[\s^*·.()]", "", unit)
    for name, value in FACTORS[quantity].items():
        if unit == name or (name in _SPELLINGS and re.fullmatch(_SPELLINGS[name], unit)):
            return value
    return None
