"""Training windows: real walks, varied into other walkers, sensors and changes of carry."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from pdr_ros.core.base.types import Array
from pdr_ros.core.stepping.gait.network import CARRIES, FRAMES_AFTER, FRAMES_BEFORE, HOP, features
from pdr_ros.core.stepping.history import RATE_HZ
from tools.fit.gait.fidget import fidget, gesture, log_uniform
from tools.fit.gait.labels import Example

_FRAMES = 128
_COUNT = HOP * (_FRAMES + 1)
_JUDGED = HOP * np.arange(1 + FRAMES_BEFORE, 1 + _FRAMES - FRAMES_AFTER)
_SHARES = {"mall": 12, "mocap": 32, "laps": 11, "office": 5, "room": 13, "steps": 18, "slow": 5}
_OTHER_SHARE = 4
_NOISE = np.array([1, 1, 1, 0.2, 0.2, 0.2])
_OFFSET = np.array([0.08, 0.08, 0.2, 0.01, 0.01, 0.01])  # errors of tilt, scale and bias

# Columns of the targets. LENGTH is relative to the physical model's; NaN asks nothing.
PHASE, WALKING, CADENCE, LENGTH, DIRECTION, CARRY = range(6)


@dataclass
class _Window:
    signal: Array
    up: Array
    targets: Array

    def turn(self, angle: float) -> None:
        cos, sin = np.cos(angle), np.sin(angle)
        for x in (0, 3):
            self.signal[:, x : x + 2] = self.signal[:, x : x + 2] @ [[cos, sin], [-sin, cos]]
        self.targets[:, DIRECTION] += angle


def _held(rng: np.random.Generator) -> tuple[list[float], str]:
    """The vertical in a device that a hand holds steady, and the carry that this posture means."""
    side, kind = rng.choice([-1, 1]), rng.random()
    if kind < 0.35:
        roll, lean = rng.uniform(0.25, 1.15), rng.uniform(-0.5, 0.1)
        return [side * np.sin(roll), np.cos(roll), np.tan(lean)], "call"
    if kind < 0.55:
        return [side, 0.0, np.tan(rng.uniform(0.3, 1.15))], "landscape"
    pitch = rng.uniform(-0.1, 1.3)
    return [0.0, np.sin(pitch), np.cos(pitch)], "hand"


def _remount(rng: np.random.Generator, up: Array, carry: str) -> tuple[Array, str]:
    """The vertical in a device that is held or stowed another way."""
    up = up * [rng.choice([-1, 1]), 1, 1]
    if carry in ("hand", "call"):
        if rng.random() < 0.65:
            posture, carry = _held(rng)
            up = up - up.mean(axis=0) + np.array(posture) / np.linalg.norm(posture)
    elif rng.random() < (0.15 if carry == "body" else 0.6):
        up = Rotation.from_quat(rng.normal(size=4)).apply(up)
    return Rotation.from_rotvec(rng.normal(size=3) * 0.12).apply(up), carry


def _loosen(rng: np.random.Generator, signal: Array, carry: str) -> None:
    """Another arm or strap: a bounce that is larger, earlier, not quite vertical, and rocks."""
    slack = rng.uniform(0.0, 0.5 if carry in ("pocket", "swing") else 1.0)
    bounce = gaussian_filter1d(signal[:, 2], 1.5)
    phases = np.column_stack([bounce, np.gradient(bounce) * 4.0])
    size = np.minimum(bounce.std(), signal[:, :2].std() * 4.0) / (bounce.std() + 1e-6)
    signal[:, :2] *= np.exp(0.3 * rng.normal())
    signal[:, :2] += slack * size * 0.09 * phases @ rng.normal(size=(2, 2))
    signal[:, 3:] += slack * 0.06 * phases @ rng.normal(size=(2, 3))
    signal[:, :2] = np.roll(signal[:, :2], round(slack * 1.5 * rng.normal()), axis=0)
    cos, sin = np.cos(twist := slack * 0.4 * rng.normal()), np.sin(twist)
    signal[:, 3:5] = signal[:, 3:5] @ [[cos, sin], [-sin, cos]]
    if carry != "swing" and rng.random() < 0.3:  # softer or harder shoes
        signal += rng.uniform(-0.9, 1.0) * (signal - gaussian_filter1d(signal, 2.5, axis=0))


def _walk(
    rng: np.random.Generator, example: Example, sensors: tuple[bool, bool], physics: Array
) -> _Window:
    cadence = float(example.phase.cadence[len(example.up) // 2])
    pace = log_uniform(rng, *((0.8, 1.25) if rng.random() < 0.8 else (0.5, 1.45)))
    pace = float(np.clip(pace, 0.6 / cadence, 3.5 / cadence))
    total = len(example.up)
    start = rng.uniform(-0.4 * _COUNT, total - 0.6 * _COUNT * pace)
    if rng.random() < (
        0.35 if example.walk.set == "steps" else 0.05
    ):  # real handling is at the ends
        start = rng.uniform(-200, 50) + rng.integers(2) * (total - 0.8 * _COUNT * pace)
    at = start + pace * np.arange(_COUNT)
    at = np.clip(at, 0, total - 1.001)
    low, share = at.astype(int), at % 1.0

    def sampled(values: Array) -> Array:
        return np.asarray((values[low].T * (1 - share) + values[low + 1].T * share).T)

    signal, angle = sampled(example.signals[sensors]), sampled(example.phase.angle)
    gain = pace**1.5 * np.exp(0.3 * rng.normal())
    steady_turn = gaussian_filter1d(signal[:, 5], 20)
    signal[:, 5] -= steady_turn
    signal *= np.repeat([gain, pace * np.exp(0.3 * rng.normal())], 3)
    signal[:, 5] += pace * steady_turn
    if sensors[1]:
        _loosen(rng, signal, example.carry)
    up, carry = _remount(rng, example.up[low], example.carry)
    targets = np.column_stack(
        [
            angle,
            example.walking[low],
            np.log(pace * example.phase.cadence[low]),
            example.length[low] / np.exp(example.terms[low] @ physics),
            np.angle(example.direction[low]) if sensors[0] else np.full(_COUNT, np.nan),
            np.full(_COUNT, CARRIES.index(carry)),
        ]
    )
    targets[example.walking[low] == 0, CADENCE:] = np.nan
    targets[example.walking[low] != 1, PHASE] = np.nan
    if sensors[1] and rng.random() < 0.03:  # a bare bounce, as on a treadmill or a test rig
        signal *= rng.uniform(0, 0.3)
        signal[:, 2] += rng.uniform(0.8, 4) * np.cos(angle) * (targets[:, WALKING] == 1)
        targets[:, LENGTH:] = np.nan
    outside = (at == 0) | (at == at.clip(total - 1.001))
    signal[outside], targets[outside] = 0.0, np.nan
    targets[outside, WALKING] = 0.0
    if rng.random() < 0.5:
        signal *= [1, -1, 1, -1, 1, -1]
        targets[:, DIRECTION] *= -1
    return _Window(signal, up, targets)


def _stand(rng: np.random.Generator, handled: Array) -> _Window:
    signal = fidget(rng, _COUNT)
    if rng.random() < 0.15:
        at = rng.integers(len(handled) - 2 * _COUNT) + log_uniform(rng, 0.6, 1.8) * np.arange(
            _COUNT
        )
        signal = handled[at.astype(int)] * log_uniform(rng, 0.4, 1.5)
    targets = np.full((_COUNT, 6), np.nan)
    targets[:, WALKING] = 0.0
    return _Window(signal, np.tile([0.0, 0.5, 0.85], (_COUNT, 1)), targets)


def _join(rng: np.random.Generator, first: _Window, second: _Window) -> _Window:
    """One window that fades into the other, usually walking on the same way."""
    at, half = int(rng.integers(120, _COUNT - 70)), int(rng.integers(8, 35))
    kink = first.targets[at, DIRECTION] - second.targets[at, DIRECTION]
    second.turn(kink + 0.2 * rng.normal() if np.isfinite(kink) else rng.uniform(0, 2 * np.pi))
    share = np.clip((np.arange(_COUNT) - at + half) / (2 * half), 0, 1)[:, None]
    signal = first.signal * (1 - share) + second.signal * share
    if rng.random() < 0.7:
        signal += gesture(rng, _COUNT, (at - 1.5 * half) / RATE_HZ, 3 * half / RATE_HZ)
    targets = np.where(share < 0.5, first.targets, second.targets)
    targets[at - half : at + half, [PHASE, CADENCE, CARRY]] = np.nan
    return _Window(signal, first.up * (1 - share) + second.up * share, targets)


class WindowSource:
    """Draws batches, with each set's share fixed however many walks it has."""

    def __init__(self, examples: list[Example], handled: Array, physics: Array) -> None:
        self._rng, self._handled = np.random.default_rng(0), handled
        self._examples, self._physics = examples, physics
        sizes = Counter(example.walk.set for example in examples)
        self._chance = np.array(
            [_SHARES.get(e.walk.set, _OTHER_SHARE) / sizes[e.walk.set] for e in examples]
        )

    def _any_walk(self, sensors: tuple[bool, bool]) -> _Window:
        chance = self._chance * [sensors in e.signals for e in self._examples]
        pick = self._rng.choice(len(chance), p=chance / chance.sum())
        return _walk(self._rng, self._examples[pick], sensors, self._physics)

    def _draw(self) -> tuple[Array, ...]:
        rng = self._rng
        sensors = ((True, True), (False, True), (False, False))[rng.choice(3, p=[0.74, 0.2, 0.06])]
        kind = rng.random()
        window = _stand(rng, self._handled) if kind < 0.12 else self._any_walk(sensors)
        if kind > 0.75:
            other = _stand(rng, self._handled) if kind > 0.9 else self._any_walk(sensors)
            window = _join(rng, *((window, other) if rng.random() < 0.5 else (other, window)))
        signal, targets = window.signal, window.targets
        present = np.asarray(signal.any(axis=1), float)
        if rng.random() < 0.1:
            signal += gesture(rng, _COUNT, rng.uniform(2, 11), rng.uniform(0.7, 2.0))
        if rng.random() < 0.25:
            signal = gaussian_filter1d(signal, log_uniform(rng, 0.6, 3.0), axis=0)
        signal += rng.normal(size=signal.shape) * log_uniform(rng, 0.002, 0.1) * _NOISE
        signal += rng.normal(size=6) * _OFFSET
        signal[:, 3:] *= sensors[0]
        if rng.random() < 0.12:  # a recording that starts or ends in mid-stride
            cut = int(rng.integers(130, _COUNT - 50))
            absent = slice(0, cut) if rng.random() < 0.6 else slice(cut, None)
            present[absent], targets[absent] = 0.0, np.nan
        scalars, vectors = features(signal, present, *sensors)
        return scalars, vectors, window.up[_JUDGED] * sensors[1], targets[_JUDGED]

    def batch(self, size: int) -> tuple[Array, Array, Array, Array]:
        """Scalars, vectors, the device's vertical and the targets."""
        drawn = zip(*(self._draw() for _ in range(size)), strict=True)
        scalars, vectors, up, targets = (np.array(part, np.float32) for part in drawn)
        return scalars, vectors.swapaxes(0, 1), up, targets
