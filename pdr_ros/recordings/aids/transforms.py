"""The recent past of TF. tf2's own buffer needs ROS, which a bag is read without."""

import math
from bisect import bisect_left, insort
from collections import deque
from collections.abc import Collection
from operator import itemgetter
from typing import Any, TypeAlias

import numpy as np

from pdr_ros.core.base.quaternion import matrices
from pdr_ros.core.base.types import Array
from pdr_ros.errors import PdrError
from pdr_ros.recordings.stamps import NS

_KEPT_S, _MOST_KEPT = 60.0, 20_000
_JUMP_S = 5.0  # a stamp so far behind the newest means that time has begun again
_MOST_FRAMES = 1000
_STATIC = -math.inf

_Sample: TypeAlias = tuple[float, ...]  # t; x, y, z; w, x, y, z
_TIME = itemgetter(0)


class NotYetError(PdrError):
    """A transform that is still to come may mend this."""


class TooLateError(PdrError):
    """The time lies before all that is kept."""


def stamp_of(message: Any) -> float:
    stamp = message.header.stamp
    return float((stamp.sec * NS + stamp.nanosec) / NS)


def frame_of(message: Any) -> str:
    return str(message.header.frame_id).lstrip("/")


class Transforms:
    """``own`` are the frames that the estimator itself places, through which nothing is found."""

    def __init__(self, own: Collection[str] = ()) -> None:
        self._own = own
        self._links: dict[str, tuple[str, deque[_Sample]]] = {}

    def add(self, message: Any, *, static: bool) -> None:
        """A TFMessage. As in tf2, a transform that is no rigid motion is ignored."""
        for link in message.transforms:
            v, q = link.transform.translation, link.transform.rotation
            size = math.hypot(q.w, q.x, q.y, q.z)
            if math.isfinite(v.x + v.y + v.z) and abs(size - 1.0) < 0.1:
                sample = _STATIC if static else stamp_of(link), v.x, v.y, v.z, q.w, q.x, q.y, q.z
                self._keep(frame_of(link), link.child_frame_id.lstrip("/"), sample)

    def lookup(self, frame: str, target: str, t: float) -> Array:
        """The 4×4 matrix that takes points from ``frame`` to ``target``. Time 0 is the latest."""
        up, down = self._ancestry(frame), self._ancestry(target)
        shared = next((name for name in up if name in down), None)
        if shared is not None:
            up, down = up[: up.index(shared)], down[: down.index(shared)]
        if own := next((name for name in up if name in self._own), None):
            raise PdrError(
                f"the frame {frame} moves with the walker's own {own}, so the track would be "
                "corrected by itself; if that is a robot's frame too, give the walker another "
                "odom_frame and base_frame"
            )
        if shared is None:
            ends = f", only to {up[-1]}" * (len(up) > 1)
            raise NotYetError(
                f"TF does not join the frame {frame} to {target}{ends}; publish the missing "
                f"transform, or the pose in {target}"
            )
        return np.asarray(np.linalg.solve(self._chain(down, t), self._chain(up, t)))

    def _keep(self, parent: str, child: str, sample: _Sample) -> None:
        known, past = self._links.get(child, (None, deque()))
        if known is None and len(self._links) >= _MOST_FRAMES:
            return
        if known != parent or _STATIC in (sample[0], past[-1][0]):
            past = deque()
        elif sample[0] < past[-1][0] - _JUMP_S:
            past.clear()
        if past and sample[0] < past[-1][0]:
            insort(past, sample, key=_TIME)
        else:
            past.append(sample)
        while len(past) > _MOST_KEPT or (len(past) > 2 and past[1][0] < sample[0] - _KEPT_S):
            past.popleft()
        self._links[child] = parent, past

    def _ancestry(self, frame: str) -> list[str]:
        names = [frame]
        while names[-1] in self._links and (parent := self._links[names[-1]][0]) not in names:
            names.append(parent)
        return names

    def _chain(self, children: list[str], t: float) -> Array:
        whole = np.eye(4)
        for child in children:
            values, link = self._at(child, t), np.eye(4)
            link[:3, 3], link[:3, :3] = values[:3], matrices(values[3:] / math.hypot(*values[3:]))
            whole = link @ whole
        return whole

    def _at(self, child: str, t: float) -> Array:
        parent, past = self._links[child]
        first, last = past[0][0], past[-1][0]
        if not t or last in (_STATIC, t):
            return np.array(past[-1][1:])
        if not first <= t <= last:
            error, side = (NotYetError, "after") if t > last else (TooLateError, "before")
            raise error(
                f"it is stamped {max(t - last, first - t):.2f} s {side} all that TF has of "
                f"{parent} to {child}; check that this is published, and on the pose's clock"
            )
        index = bisect_left(past, t, key=_TIME)
        if past[index][0] == t:
            return np.array(past[index][1:])
        return _between(np.array(past[index - 1]), np.array(past[index]), t)


def _between(before: Array, after: Array, t: float) -> Array:
    """Along a straight line and the shortest arc. The quaternion is left unscaled."""
    share = (t - before[0]) / (after[0] - before[0])
    shares, cosine = np.array([1.0 - share, share]), float(before[4:] @ after[4:])
    arcs = shares * np.sinc(shares * math.acos(min(abs(cosine), 1.0)) / math.pi)
    turn = arcs[0] * before[4:] + math.copysign(arcs[1], cosine) * after[4:]
    return np.concatenate([shares @ [before[1:4], after[1:4]], turn])
