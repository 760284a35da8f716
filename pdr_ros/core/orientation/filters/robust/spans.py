"""Pairs each magnetometer reading with the attitude of its instant, and averages half seconds.

Readings are used only after a fixed delay, so the result does not depend on the order in which
the two sensors' messages arrive.
"""

import math
from typing import Any

import numpy as np

from pdr_ros.core.base import quaternion as qt
from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.types import NO_NORTH_VAR, Array
from pdr_ros.core.orientation.filters.robust.inertial import FIRST_TILT_SIGMA, LONGEST_STEP_S

# Durations are not round, so that they never tie with round stamps.
_SPAN_S = 0.46371373
DUE_S = _SPAN_S + 0.6137  # from the start of a span until it is used
_SAME_INSTANT_S = 0.000137

RING = 2048
RESTING_RATE = 0.015  # rad/s
_SETTLE_S = 1.5  # the time constant of the tilt's first error
_SWINGING_RATE = 0.7  # rad/s; brisk motion makes that error larger
_POSTURE_S = 2.0
_SAME_POSTURE = 0.5  # rad

# The latest samples, and the last span made of them. Vectors are in the level frame.
SPAN = np.dtype(
    [
        ("ring", "f8", (RING, 8)),  # time, quaternion, rate
        ("written", "i8"),
        ("read", "i8"),  # the last sample of the last span
        ("head", "i8"),  # the first reading not yet used
        ("overrun_s", "f8"),  # taken off the next span, so that spans end alike at any rate
        ("settled_s", "f8"),
        ("up", "f8", 3),  # the usual vertical, in the device's frame
        ("seconds", "f8"),
        ("readings", "i8"),
        ("field", "f8", 3),  # these three are means over the readings
        ("rotation", "f8", (3, 3)),
        ("rate", "f8", 3),
        ("turn", "f8"),  # rad about the vertical
        ("busy", "f8"),  # the mean squared rate
        ("tipped", "f8"),  # rad by which the carry has changed
        ("tilt_var", "f8"),
        ("bias", "f8"),  # the size of the gyro's bias, as the accelerometer sees it
        ("gap_s", "f8"),  # a gap is a span of its own, with no seconds
        ("unseen_var", "f8"),  # of the turn made in the gap
        ("after_gap", "i8"),  # these are the first readings since a gap
    ],
    align=True,
)


@kernel
def _rotation(ring: Array, before: int, after: int, share: float) -> tuple[qt.Vec, qt.Vec, qt.Vec]:
    """The rows of the rotation matrix, part of the way between two samples."""
    w = float(ring[before, 1] + share * (ring[after, 1] - ring[before, 1]))
    x = float(ring[before, 2] + share * (ring[after, 2] - ring[before, 2]))
    y = float(ring[before, 3] + share * (ring[after, 3] - ring[before, 3]))
    z = float(ring[before, 4] + share * (ring[after, 4] - ring[before, 4]))
    two = 2.0 / (w * w + x * x + y * y + z * z)
    return (
        (1.0 - two * (y * y + z * z), two * (x * y - w * z), two * (x * z + w * y)),
        (two * (x * y + w * z), 1.0 - two * (x * x + z * z), two * (y * z - w * x)),
        (two * (x * z - w * y), two * (y * z + w * x), 1.0 - two * (x * x + y * y)),
    )


@kernel
def _plus(total: qt.Vec, more: qt.Vec) -> qt.Vec:
    return (total[0] + more[0], total[1] + more[1], total[2] + more[2])


@kernel
def _dot(a: qt.Vec, b: qt.Vec) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def _follow_posture(span: Any) -> None:
    up, now, moved = span["up"], span["rotation"][2], 0.0
    first = up[0] == up[1] == up[2] == 0.0
    share = 1.0 if first else 1.0 - math.exp(-span["seconds"] / _POSTURE_S)
    for c in range(3):
        up[c] += share * (now[c] - up[c])
        moved += (now[c] - up[c]) ** 2
    span["tipped"] = 0.5 * max(math.sqrt(moved) - _SAME_POSTURE, 0.0)


@kernel
def gather(span: Any, queue: Array) -> None:
    """Sum up the oldest unread samples, and the readings in ``queue`` that belong to them."""
    ring, k, written = span["ring"], int(span["read"]), int(span["written"])
    east = north = up = field = rate = (0.0, 0.0, 0.0)
    seconds = turn = busy = gap = 0.0
    count, head = 0, int(span["head"])
    wanted_s = _SPAN_S - float(span["overrun_s"])
    while seconds < wanted_s and k + 1 < written:
        before, after = k % RING, (k + 1) % RING
        start, dt = float(ring[before, 0]), float(ring[after, 0] - ring[before, 0])
        if dt > LONGEST_STEP_S:
            if seconds == 0.0:
                gap, k = dt, k + 1
            break
        turning = (float(ring[after, 5]), float(ring[after, 6]), float(ring[after, 7]))
        seconds, turn, busy = (
            seconds + dt,
            turn + dt * turning[2],
            busy + dt * _dot(turning, turning),
        )
        while head < len(queue) and queue[head, 0] - start < dt + _SAME_INSTANT_S:
            since = float(queue[head, 0]) - start
            if since >= _SAME_INSTANT_S:
                a, b, c = _rotation(ring, before, after, since / dt)
                m = (float(queue[head, 1]), float(queue[head, 2]), float(queue[head, 3]))
                east, north, up = _plus(east, a), _plus(north, b), _plus(up, c)
                field, rate = (
                    _plus(field, (_dot(a, m), _dot(b, m), _dot(c, m))),
                    _plus(rate, turning),
                )
                count += 1
            head += 1
        k += 1
    span["after_gap"] = gap > 0.0 or (span["after_gap"] != 0 and span["readings"] == 0)
    span["read"], span["head"], span["seconds"], span["readings"] = k, head, seconds, count
    span["overrun_s"] = max(seconds - wanted_s, 0.0)
    span["turn"], span["gap_s"], span["tipped"] = turn, gap, 0.0
    span["unseen_var"] = min(gap * gap * max(span["busy"], 0.1), NO_NORTH_VAR)
    span["busy"] = busy / seconds if seconds else 1.0
    unsettled = FIRST_TILT_SIGMA * math.exp(-span["settled_s"] / _SETTLE_S)
    span["tilt_var"] = unsettled**2 * (1.0 + span["busy"] / _SWINGING_RATE**2)
    span["settled_s"] = 0.0 if gap else span["settled_s"] + seconds
    if count:
        rotation = span["rotation"]
        for i in range(3):
            span["field"][i], span["rate"][i] = field[i] / count, rate[i] / count
            rotation[0, i], rotation[1, i] = east[i] / count, north[i] / count
            rotation[2, i] = up[i] / count
        _follow_posture(span)
