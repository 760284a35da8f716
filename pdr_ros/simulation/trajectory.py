"""One smooth pose trajectory for a scenario, on a regular grid."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from pdr_ros.core.base.types import Array
from pdr_ros.simulation.scenario import Grip, Scenario, Segment
from pdr_ros.simulation.shoe import ease, shoe_pose
from pdr_ros.simulation.styles import style

_BLEND_S = 1.0  # one segment fades into the next over this time
# How unsteady the device is, as a multiple of _WOBBLE (m and rad per axis).
_UNSTEADINESS = {"rest": 0.0, "stand": 0.15, "fidget": 0.5}
_WOBBLE = np.array([0.004, 0.004, 0.002, 0.012, 0.012, 0.015])
_PACE_WOBBLE_STEPS = 0.03
# Sizes (m and rad per axis) and the band (Hz) of deliberate movements of the device.
_GESTURES = {
    "hand_movement": ((0.05, 0.06, 0.025, 0.45, 0.45, 0.35), (0.4, 1.0)),
    "transition": ((0.05, 0.04, 0.03, 0.2, 0.2, 0.2), (0.7, 1.4)),
    "fidget": ((0.03, 0.03, 0.02, 0.25, 0.25, 0.25), (0.15, 1.2)),
    "tumble": ((0.04, 0.04, 0.04, 1.9, 1.9, 1.9), (0.04, 0.22)),
}


@dataclass(frozen=True)
class Trajectory:
    """The walker's ground position, height and heading, and the device's position and attitude.

    ``progress`` counts steps along the path. ``pace`` is the same with the walker's unevenness:
    a foot lands whenever it passes a whole number and a half.
    """

    ground: Array
    heading: Array
    position: Array
    attitude: Rotation
    progress: Array
    pace: Array
    height: Array


def _wander(rng: np.random.Generator, t: Array, band: tuple[float, float], axes: int) -> Array:
    """Smooth random signals (n, axes) of unit power, which do not depend on the grid."""
    tones = 4
    edges = np.geomspace(*band, tones + 1)
    total = np.zeros((len(t), axes))
    for tone in range(tones):
        hertz = rng.uniform(edges[tone], edges[tone + 1], axes)
        total += np.sin(math.tau * (t[:, None] * hertz + rng.random(axes)))
    return total * math.sqrt(2 / tones)


def _integral(rate: Array, dt: float) -> Array:
    """The running integral, which is zero at the second sample: time zero."""
    total = np.cumsum(rate, axis=0) - rate / 2
    return np.asarray((total - total[1]) * dt)


def _pose(grip: Grip) -> tuple[Rotation, Array]:
    matrix, place = style(grip.carry).pose(grip.side)
    return Rotation.from_rotvec([0.0, 0.0, grip.yaw]) * Rotation.from_matrix(matrix), place


def _shares(scenario: Scenario, t: Array) -> list[tuple[Segment, float, slice, Array]]:
    """Each segment with its start, the rows it touches, and its share of them; shares sum to 1."""
    shares, start = [], 0.0
    for index, segment in enumerate(scenario.segments):
        end = start + segment.duration_s
        rows = slice(*np.searchsorted(t, [start - _BLEND_S / 2, end + _BLEND_S / 2]))
        share = ease((t[rows] - start) / _BLEND_S + 0.5) if index else np.ones(len(t[rows]))
        if index < len(scenario.segments) - 1:
            share -= ease((t[rows] - end) / _BLEND_S + 0.5)
        shares.append((segment, start, rows, share))
        start = end
    return shares


def _grips(scenario: Scenario, t: Array) -> tuple[Rotation, Array]:
    """The device's pose on the walker, without sway."""
    quat, places = np.empty((len(t), 4)), np.empty((len(t), 3))
    rotation, place = _pose(scenario.first_grip)
    start, first = 0.0, 0
    for segment in scenario.segments:
        if segment.activity == "transition":
            rows = slice(*np.searchsorted(t, [start, start + segment.duration_s]))
            quat[first : rows.start], places[first : rows.start] = rotation.as_quat(), place
            target, target_place = _pose(segment.grip)
            done = ease((t[rows, None] - start) / segment.duration_s)
            turned = Rotation.from_rotvec(done * (target * rotation.inv()).as_rotvec())
            quat[rows] = (turned * rotation).as_quat()
            places[rows] = place + done * (target_place - place)
            rotation, place, first = target, target_place, rows.stop
        start += segment.duration_s
    quat[first:], places[first:] = rotation.as_quat(), place
    return Rotation.from_quat(quat), places


def _sway(segment: Segment, grip: Grip, leg_m: float, pace: Array) -> Array:
    amplitudes = style(grip.carry, segment.running).sway(grip.side, segment.step_m, leg_m)
    phase = np.exp(1j * math.pi * (pace - 0.5))
    powers = np.cumprod(np.repeat(phase[:, None], len(amplitudes), axis=1), axis=1)
    return np.asarray((powers @ amplitudes).real)


def _gesture(segment: Segment, rng: np.random.Generator, since: Array) -> Array:
    size, band = _GESTURES[segment.activity]
    ramp_s = min(0.3 / band[1], 0.4 * segment.duration_s) + 0.1 * min(segment.duration_s, 3.0)
    envelope = ease(since / ramp_s) * ease((segment.duration_s - since) / ramp_s)
    return np.asarray(envelope[:, None] * size * _wander(rng, since, band, 6))


def trajectory(scenario: Scenario, t: Array, rng: np.random.Generator) -> Trajectory:
    """The poses at evenly spaced times ``t``, of which the second is zero."""
    dt, shares = float(t[1] - t[0]), _shares(scenario, t)
    cadence, unsteadiness = np.zeros((2, len(t)))
    rates = np.zeros((2, len(t), 3))  # by steps and without them: forward, up and of yaw
    for segment, _, rows, share in shares:
        cadence[rows] += share * segment.steps / segment.duration_s
        change = (segment.steps * segment.step_m + segment.carried_m, segment.rise_m, segment.angle)
        rates[0 if segment.steps else 1, rows] += share[:, None] * change / segment.duration_s
        unsteadiness[rows] += share * _UNSTEADINESS.get(segment.activity, 1.0)
    unsteadiness *= scenario.irregularity
    heading = scenario.heading + _integral(rates[:, :, 2].sum(axis=0), dt)
    forward = np.column_stack([np.cos(heading), np.sin(heading)])
    walked, carried = (
        _integral(np.column_stack([rate[:, :1] * forward, rate[:, 1:]]), dt) for rate in rates
    )
    ground, height = walked[:, :2] + carried[:, :2], walked[:, 2] + carried[:, 2]
    progress = _integral(cadence, dt)
    if scenario.carry == "foot":
        carried[:, 3] += scenario.heading
        pose = shoe_pose(progress, walked, carried, scenario.first_grip.yaw)
        return Trajectory(ground, heading, *pose, progress, progress, height)
    uneven = _PACE_WOBBLE_STEPS * scenario.irregularity * cadence / scenario.cadence_hz
    pace = progress + uneven * _wander(rng, t, (0.05, 0.5), 1)[:, 0]

    offset = unsteadiness[:, None] * _WOBBLE * _wander(rng, t, (0.1, 1.5), 6)
    grip = scenario.first_grip
    for segment, start, rows, share in shares:
        since = t[rows] - start
        if segment.steps:
            sway = _sway(segment, segment.grip, scenario.leg_m, pace[rows])
            if segment.grip != grip:
                left = 1.0 - ease(since[:, None] / segment.duration_s)
                sway += left * (_sway(segment, grip, scenario.leg_m, pace[rows]) - sway)
            offset[rows] += share[:, None] * sway
        if segment.activity in _GESTURES:
            offset[rows] += _gesture(segment, rng, since)
        grip = segment.grip

    held, place = _grips(scenario, t)
    facing = Rotation.from_rotvec(heading[:, None] * [0.0, 0.0, 1.0])
    position = facing.apply(place + offset[:, :3])
    position += np.column_stack([ground, height])
    attitude = facing * Rotation.from_rotvec(offset[:, 3:]) * held
    return Trajectory(ground, heading, position, attitude, progress, pace, height)
