"""Tells when the walker rides a bicycle, from the network's opinion over some seconds."""

import numpy as np

from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.types import Array, Notice
from pdr_ros.core.stepping.gait.outputs import FRAME_S, RIDING, WALKING, Frames

# A ride begins when the mean opinion is high. It lasts through coasting, which feels much like
# standing, and so ends only when that mean has faded or the walker has plainly set off on foot.
_RIDING_S, _BEGINS, _FADED = 4.0, 0.6, 0.05
_WALKING_S, _ON_FOOT = 1.5, 0.85
_PIECE = round(1.0 / FRAME_S)


@kernel
def _follow(table: Array, state: Array, riding: Array) -> None:
    """``state`` is the mean opinions of riding and of walking, and whether a ride is on."""
    rides, walks, on = float(state[0]), float(state[1]), state[2] > 0.0
    for i in range(len(table)):
        rides += (table[i, RIDING] - rides) * FRAME_S / _RIDING_S
        walks += (table[i, WALKING] - walks) * FRAME_S / _WALKING_S
        if walks > _ON_FOOT:
            rides = 0.0
        on = rides > (_FADED if on else _BEGINS)
        riding[i] = on
    state[0], state[1], state[2] = rides, walks, 1.0 if on else 0.0


class RideWatch:
    """Follows one unbroken stretch, frame by frame."""

    def __init__(self) -> None:
        self._state = np.zeros(3)
        self._pieces: list[tuple[float, float]] = []
        self._open = self._total = 0  # frames ridden: since the last piece, and in all

    def follow(self, frames: Frames, start: int, final: bool) -> Array:
        """For each frame from ``start`` on, whether the walker rides."""
        riding = np.zeros(frames.end - start, bool)
        _follow(frames.table[start - frames.first :], self._state, riding)
        if self._open or riding.any():
            for frame, on in enumerate(riding.tolist() + [False] * final, start):
                if self._open == _PIECE or (self._open and not on):
                    self._pieces.append((frames.time(frame - self._open), frames.time(frame)))
                    self._open = 0
                self._open += on
                self._total += on
        return riding

    def take(self) -> list[tuple[float, float]]:
        """The time ridden since the last call, in pieces of a second at most."""
        pieces, self._pieces = self._pieces, []
        return pieces

    def notices(self) -> list[Notice]:
        if self._open:
            text = "The walker seems to be riding, so no steps count and only fixes move the track."
            return [Notice("riding", text)]
        if not self._total:
            return []
        text = f"The walker rode for {self._total * FRAME_S:.0f} s, in which no steps counted."
        return [Notice("rode", text, "info")]
