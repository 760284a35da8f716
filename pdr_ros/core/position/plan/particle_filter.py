"""Follows a walker on a floor plan, step by step."""

import cmath
import math

import numpy as np

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.types import NO_NORTH_VAR, Array, Notice, Step
from pdr_ros.core.position.error_model import GAIN_ROWS, NORTH, SCALE, ErrorModel
from pdr_ros.core.position.fixes.filter_bank import GATE, Sighting
from pdr_ros.core.position.plan.cloud import Cloud, mean_pose
from pdr_ros.core.position.plan.floor_plan import FloorPlan
from pdr_ros.core.position.plan.habits import judge
from pdr_ros.core.position.pose import Pose

PARTICLES = Parameter(
    "plan.particles", 3000, "How many guesses follow the walker on a floor plan.", "", 100, 100_000
)
NORTH_UP = Parameter(
    "plan.north_up",
    True,
    "The floor plan's frame has x east and y north, so a compass can give the heading on it.",
)

_PLAN_VAR = 0.5**2  # no plan is drawn, and no walker keeps to it, more exactly
_WRONG_NORTH = 0.05
_NORTH_VAR = 0.0
_MEMORY_M = 6.0
_LOST_ABOVE, _FOUND_BELOW = 0.6, 0.25
_SEARCH_SHARE, _SEARCH_M, _SEARCH_RAD = 0.1, 3.0, 0.2
_DOUBT_VAR = 3.0**2
_SHARPEST_FIX = 0.05  # of the cloud's variance; a sharper fix would leave too few particles
_MEASURED_SHARE = 0.3
_LEAST_SCALE_VAR = 0.03**2


class PlanFilter:
    """A particle filter over the position, the turn from odom to the map, and the step length.

    Give it every step. It has no pose until ``start`` or a first fix. ``scale_sigma`` is the
    expected relative error of the step length, if not the error model's own.
    """

    def __init__(
        self, config: Config, plan: FloorPlan | None, scale_sigma: float | None = None
    ) -> None:
        self._config, self.plan = config, plan
        self._model = ErrorModel(config)
        self._variances = np.diag(self._model.prior()).copy()
        if scale_sigma is not None:
            self._variances[SCALE:] *= scale_sigma**2 / self._variances[SCALE]
        self._row = GAIN_ROWS["unknown"]
        self._north: tuple[float, float] | None = None
        self._by_north = False
        self._start_fault: str | None = None
        self._walled = self._unmapped = 0.0
        self._ever_lost = False
        self.lost = False
        self.cloud: Cloud | None = None

    def start(
        self, point: complex, sigma_m: float, turn: float | None = None, turn_var: float = 0.0
    ) -> None:
        """Put the walker at x + iy, keeping what is known of the step length.

        ``turn`` takes a heading in odom to the map. Without it, north and the walls must find it.
        """
        cloud = self.cloud = self.cloud or Cloud(self._config[PARTICLES], self._variances)
        if self._ever_lost:
            cloud.states[SCALE:] = np.sqrt(self._variances[SCALE:, None]) * cloud.normal(
                len(self._variances) - SCALE
            )
        count = len(cloud.points)
        cloud.points = point + cloud.scatter(sigma_m)
        cloud.astray_m, cloud.north_fit = np.zeros(count), np.zeros(count)
        if turn is None:
            cloud.states[NORTH] = cloud.random.permutation(count) * math.tau / count
        else:
            turns = turn + math.sqrt(turn_var) * cloud.normal(1)[0]
            cloud.states[NORTH] += turns - cloud.gains(self._row).imag
        self._by_north = turn is None and self._config[NORTH_UP]
        self._start_fault = self.plan.start_fault(point) if self.plan else None
        self._walled = self._unmapped = 0.0
        self.lost = self._ever_lost = False
        self._follow_north(cloud)

    def step(self, step: Step) -> None:
        """Take a step whose heading is in odom."""
        transition, cloud = self._model.transition(step), self.cloud
        self._row, self._north = transition.row, _north(step)
        if not cloud:
            return
        cloud.resample()
        if self.lost:
            self._search(cloud, abs(step.length_m))
        cloud.age(transition)
        cloud.states[NORTH] -= step.frame_turn
        self._follow_north(cloud)
        gains = np.exp(cloud.gains(self._row)) * cmath.rect(1.0, step.heading)
        along, across = cloud.normal(2)
        own = (
            math.sqrt(transition.var_along) * along + 1j * math.sqrt(transition.var_across) * across
        )
        gaits = gains * (step.length_m if step.has_heading else 0.0)
        starts, moves = cloud.points, gaits + gains * own
        cloud.points = starts + moves
        if self.plan:
            verdict = judge(self.plan.walls, starts, moves, gaits, cloud.astray_m)
            cloud.astray_m = verdict.astray_m
            cloud.weigh(verdict.log_likelihood)
            self._watch(cloud.weights @ verdict.walled, cloud.weights @ verdict.unmapped, step)

    def sight(self, sighting: Sighting) -> None:
        """Take a fix that is to be believed. One that no particle explains starts them afresh."""
        cloud = self.cloud
        if cloud:
            misses = sighting.point + sighting.since * np.exp(cloud.gains(self._row)) - cloud.points
            squares = np.abs(misses) ** 2
            spread = float(cloud.weights @ np.abs(misses - cloud.weights @ misses) ** 2) / 2.0
            near = squares < GATE * (max(sighting.var, _SHARPEST_FIX * spread) + _PLAN_VAR)
            if cloud.weights @ near > 3.0 / len(near):
                var = max(sighting.fused_var, _SHARPEST_FIX * spread, 0.1 * squares.min())
                cloud.weigh(-0.5 * squares / var)
                cloud.points = cloud.points + misses * (1.0 - math.sqrt(sighting.fused_var / var))
                return
        self.start(sighting.point, math.sqrt(sighting.var))
        self._start_fault = None
        assert self.cloud
        self.cloud.points += sighting.since * np.exp(self.cloud.gains(self._row))

    def widen(self, var: float) -> None:
        """The walker may have moved without steps, by this variance in m² along each axis."""
        if self.cloud:
            self.cloud.points = self.cloud.points + self.cloud.scatter(math.sqrt(var))

    def switch(self, plan: FloorPlan | None) -> None:
        """Carry on at the same place on another floor's plan, or on a floor that has none."""
        self.plan, self.lost = plan, False
        self._walled = self._unmapped = 0.0

    def pose(self, heading: float) -> Pose | None:
        """The pose in the map of a walker whose heading in odom is given."""
        if not self.cloud:
            return None
        turns = np.exp(1j * self.gains().imag)
        return mean_pose(self.cloud.points, turns, self.cloud.weights, heading, self.doubt_var)

    @property
    def doubt_var(self) -> float:
        """The variance that the particles do not show, which grows as they disagree with walls."""
        return _PLAN_VAR + _DOUBT_VAR * self._walled**2

    def gains(self) -> Array:
        """For each particle, the logarithm of what a step in odom is multiplied by."""
        return self.cloud.gains(self._row) if self.cloud else np.zeros(0, complex)

    @property
    def scale(self) -> float:
        """The factor on the present step's length."""
        return math.exp(self.cloud.weights @ self.gains().real) if self.cloud else 1.0

    def scale_evidence(self) -> tuple[float, float] | None:
        """What this walk alone says of the logarithm of the factor on its steps, and the variance.

        None unless walls or fixes have narrowed it well, on a walk that was never lost.
        """
        if not self.cloud or self._ever_lost:
            return None
        row, weights = self._row.real[SCALE:], self.cloud.weights
        scales = row @ self.cloud.states[SCALE:]
        mean, prior = float(weights @ scales), float(row @ self._variances[SCALE:])
        left = float(weights @ (scales - mean) ** 2) / prior
        if left > _MEASURED_SHARE:
            return None
        return mean / (1.0 - left), max(prior * left / (1.0 - left), _LEAST_SCALE_VAR)

    def particles(self, heading: float = 0.0, count: int = 300) -> Array:
        """Rows of x, y and yaw for equally likely particles, given the heading in odom."""
        if not self.cloud:
            return np.zeros((0, 3))
        chosen = self.cloud.draw(count)
        points, yaws = self.cloud.points[chosen], heading + self.gains().imag[chosen]
        return np.column_stack([points.real, points.imag, np.angle(np.exp(1j * yaws))])

    def notices(self) -> list[Notice]:
        notices = []
        if self._start_fault:
            text = f"{self._start_fault[0].upper()}{self._start_fault[1:]}."
            notices.append(Notice("plan_start", text))
        if self.lost:
            text = (
                "The walker is lost on the floor plan: the steps lead through its walls. If this "
                "lasts, check the start and its direction, the floor and the plan's resolution."
            )
            notices.append(Notice("plan_lost", text))
        if self._unmapped > _LOST_ABOVE:
            text = "The walker has left the mapped part of the floor plan; steps alone place them."
            notices.append(Notice("plan_left", text, "info"))
        return notices

    def _follow_north(self, cloud: Cloud) -> None:
        """Each estimate of north includes the earlier ones, so it takes their place."""
        if self._by_north and self._north:
            turn, var = self._north[0], self._north[1] + _NORTH_VAR
            miss = (cloud.states[NORTH] - turn + math.pi) % math.tau - math.pi
            right = (1.0 - _WRONG_NORTH) * np.exp(-0.5 * miss**2 / var) / math.sqrt(math.tau * var)
            fit = np.log(right + _WRONG_NORTH / math.tau)
            cloud.weigh(fit - cloud.north_fit)
            cloud.north_fit = fit

    def _watch(self, walled: float, unmapped: float, step: Step) -> None:
        """Keep the share of the last few metres that met walls, or lay off the plan."""
        news = -math.expm1(-abs(step.length_m) / _MEMORY_M)
        self._walled += news * (float(walled) - self._walled)
        self._unmapped += news * (float(unmapped) - self._unmapped)
        self.lost = self._walled > (_FOUND_BELOW if self.lost else _LOST_ABOVE)
        self._ever_lost |= self.lost

    def _search(self, cloud: Cloud, length_m: float) -> None:
        """Send some particles to try other places and directions."""
        sent = cloud.random.random(len(cloud.points)) < _SEARCH_SHARE * length_m
        cloud.points = cloud.points + cloud.scatter(_SEARCH_M * sent)
        cloud.states[NORTH] += _SEARCH_RAD * sent * cloud.normal(1)[0]


def _north(step: Step) -> tuple[float, float] | None:
    """The turn from odom to east and north, and its variance."""
    if step.to_enu is not None:
        return step.to_enu, max(step.enu_var, 1e-4)
    return (0.0, max(step.north_var, 1e-4)) if step.north_var < NO_NORTH_VAR else None
