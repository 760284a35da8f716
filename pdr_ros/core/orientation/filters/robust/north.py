"""Decides which explanation of the field to believe, and what it says about north.

The model in use assumes a roughly calibrated magnetometer if the field looks like the earth's. A
rival that allows any hard iron runs beside it whenever there is doubt, and takes over once
it has explained turns clearly better. That covers raw sensors, a magnetic cover put on
later, and a walk that starts inside a disturbance.
"""

import math
from typing import Any

import numpy as np

from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.types import KNOWN_NORTH_VAR, NO_NORTH_VAR, Array
from pdr_ros.core.orientation.filters.robust import field
from pdr_ros.core.orientation.filters.robust.field import DRIFT, EARTH, RATE, estimate

ABSENT, IMPLAUSIBLE, UNTESTED, DISTURBED, FOREIGN, KNOWN = range(6)

# µT. The earth's field is 22 to 67 µT strong; a small level part of it points nowhere.
_WEAKEST = 20.0
_STRONGEST = 72.0
_LEAST_LEVEL_PART = 5.0
_DISTURBED_SIZE = 5.0

# µT of hard iron: what the two models allow, what a turn must narrow that to, and what is news.
_SMALL_IRON = 5.0
_ANY_IRON = 600.0
_TESTED_SMALL = 2.5
_TESTED_ANY = 4.0
_OTHER_IRON = 12.0

_DECISIVE = 5.0  # log-odds
_RIVAL_S = 40.0
_BRIEF_S = 8.0
_OUTLAST = 1.5
_LASTING_S = 90.0
_ASTRAY = 0.45  # rad
_ASTRAY_S = 15.0
_SHAKEN = 1.0  # rad/s; a gyro that is carried more calmly loses no turn
_TRUSTED_S = 20.0
_SITE_SIGMA = 0.05  # rad that no walk averages out, such as soft iron
_SITE_SHARE = 0.25  # of the disturbance's variance, likewise
_EARNED_SIGMA = 0.2  # rad
_GAIN_TOLERANCE = 0.2  # the share by which a sound phone's field may differ from the model's

VERDICT = np.dtype(
    [
        ("status", "i8"),
        ("drift", "f8"),  # rad to add to the gyro's yaw to keep its first frame,
        ("rate", "f8"),  # and how fast that grows
        ("north", "f8"),  # rad to add further, to put y on true north
        ("var", "f8"),
        ("lead", "f8"),  # the rival's log-odds
        ("tested", "i8"),
        ("astray_s", "f8"),  # of walking in the old field, turned
        ("declination", "f8"),  # the rest is configuration
        ("declination_var", "f8"),
        ("level", "f8"),  # µT, the model's field at this place; 0 while that is not known
        ("up", "f8"),
        ("bias_walk_var", "f8"),
    ],
    align=True,
)


@kernel
def _plausible(reading: Array) -> bool:
    level = math.hypot(reading[0], reading[1])
    return level > _LEAST_LEVEL_PART and _WEAKEST < math.hypot(level, reading[2]) < _STRONGEST


@kernel
def _tested(model: Any, span: Any, sigma: float) -> bool:
    """Whether turns have pinned down the part of the hard iron that misleads a compass."""
    axes = span["rotation"]
    return max(field.iron_var(model, axes[0]), field.iron_var(model, axes[1])) < sigma**2


@kernel
def _replaces(rival: Any, used: Any, span: Any, ahead: bool) -> bool:
    """Whether the rival has found another hard iron, or a field that has outlasted the old."""
    east = north = 0.0
    for c in range(3):
        change = estimate(rival, field.IRON + c) - estimate(used, field.IRON + c)
        east += span["rotation"][0, c] * change
        north += span["rotation"][1, c] * change
    if used["age_s"] < 0.0 or (ahead and math.hypot(east, north) > _OTHER_IRON):
        return True
    needed_s = min(_BRIEF_S + _OUTLAST * used["fitted_s"], _LASTING_S)
    return bool(rival["fitted_s"] > needed_s and not used["fits"])


@kernel
def _contest(verdict: Any, models: Array, span: Any) -> None:
    used, rival = models[0], models[1]
    if span["readings"]:
        if used["age_s"] < 0.0 and _plausible(span["field"]):
            field.begin(used, used, _SMALL_IRON)
            rival["age_s"] = -1.0
        if rival["age_s"] < 0.0 and not (verdict["tested"] and used["fits"]):
            field.begin(rival, used, _ANY_IRON)
            verdict["lead"] = 0.0
    counts = rival["age_s"] > 0.0 and used["age_s"] >= 0.0  # a first reading fits any model
    lead = field.advance(rival, span, verdict["bias_walk_var"]) if rival["age_s"] >= 0.0 else 0.0
    lead -= field.advance(used, span, verdict["bias_walk_var"]) if used["age_s"] >= 0.0 else 0.0
    if not span["readings"] or rival["age_s"] < 0.0:
        return
    verdict["lead"] += lead if counts else 0.0
    ahead = used["age_s"] < 0.0 or verdict["lead"] > _DECISIVE
    if ahead:
        spent = rival["age_s"] > _RIVAL_S and rival["fitted_s"] < 0.5 * rival["age_s"]
    else:
        spent = not rival["fits"] or (rival["age_s"] > _RIVAL_S and used["fits"])
    if _tested(rival, span, _TESTED_ANY) and _replaces(rival, used, span, ahead):
        models[0] = models[1]
        rival["age_s"], verdict["tested"] = -1.0, 1
    elif verdict["lead"] < -_DECISIVE or spent:
        rival["age_s"] = -1.0


@kernel
def _find_lost_turn(verdict: Any, models: Array, span: Any) -> None:
    """Steel seldom turns a field for long with the same strength and dip. A shaken gyro does."""
    used, walked_s = models[0], field.walked_seconds(span)
    angle = field.astray(used) if verdict["tested"] and used["fitted_s"] > _TRUSTED_S else 0.0
    gained_s = walked_s if abs(angle) > _ASTRAY and span["busy"] > _SHAKEN**2 else -2.0 * walked_s
    verdict["astray_s"] = max(verdict["astray_s"] + gained_s, 0.0)
    if verdict["astray_s"] > _ASTRAY_S:
        field.blame_gyro(used, angle)
        verdict["astray_s"], models[1]["age_s"] = 0.0, -1.0


@kernel
def _foreign_var(verdict: Any, model: Any, level: float) -> float:
    """The variance, in µT², of a lasting field across north that is not the earth's.

    That cannot be seen, but it is probably as large as those along north and along the vertical,
    which show against the model wherever the hard iron is known well enough.
    """
    if not verdict["level"]:
        return 0.0
    along = (level - verdict["level"]) ** 2 - (_GAIN_TOLERANCE * verdict["level"]) ** 2
    up = (estimate(model, EARTH + 2) - verdict["up"]) ** 2 - (_GAIN_TOLERANCE * verdict["up"]) ** 2
    up -= 4.0 * model["cov"][field.STEADY, EARTH + 2, EARTH + 2]
    return float(0.5 * (max(along, 0.0) + max(up, 0.0)))


@kernel
def judge(verdict: Any, models: Array, span: Any) -> None:
    """Bring the verdict up to the end of ``span``."""
    _contest(verdict, models, span)
    if span["readings"]:
        _find_lost_turn(verdict, models, span)
    used = models[0]
    east, north = estimate(used, EARTH), estimate(used, EARTH + 1)
    strength = math.hypot(east, north)
    if not _LEAST_LEVEL_PART < strength < _STRONGEST:
        if span["readings"]:
            verdict["status"], verdict["rate"], verdict["var"] = IMPLAUSIBLE, 0.0, NO_NORTH_VAR
            used["x"][:, DRIFT] = verdict["drift"]  # such a field says nothing of the gyro
        return
    if span["readings"] and _tested(used, span, _TESTED_SMALL):
        verdict["tested"] = 1
    var = (field.across_var(used) + _SITE_SHARE * used["size_var"]) / strength**2 + _SITE_SIGMA**2
    earned = (used["fits"] and var < _EARNED_SIGMA**2) or verdict["status"] == KNOWN
    foreign = _foreign_var(verdict, used, strength) / strength**2
    var += verdict["declination_var"] + foreign
    if verdict["tested"] and earned and var < KNOWN_NORTH_VAR:
        verdict["status"] = KNOWN
    else:
        calm = not verdict["tested"] and used["size_var"] < _DISTURBED_SIZE**2
        verdict["status"] = UNTESTED if calm else DISTURBED
        if foreign > 0.5 * KNOWN_NORTH_VAR:
            verdict["status"] = FOREIGN
        var = min(max(var, 1.05 * KNOWN_NORTH_VAR), 0.95 * NO_NORTH_VAR)
    verdict["drift"], verdict["rate"] = estimate(used, DRIFT), estimate(used, RATE)
    verdict["north"], verdict["var"] = math.atan2(east, north) - verdict["declination"], var
