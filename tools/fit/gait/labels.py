"""Training targets for each corpus walk, on the 50 Hz grid and in the filter's own yaw frame."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from pdr_ros.core.base.quaternion import matrices
from pdr_ros.core.base.types import GRAVITY, Array
from pdr_ros.core.orientation.orienter import Orienter
from pdr_ros.core.presets import make_config
from pdr_ros.core.stepping.gait.stride import length_terms
from pdr_ros.core.stepping.history import RATE_HZ, History
from pdr_ros.core.stepping.world_frame import JumpRemover
from tools.corpus import Walk, readings
from tools.fit.gait.phase import Phase, sustained, track_phase, usual_cadence

_BODY = ("bag", "chest", "arm")
_DOUBTFUL_DISTANCES = ("tape-rectangle", "tape-free-walking")  # far short by every method
_LAPS_MAGNETIC_NORTH = np.radians(9.0)  # where the hand-held laps put it


@dataclass(frozen=True)
class Example:
    """A walk with its targets; NaN marks a target that is not known.

    ``signals`` maps (has_gyro, has_gravity) to the acceleration less gravity and the rates (n, 6)
    that the product would see with those sensors. ``up`` (n, 3) is the vertical in the device,
    and ``terms`` are those of the physical length model.
    """

    walk: Walk
    carry: str
    signals: dict[tuple[bool, bool], Array]
    up: Array
    phase: Phase
    walking: Array
    direction: Array
    length: Array
    terms: Array


def history_of(samples: Array) -> History:
    """A whole table of samples as the step stages would see it, without the magnetometer."""
    orienter, jumps = Orienter(make_config()), JumpRemover()
    blocks = [block for r in readings(samples[:, :7]) for block in orienter.update(r)]
    history = History(float(samples[0, 0]), samples.shape[1] > 4, True)
    for block in blocks + orienter.finish():
        gyr = np.zeros_like(block.acc) if block.gyr is None else block.gyr
        history.extend(block.t, block.acc, gyr, jumps.pose(block, gyr))
    return history


def _times(history: History) -> Array:
    return history.time(0) + np.arange(history.end) / RATE_HZ


def _smooth(values: Array, seconds: float) -> Array:
    return np.asarray(gaussian_filter1d(values, seconds * RATE_HZ, axis=0, mode="nearest"))


def _flat(vectors: Array) -> Array:
    return vectors[:, 0] + 1j * vectors[:, 1]


def _carry(walk: Walk) -> str:
    if walk.carry == "run":
        return "pocket" if "pocket" in walk.id else "swing"
    return "body" if walk.carry in _BODY else walk.carry


def _phase(walk: Walk, history: History) -> Phase:
    if walk.carry == "run":
        band = (2.1, 3.4)
    elif walk.set == "mocap":  # slow and irregular, with strong harmonics of the stride
        band = (1.15, 1.75) if walk.carry in ("hand", "call") else (1.2, 1.95)
    else:
        band = (0.55, 2.0) if walk.set == "slow" else (1.15, 2.2)
    up = history.world_acc[:, 2]
    if walk.carry != "swing":  # heel strikes mark the steps where the bounce is faint
        up = up + 0.7 * np.abs(up - _smooth(up, 0.06))
    return track_phase(up, usual_cadence(up, *band), 0.9 if walk.carry == "swing" else 0.7)


def _walking(walk: Walk, phase: Phase, up: Array) -> Array:
    """Where the bounce is sustained, with the threshold matched to any counted total."""
    usual, cadence = np.percentile(phase.amplitude, 60), float(np.median(phase.cadence))
    if not walk.row["steps"]:
        return sustained(phase.amplitude > 0.27 * usual, cadence, 3)
    # These are long bouts, with the phone handled before and after.
    posture = np.median(up, axis=0)
    stowed = up @ posture > 0.7 * np.linalg.norm(posture)
    masks = [
        sustained(stowed & (phase.amplitude > share * usual), cadence, 14)
        for share in np.linspace(0.15, 0.5, 15)
    ]
    steps = np.flatnonzero(np.diff(np.floor(phase.angle / (2 * np.pi))) > 0)
    return min(masks, key=lambda mask: abs(mask[steps].sum() - float(walk.row["steps"])))


def _agreement(history: History, position: Array) -> Array:
    """True times conjugate measured acceleration, whose angle is the turn between their frames."""
    true = np.gradient(np.gradient(position)) * RATE_HZ**2
    true, measured = (_smooth(a, 0.15) - _smooth(a, 1.5) for a in (true, _flat(history.world_acc)))
    product = true * measured.conj()
    product /= np.maximum(1.0, np.abs(product) / np.percentile(np.abs(product), 90))
    return _smooth(product, 8.0)


def _synchronised(history: History, position: Array) -> Array:
    index = np.arange(len(position))
    shifted = [np.interp(index - lag, index, position) for lag in range(-10, 11)]
    return np.asarray(max(shifted, key=lambda p: np.abs(_agreement(history, p)).sum()))


def _turn_to_truth(history: History, position: Array) -> Array:
    """The slowly drifting rotation from the filter's frame to the truth's."""
    return np.exp(1j * np.angle(_agreement(history, position)))


def _turn_to_attitude(history: History, truth: Array, t: Array) -> Array:
    """The same from the true orientation."""
    own = matrices(history.quat[np.minimum(np.searchsorted(t, truth[:, 0]), len(t) - 1)])
    turn = matrices(truth[:, 3:7]) @ own.transpose(0, 2, 1)
    return np.exp(1j * np.angle(_smooth(np.interp(t, truth[:, 0], _flat(turn[:, :, 0])), 4.0)))


def _turn_to_north(history: History, samples: Array, t: Array) -> Array:
    """The same from the magnetometer, with the hard iron fitted over the whole walk."""
    rotation = matrices(history.quat)
    field = np.column_stack([np.interp(t, samples[:, 0], samples[:, c]) for c in (7, 8, 9)])
    world = np.einsum("nij,nj->ni", rotation, field)
    a, b = rotation - _smooth(rotation, 5.0), world - _smooth(world, 5.0)
    offset = np.linalg.lstsq(a.reshape(-1, 3), b.ravel(), rcond=None)[0]
    return 1j * np.exp(-1j * np.angle(_smooth(_flat(world - rotation @ offset), 12.0)))


def _motion(walk: Walk, history: History, phase: Phase, walking: Array) -> tuple[Array, Array]:
    """The walking direction (unit complex) and the step length."""
    t, truth = _times(history), walk.truth()
    cycles = np.cumsum(phase.cadence * walking) / RATE_HZ
    direction, length = np.full(len(t), np.nan + 0j), np.full(len(t), np.nan)
    ahead = np.exp(1j * np.angle(_smooth(_flat(matrices(history.quat) @ [0, 1, -1]), 0.3)))
    if truth is None:
        if walk.row["distance_m"] and walk.id not in _DOUBTFUL_DISTANCES:
            length[:] = float(walk.row["distance_m"]) / cycles[-1]
        return (ahead if walk.set == "slow" else direction), length
    position = np.interp(t, truth[:, 0], _flat(truth[:, 1:]))
    known = (t > truth[0, 0] + 1.0) & (t < truth[-1, 0] - 1.0)
    if walk.set == "mall":  # waypoints are too sparse for a direction, and the phone points ahead
        path = np.interp(truth[:, 0], t, np.cumsum(ahead * phase.cadence * walking) / RATE_HZ)
        length[:] = np.abs(np.diff(_flat(truth[:, 1:]))).sum() / np.abs(np.diff(path)).sum()
        return ahead, length
    if walk.set == "room":
        position = _synchronised(history, position)
    blur = 1.0 if walk.set == "laps" else 0.55 if walk.carry == "swing" else 0.35
    velocity = np.gradient(_smooth(position, blur)) * RATE_HZ
    if walk.set == "laps":
        length[:] = np.mean((np.abs(velocity) / phase.cadence)[known & walking])
        known &= np.abs(np.gradient(np.unwrap(np.angle(velocity)))) * RATE_HZ < 0.08  # GPS lags
        if walk.carry == "hand":
            return ahead, length
        turn = _turn_to_north(history, walk.samples(), t) * np.exp(1j * _LAPS_MAGNETIC_NORTH)
    else:
        glitch = np.abs(np.gradient(position)) * RATE_HZ > 4.0 + 2.0 * np.median(np.abs(velocity))
        known &= ~maximum_filter1d(glitch, int(2 * RATE_HZ))
        length[known] = np.maximum(np.abs(velocity) / phase.cadence, 0.05)[known]
        turn = _turn_to_truth(history, position)
        if truth.shape[1] > 3:
            turn = _turn_to_attitude(history, truth, t)
    known &= np.abs(velocity) > 0.15
    direction[known] = np.exp(1j * np.angle(velocity / turn))[known]
    return direction, length


def example(walk: Walk) -> Example:
    samples = walk.samples()
    history = history_of(samples)
    up = matrices(history.quat)[:, 2]
    signals = {(False, False): np.hstack([history.acc - GRAVITY * up, 0 * history.gyr])}
    for seen in (history, history_of(samples[:, :4])):
        signals[seen.has_gyro, True] = np.hstack([seen.world_acc - [0, 0, GRAVITY], seen.world_gyr])
    phase = _phase(walk, history)
    walking = _walking(walk, phase, up)
    direction, length = _motion(walk, history, phase, walking)
    if walk.set in ("mocap", "room"):
        walking = walking | (length * phase.cadence > 0.2)
    carry = _carry(walk)
    stowed = (np.full(history.end, carry == name) for name in ("pocket", "swing"))
    terms = length_terms(history, _times(history) + 0.5 / phase.cadence, phase.cadence, *stowed)
    label = 1.0 * walking
    if walk.set == "steps":  # a pause in the middle may be the labeller's own mistake
        first, last = np.flatnonzero(walking)[[0, -1]]
        label[first:last][~walking[first:last]] = np.nan
    if "-ar-" in walk.id:  # shuffling about behind a camera: no telling what counts as a step
        label[:] = np.nan
    return Example(walk, carry, signals, up, phase, label, direction, length, terms)
