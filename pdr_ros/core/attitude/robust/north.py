"""Decides which explanation of the field to believe, and what it says about north.

The model in use assumes a roughly calibrated magnetometer if the field looks like the earth's. A
rival that allows any hard iron runs beside it, starts again whenever it has lost, and takes over
once it has explained turns clearly better. That covers raw sensors, a magnetic cover put on
later, and a walk that starts inside a disturbance.
"""

import math
from typing import Any

import numpy as np

from pdr_ros.core.attitude.robust import field
from pdr_ros.core.attitude.robust.field import DRIFT, EARTH, RATE, estimate
from pdr_ros.core.jit import kernel
from pdr_ros.core.types import KNOWN_NORTH_VAR, NO_NORTH_VAR, Array

ABSENT, IMPLAUSIBLE, UNTESTED, DISTURBED, KNOWN = range(5)

_SMALL_IRON = 5.0  # µT
_ANY_IRON = 600.0  # µT
_WEAKEST = 20.0  # µT; the earth's field is 22 to 67 µT
_STRONGEST = 72.0
_LEAST_LEVEL_PART = 5.0  # µT; less points nowhere
_TESTED_IRON = 2.5  # µT
_TESTED_RIVAL = 4.0
_TAKE_OVER = 5.0  # log-odds
_OTHER_IRON = 12.0
_OUTLAST = 1.5
_LASTING_S = 90.0
_RIVAL_S = 40.0
_SITE_SIGMA = 0.05  # rad: what no walk averages out, such as soft iron
_SITE_SHARE = 0.25  # of the disturbance's variance, likewise
_EARNED = 0.2  # rad

VERDICT = np.dtype(
    [
        ("status", "i8"),
        ("drift", "f8"),  # rad to add to the gyro's yaw to keep its first frame,
        ("rate", "f8"),  # and how fast that grows
        ("north", "f8"),  # rad to add further, to put y on magnetic north
        ("var", "f8"),
        ("lead", "f8"),  # the rival's log-odds
        ("tested", "i8"),
    ],
    align=True,
)


@kernel
def _plausible(x: float, y: float, z: float) -> bool:
    level = math.hypot(x, y)
    return level > _LEAST_LEVEL_PART and _WEAKEST < math.hypot(level, z) < _STRONGEST


@kernel
def _replaces(rival: Any, used: Any, span: Any) -> bool:
    """Whether the rival has found another hard iron, or a field that has outlasted the old."""
    east = north = 0.0
    for c in range(3):
        change = estimate(rival, field.IRON + c) - estimate(used, field.IRON + c)
        east += span["rotation"][0, c] * change
        north += span["rotation"][1, c] * change
    if used["age_s"] < 0.0 or math.hypot(east, north) > _OTHER_IRON:
        return True
    return bool(rival["agreed_s"] > min(_OUTLAST * used["agreed_s"], _LASTING_S))


@kernel
def _contest(verdict: Any, models: Array, span: Any, walk_var: float) -> None:
    used, rival, reading = models[0], models[1], span["field"]
    if span["readings"]:
        if used["age_s"] < 0.0 and _plausible(reading[0], reading[1], reading[2]):
            field.begin(used, used, _SMALL_IRON)
            rival["age_s"] = -1.0
        if rival["age_s"] < 0.0:
            field.begin(rival, used, _ANY_IRON)
            verdict["lead"] = 0.0
    if rival["age_s"] < 0.0:
        return
    first = rival["age_s"] == 0.0
    lead = field.advance(rival, span, walk_var)
    if used["age_s"] >= 0.0:
        lead -= field.advance(used, span, walk_var)
        verdict["lead"] += 0.0 if first else lead
    if not span["readings"]:
        return
    tested = field.iron_var(rival, span) < _TESTED_RIVAL**2
    ahead = used["age_s"] < 0.0 or verdict["lead"] > _TAKE_OVER
    if tested and ahead and _replaces(rival, used, span):
        models[0] = models[1]
        rival["age_s"], verdict["tested"] = -1.0, 1
    elif verdict["lead"] < -_TAKE_OVER:
        rival["age_s"] = -1.0
    elif rival["age_s"] > _RIVAL_S and (not ahead or rival["agreed_s"] < 0.5 * rival["age_s"]):
        rival["age_s"] = -1.0


@kernel
def judge(verdict: Any, models: Array, span: Any, walk_var: float, map_var: float) -> None:
    """Bring the verdict up to the end of ``span``. ``map_var`` is that of the declination."""
    _contest(verdict, models, span, walk_var)
    used = models[0]
    if used["age_s"] < 0.0:
        if span["readings"]:
            verdict["status"] = IMPLAUSIBLE
        return
    verdict["drift"], verdict["rate"] = estimate(used, DRIFT), estimate(used, RATE)
    east, north = estimate(used, EARTH), estimate(used, EARTH + 1)
    strength = math.hypot(east, north)
    if not _LEAST_LEVEL_PART < strength < _STRONGEST:
        verdict["status"], verdict["var"] = IMPLAUSIBLE, NO_NORTH_VAR
        return
    if span["readings"] and field.iron_var(used, span) < _TESTED_IRON**2:
        verdict["tested"] = 1
    var = _SITE_SIGMA**2 + (field.across_var(used) + _SITE_SHARE * used["level"]) / strength**2
    limit = KNOWN_NORTH_VAR if verdict["status"] == KNOWN else _EARNED**2 + map_var
    var += map_var
    if verdict["tested"] and var < limit:
        verdict["status"] = KNOWN
    else:
        verdict["status"] = DISTURBED if verdict["tested"] or var > KNOWN_NORTH_VAR else UNTESTED
        var = min(max(var, 1.05 * KNOWN_NORTH_VAR), 0.95 * NO_NORTH_VAR)
    verdict["north"], verdict["var"] = math.atan2(east, north), var
