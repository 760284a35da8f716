"""Length from how far the trunk rises over a straight leg (Zheng et al., 2015)."""

import math

import numpy as np

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.kernels import kernel
from pdr_ros.core.base.parameters import ACC_NOISE, HEIGHT
from pdr_ros.core.base.types import GRAVITY, Array, Step
from pdr_ros.core.stepping.detection.zero_velocity import EVENT_CUTOFF_HZ
from pdr_ros.core.stepping.history import RATE_HZ, History
from pdr_ros.core.stepping.signals import force, period, smooth_force
from pdr_ros.core.stepping.stage import StepStage

_LEG = Parameter(
    "walker.leg_length_m",
    math.nan,
    "From hip joint to floor; otherwise 0.53 of the height, or 0.9 m without that.",
    "m",
    0.3,
    1.5,
)

_LEG_PER_HEIGHT, _USUAL_LEG_M = 0.53, 0.9
_EVENT_SPEED_VAR = 0.02**2
_OFFSET_VAR = 0.5**2
_MODEL_NOISE = 0.02  # m/s²/√Hz, for the errors of tilt


@kernel
def _heights(acc: Array, events: Array, noise: float) -> Array:
    """The height gained from each event to the next; ``events`` index ``acc``.

    A Kalman filter on height, vertical speed and the sensor's offset sees zero speed at each.
    """
    dt, gains = 1.0 / RATE_HZ, np.empty(len(events) - 1)
    speed = offset = p_vb = 0.0
    p_vv, p_bb = _EVENT_SPEED_VAR, _OFFSET_VAR
    for e in range(len(gains)):
        height = p_zv = p_zb = 0.0
        for i in range(events[e], events[e + 1]):
            a = 0.5 * (acc[i] + acc[i + 1]) - offset
            height += speed * dt + 0.5 * a * dt * dt
            speed += a * dt
            p_zb += dt * p_vb - 0.5 * dt * dt * p_bb
            p_zv += dt * p_vv - 0.5 * dt * dt * p_vb - dt * p_zb
            p_vv += dt * (dt * p_bb - 2.0 * p_vb + noise * noise)
            p_vb -= dt * p_bb
        weight = 1.0 / (p_vv + _EVENT_SPEED_VAR)
        gains[e] = height - weight * p_zv * speed
        offset -= weight * p_vb * speed
        speed -= weight * p_vv * speed
        p_bb -= weight * p_vb * p_vb
        p_vb -= weight * p_vv * p_vb
        p_vv -= weight * p_vv * p_vv
    return gains


def _events(wave: Array, span: int) -> Array:
    """Strike, stance, strike, stance, strike: the last near the end of ``wave``, ``span`` apart."""
    events = [len(wave) - span + int(wave[-span:].argmax())]
    for _ in range(2):
        start = max(events[0] - round(1.4 * span), 0)
        strike = start + int(wave[start : max(events[0] - round(0.6 * span), start) + 1].argmax())
        events[:0] = [strike, strike + int(wave[strike : events[0] + 1].argmin())]
    return np.array(events)


class PendulumLength(StepStage):
    """Finds the zero-speed events around each step itself, so any detector may drive it."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._leg_m = config[_LEG]
        if math.isnan(self._leg_m):
            known = not math.isnan(config[HEIGHT])
            self._leg_m = _LEG_PER_HEIGHT * config[HEIGHT] if known else _USUAL_LEG_M
        self._noise = math.hypot(config[ACC_NOISE], _MODEL_NOISE)

    def process(self, history: History, steps: list[Step]) -> list[Step]:
        for step in steps:
            span = round(period(step) * RATE_HZ)
            stop = history.sample(step.t) + span // 2
            start = stop - 4 * span
            wave = smooth_force(history, start, stop, EVENT_CUTOFF_HZ, vertical=True)
            acc = force(history, start, stop, vertical=True) - GRAVITY * history.has_gravity
            # The step before only teaches the filter the offset.
            rise, fall = _heights(acc, _events(wave, span), self._noise)[2:]
            h = min(max(0.5 * (rise - fall), 0.0), self._leg_m)
            step.length_m = 2.0 * math.sqrt(2.0 * self._leg_m * h - h * h)
        return steps
