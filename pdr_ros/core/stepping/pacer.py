"""Guesses the walker's speed and direction at once, from the latest samples and the last steps."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.gaps import GAP_S
from pdr_ros.core.base.pace import PACE_S, Pace
from pdr_ros.core.base.parameters import INITIAL_HEADING
from pdr_ros.core.base.quaternion import Vec, rotate, wrap
from pdr_ros.core.base.types import GRAVITY, KNOWN_NORTH_VAR, NO_NORTH_VAR, AttitudeBlock, Step
from pdr_ros.core.stepping.bounce import Bounce

_KEPT = round(8.0 / PACE_S)
_USUAL_STEP_S, _SHORTEST_STEP_S, _LONGEST_STEP_S = 0.55, 0.25, 1.5
_USUAL_SPEED, _USUAL_BOUNCE = 1.2, 1.5  # m/s and m/s², for a walker who has not yet made a step
_FALLING_POWER, _RISING_POWER = 0.35, 0.15  # of the bounce, to which the speed is proportional
_LEAST_BOUNCE = 0.35  # m/s²
_STOPPED_SHARE = 0.5  # of the bounce of the last steps
_LEAST_SHARE = 0.4  # of the usual speed, below which a step counts no less
_LEARNING = 0.25  # the weight of the newest step in the gait
_UNCONFIRMED_S = 4.0  # bouncing for so long without a step is something other than walking
_PAUSE_S, _HALT_S = 0.5, 5.0
# After so much motion without a step, a rhythm is no sign of walking until the device has rested.
_RESTLESS_S, _CALMING = 3.0, 0.5
_FROZEN_S = 0.3
_RESTING_FORCE, _RESTING_RATE = 0.3, 0.05  # m/s² and rad/s: a coarse sensor at rest repeats too
_STEADY = 0.6  # rad/s of tilting, above which a rhythm may as well be the hand's own
_POSTURE_S = 1.5
_SAME_S = 1e-6
POINTING = (0.0, 1.0, -1.0)  # the top edge of a flat phone and the back of an upright one


class Pacer:
    """Gives a Pace every ``PACE_S`` of the samples' time. It serves any tracker of steps.

    The speed is that of the last steps, scaled by how the device bounces now against then. The
    direction is the last step's, plus the gyro's turn since, less the sway of each stride.
    """

    def __init__(self, config: Config) -> None:
        self._initial = config[INITIAL_HEADING]
        self._start()

    def _start(self) -> None:
        self._step_s, self._stride_s = _USUAL_STEP_S, 2 * _USUAL_STEP_S
        self._speed, self._usual_bounce = _USUAL_SPEED, _USUAL_BOUNCE
        self._weaker = 0.0  # the least bounce within a stride: a swinging arm's steps are unequal
        self._stepped, self._last_step_t = False, -math.inf
        self._anchor: float | None = None  # from the device's yaw to the walker's heading
        self._first_anchor = 0.0 if math.isnan(self._initial) else self._initial
        self._yaw = self._steady_yaw = 0.0
        self._last: tuple[float, float, float] | None = None
        self._acc: Vec = (0.0, 0.0, 0.0)
        self._changed_t = -math.inf
        self._newest = Pace(-math.inf, 0.0, 0.0, 0.0, False, False)
        self._edges: list[float] = []
        self._begin_stretch(math.nan)

    def _begin_stretch(self, t: float) -> None:
        self._start_s, self._cells = t, 0
        self._lift = self._turn = 0.0  # integrals over the open cell
        self._bounce = Bounce(_KEPT)
        self._yaws: deque[float] = deque(maxlen=_KEPT)
        self._up: Vec | None = None
        self._posture: Vec = (0.0, 0.0, 0.0)
        self._moving_s = self._still_s = self._unconfirmed_s = self._sway = 0.0
        self._restless_s = self._wobble = 0.0
        self._sure = False

    def update(self, block: AttitudeBlock, steps: Sequence[Step] = ()) -> list[Pace]:
        """The paces that these samples complete. ``steps`` are those that they confirmed."""
        if block.restart:
            self._start()
            steps = [step for step in steps if block.t[0] <= step.t <= block.t[-1]]
        paces, waiting = [], deque(steps)
        for row, lift, turn in self._integrated(block):
            paces += self._take_edges()
            now = self._start_s + self._cells * PACE_S
            self._bounce.add(lift - GRAVITY * block.has_gravity)
            self._follow_device(turn, block, row)
            while waiting and waiting[0].t + self._stride_s < now:
                self._learn(waiting.popleft())
            self._newest = self._pace(now, block, row)
            paces.append(self._newest)
        for step in waiting:
            self._learn(step)
        return paces + self._take_edges()

    def _take_edges(self) -> list[Pace]:
        """A pace at either end of a gap, which thus has the same length as among the samples."""
        edges, self._edges = self._edges, []
        return [replace(self._newest, t=t, speed=0.0, yaw_rate=0.0) for t in edges]

    def _integrated(self, block: AttitudeBlock) -> Iterator[tuple[int, float, float]]:
        """Each finished cell's last row, mean upward acceleration and turn about the vertical."""
        rates = block.gyr if block.gyr is not None and block.has_gravity else 0.0 * block.acc
        samples = np.column_stack([block.t, block.quat, block.acc, rates]).tolist()
        for row, (t, w, x, y, z, ax, ay, az, gx, gy, gz) in enumerate(samples):
            if self._frozen(t, (ax, ay, az), (gx, gy, gz), block.has_gravity):
                continue
            ux, uy, uz = 2.0 * (x * z - w * y), 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y)
            last = self._last
            self._last = _, lift, rate = t, ux * ax + uy * ay + uz * az, ux * gx + uy * gy + uz * gz
            if last is None or t - last[0] > GAP_S:
                if last and self._newest.t > -math.inf:
                    self._edges += [e for e in (last[0], t) if e > self._newest.t + _SAME_S]
                self._begin_stretch(t)
                continue
            start, lift, rate = last[0], 0.5 * (lift + last[1]), 0.5 * (rate + last[2])
            while (edge := self._start_s + (self._cells + 1) * PACE_S) <= t:
                self._cells += 1
                share, start = edge - start, edge
                yield row, (self._lift + share * lift) / PACE_S, self._turn + share * rate
                self._lift = self._turn = 0.0
            self._lift += (t - start) * lift
            self._turn += (t - start) * rate

    def _frozen(self, t: float, acc: Vec, rate: Vec, has_gravity: bool) -> bool:
        """Whether the driver has been repeating one sample since mid-stride. It gets no paces."""
        if acc != self._acc:
            self._acc, self._changed_t = acc, t
            return False
        if t - self._changed_t < _FROZEN_S or not self._moving_s:
            return False
        force = abs(math.hypot(*acc) - GRAVITY * has_gravity)
        return force > _RESTING_FORCE or math.hypot(*rate) > _RESTING_RATE

    def _follow_device(self, turn: float, block: AttitudeBlock, row: int) -> None:
        """Add up the device's yaw, less what it gains by merely wobbling about its posture."""
        w, x, y, z = block.quat[row].tolist()
        up = ux, uy, uz = rotate((w, -x, -y, -z), (0.0, 0.0, 1.0))
        if self._up and turn:
            (lx, ly, lz), (px, py, pz) = self._up, self._posture
            swept = px * (ly * uz - lz * uy) + py * (lz * ux - lx * uz) + pz * (lx * uy - ly * ux)
            self._wobble += math.dist(up, self._up) - PACE_S * self._wobble  # over a second
            size = math.sqrt(px * px + py * py + pz * pz)
            turn -= swept / max(size + px * ux + py * uy + pz * uz, 0.5 * size, 1e-9)
        px, py, pz = (
            p + PACE_S / _POSTURE_S * (u - p) for p, u in zip(self._posture, up, strict=True)
        )
        self._up, self._posture = up, (px, py, pz)
        self._yaw += turn
        self._yaws.append(self._yaw)

    def _learn(self, step: Step) -> None:
        if not self._yaws:
            return
        ago_s = self._start_s + self._cells * PACE_S - step.t
        step_s = min(max(step.duration_s, _SHORTEST_STEP_S), _LONGEST_STEP_S)
        # The short steps of a halt say little of the gait in which the walk will go on.
        share = min(max(step.length_m / step_s / max(self._speed, 0.1), _LEAST_SHARE), 1.0)
        weight = _LEARNING * share**2 if self._stepped else 1.0
        self._step_s += weight * (step_s - self._step_s)
        self._stride_s = self._step_s * (1.0 if step.carry == "foot" else 2.0)
        self._speed += weight * (step.length_m / step_s - self._speed)
        bounce = max(self._bounce.size(self._stride_s, ago_s - 0.5 * step_s), _LEAST_BOUNCE)
        self._usual_bounce += weight * (bounce - self._usual_bounce)
        weaker = min(self._bounce.size(step_s, ago_s - k * 0.5 * step_s) for k in range(-1, 3))
        self._weaker += weight * (weaker - self._weaker)
        self._anchor = step.heading - self._mean_yaw(ago_s + 0.5 * step_s)
        self._stepped, self._last_step_t, self._unconfirmed_s = True, step.t, 0.0
        self._restless_s = 0.0
        self._sure = self._sure or self._moving_s > ago_s

    def _mean_yaw(self, ago_s: float) -> float:
        """The device's yaw over the stride centred on this time, in which its sway cancels."""
        count = round(self._stride_s / PACE_S)
        skip = min(max(round(ago_s / PACE_S - 0.5 * (count - 1)), 0), len(self._yaws) - 1)
        yaws = list(islice(reversed(self._yaws), skip, skip + count))
        return sum(yaws) / len(yaws)

    def _pace(self, now: float, block: AttitudeBlock, row: int) -> Pace:
        speed = self._guess_speed()
        if speed and self._stepped and self._moving_s > 1.5 * self._stride_s:
            back = round(self._stride_s / PACE_S)
            self._sway = self._yaws[-1 - back] - self._mean_yaw(back * PACE_S)
        else:
            self._sway *= 0.8
        steady = self._yaw - self._sway
        rate, self._steady_yaw = (steady - self._steady_yaw) / PACE_S, steady
        anchor = self._guess_anchor(block, row) if self._anchor is None else self._anchor
        return Pace(now, speed, wrap(anchor + steady), rate, self._sure, self._anchor is not None)

    def _guess_speed(self) -> float:
        bounce = self._bounce.size(self._step_s)
        if bounce < max(_LEAST_BOUNCE, _STOPPED_SHARE * self._weaker * self._sure):
            self._still_s += PACE_S
            self._restless_s = max(self._restless_s - _CALMING * PACE_S, 0.0)
            if self._still_s > _PAUSE_S:
                self._moving_s, self._unconfirmed_s, self._sure = 0.0, 0.0, False
            return 0.0
        self._moving_s += PACE_S
        self._unconfirmed_s += PACE_S
        self._still_s, self._restless_s = 0.0, min(self._restless_s + PACE_S, 2.0 * _RESTLESS_S)
        if self._unconfirmed_s > _UNCONFIRMED_S:
            self._sure = False
            return 0.0
        if not self._sure and self._restless_s < _RESTLESS_S:
            self._sure = (self._wobble < _STEADY and self._bounce.rhythmic()) or self._resumes()
        if self._moving_s > self._stride_s:
            bounce = self._bounce.size(self._stride_s)
        ratio = bounce / self._usual_bounce
        return self._speed * float(ratio ** (_FALLING_POWER if ratio < 1.0 else _RISING_POWER))

    def _resumes(self) -> bool:
        """After a short halt, one beat of the same gait is enough."""
        period_s = self._bounce.period_s()
        return (
            self._cells * PACE_S + self._start_s - self._last_step_t < _HALT_S
            and abs(period_s - self._step_s) < 0.3 * self._step_s
            and 0.5 < self._bounce.size(period_s) / self._usual_bounce < 2.0
        )

    def _guess_anchor(self, block: AttitudeBlock, row: int) -> float:
        """Before any step: where the device points if there is a north, or else along x."""
        var = block.yaw_var[row]
        if var <= KNOWN_NORTH_VAR or (var < NO_NORTH_VAR and math.isnan(self._initial)):
            east, north, _ = rotate(tuple(block.quat[row].tolist()), POINTING)
            return math.atan2(north, east) - self._yaw
        if self._sure:  # the first step defines the frame, whatever turns came before it
            return self._first_anchor - self._mean_yaw(self._moving_s - self._step_s)
        return self._first_anchor
