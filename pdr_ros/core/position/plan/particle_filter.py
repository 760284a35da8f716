"""Follows a walker on a floor plan, step by step."""

import math
from dataclasses import replace

import numpy as np

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.types import NO_NORTH_VAR, Array, Notice, Step
from pdr_ros.core.position.error_model import GAIN_ROWS, NORTH, SCALE, ErrorModel, north_of
from pdr_ros.core.position.fixes.filter_bank import GATE, Sighting
from pdr_ros.core.position.plan.cloud import Cloud, best_pose, unit
from pdr_ros.core.position.plan.floor_plan import FloorPlan
from pdr_ros.core.position.plan.habits import judge
from pdr_ros.core.position.plan.lookout import Lookout
from pdr_ros.core.position.pose import Pose

PARTICLES = Parameter(
    "plan.particles", 2000, "How many guesses follow the walker on a floor plan.", "", 100, 100_000
)
NORTH_UP = Parameter(
    "plan.north_up",
    True,
    "The floor plan's frame has x east and y north, so a compass can give the heading on it.",
)

_PLAN_VAR = 0.8**2  # no plan is drawn, and no walker keeps to it, more exactly
_WRONG_NORTH = 1e-4
_BEND_VAR = 0.008**2  # rad² a metre
_TURN_VAR = 0.42**2  # m² a radian: people cut corners, shuffle and sidestep as they turn
_TOO_VAGUE_VAR = 30.0**2  # particles this sparse would agree on a corridor by chance
_SHARPEST_FIX = 0.05  # of the cloud's variance; a sharper fix would leave too few particles
_MEASURED_SHARE, _MEASURED_M = 0.2, 120.0
_ODD_SCALE = math.log(1.2)  # few people's steps are so misjudged
_LEAST_SCALE_VAR = 0.06**2  # on real walks, walls err by more than the particles show


class PlanFilter:
    """A particle filter over the position, the turn from odom to the map, and the step length.

    Give it every step. It has no pose until ``start`` or a first fix.
    """

    def __init__(self, config: Config, plan: FloorPlan | None) -> None:
        self._config, self.plan = config, plan
        self._model = ErrorModel(config)
        self._variances = np.diag(self._model.prior()).copy()
        self._row = GAIN_ROWS["unknown"]
        self._north = (0.0, NO_NORTH_VAR)
        self._heading: float | None = None
        self._by_north = False
        self._start_fault: str | None = None
        self._lookout = Lookout()
        self._ever_lost = False
        self._walked_m = 0.0
        self._vague_var = 0.0  # what the start, and moves without steps, left open
        self.cloud: Cloud | None = None

    def start(
        self, point: complex, sigma_m: float, turn: float | None = None, turn_var: float = 0.0
    ) -> None:
        """Put the walker at x + iy, keeping what is known of the step length.

        ``turn`` takes a heading in odom to the map. Without it, north and the walls must find it.
        """
        cloud = self.cloud = self.cloud or Cloud(self._config[PARTICLES], self._variances)
        if self._ever_lost:
            sigmas, self._walked_m = np.sqrt(self._variances[SCALE:, None]), 0.0
            cloud.states[SCALE:] = sigmas * cloud.normal(len(sigmas))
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
        self._lookout, self._ever_lost = Lookout(), False
        self._vague_var = sigma_m**2
        self._follow_north(cloud)

    def step(self, step: Step) -> None:
        """Take a step whose heading is in odom."""
        transition, cloud = self._model.transition(step), self.cloud
        self._row, self._north = transition.row, north_of(step)
        turn = 0.0 if self._heading is None else step.heading - step.frame_turn - self._heading
        self._heading = step.heading
        if not cloud:
            return
        length_m, turned = abs(step.length_m), abs(math.remainder(turn, math.tau))
        cloud.resample()
        if self.lost and self.plan and self._vague_var < _TOO_VAGUE_VAR:
            scale_sigma = math.sqrt(self._variances[SCALE])
            self._lookout.send_scouts(cloud, self.plan.walls, self._row, scale_sigma, length_m)
        noise = transition.noise.copy()
        noise[NORTH] += _BEND_VAR * length_m
        cloud.age(replace(transition, noise=noise))
        cloud.states[NORTH] -= step.frame_turn
        self._follow_north(cloud)
        gains = cloud.gains(self._row)
        directions = unit(gains.imag + step.heading)
        along, across = cloud.normal(2)
        along *= math.sqrt(transition.var_along + _TURN_VAR * turned)
        across *= math.sqrt(transition.var_across + _TURN_VAR * turned)
        gaits = directions * np.exp(gains.real) * (step.length_m if step.has_heading else 0.0)
        starts, moves = cloud.points, gaits + directions * (along + 1j * across)
        cloud.points = starts + moves
        if self.plan and self._vague_var < _TOO_VAGUE_VAR:
            verdict = judge(self.plan.walls, starts, moves, gaits, cloud.astray_m)
            cloud.astray_m = verdict.astray_m
            surprise = verdict.surprise(cloud.weights)
            cloud.weigh(verdict.log_likelihood(surprise, gains.real, length_m))
            self._lookout.watch(step, cloud, gains, verdict, surprise)
            self._walked_m += length_m * float(cloud.weights @ ~verdict.unmapped)
            self._ever_lost |= self.lost or self._lookout.misfits
            self._vague_var = min(self._vague_var, cloud.spread_var)

    def sight(self, sighting: Sighting) -> None:
        """Take a fix that is to be believed. One that no particle explains starts them afresh."""
        cloud = self.cloud
        if cloud:
            misses = sighting.point + sighting.since * np.exp(cloud.gains(self._row)) - cloud.points
            squares = np.abs(misses) ** 2
            sharpest = _SHARPEST_FIX * cloud.spread_var
            near = squares < GATE * (max(sighting.var, sharpest) + _PLAN_VAR)
            if cloud.weights @ near > 3.0 / len(near):
                var = max(sighting.fused_var, sharpest, 0.1 * squares.min())
                cloud.weigh(-0.5 * squares / var)
                cloud.points = cloud.points + misses * (1.0 - math.sqrt(sighting.fused_var / var))
                self._vague_var = min(self._vague_var, sighting.var)
                self._lookout.trust(complex(cloud.weights @ cloud.points))
                return
        self.start(sighting.point, math.sqrt(sighting.var))
        self._start_fault = None
        assert self.cloud
        self.cloud.points += sighting.since * np.exp(self.cloud.gains(self._row))

    def widen(self, var: float) -> None:
        """The walker may have moved without steps, by this variance in m² along each axis."""
        if self.cloud:
            self.cloud.points = self.cloud.points + self.cloud.scatter(math.sqrt(var))
            self._vague_var += var

    def switch(self, plan: FloorPlan | None) -> None:
        """Carry on at the same place on another floor's plan, or on a floor that has none."""
        self.plan, self._lookout = plan, Lookout()

    def pose(self, heading: float) -> Pose | None:
        """The pose in the map of a walker whose heading in odom is given."""
        if not self.cloud:
            return None
        turns = self.gains().imag
        pose = best_pose(self.cloud.points, turns, self.cloud.weights, heading, self.doubt_var)
        if self._heading is None and self._by_north:  # north comes with the first step
            return replace(pose, yaw=heading)
        return pose

    @property
    def lost(self) -> bool:
        """Whether the last metres led mostly through walls."""
        return self._lookout.lost

    @property
    def doubt_var(self) -> float:
        """The variance that the particles do not show, which grows as they disagree with walls."""
        return _PLAN_VAR + self._lookout.doubt_var

    def gains(self) -> Array:
        """For each particle, the logarithm of what a step in odom is multiplied by."""
        return self.cloud.gains(self._row) if self.cloud else np.zeros(0, complex)

    @property
    def scale(self) -> float:
        """The factor on the present step's length."""
        return math.exp(self.cloud.weights @ self.gains().real) if self.cloud else 1.0

    def scale_evidence(self) -> tuple[float, float] | None:
        """What this walk alone says of the logarithm of the factor on its steps, and the variance.

        None unless walls or fixes have narrowed it well, on a long walk that was never lost.
        """
        if not self.cloud or self._ever_lost or self._walked_m < _MEASURED_M:
            return None
        row, weights = self._row.real[SCALE:], self.cloud.weights
        scales = row @ self.cloud.states[SCALE:]
        mean, prior = float(weights @ scales), float(row @ self._variances[SCALE:])
        left = float(weights @ (scales - mean) ** 2) / prior
        if left > _MEASURED_SHARE or abs(mean) > _ODD_SCALE:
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
        elif self._lookout.misfits:
            text = (
                "The walk fits the floor plan badly, so its place may be wrong. Check the plan's "
                "resolution, the floor, and the start and its direction."
            )
            notices.append(Notice("plan_misfit", text))
        elif self.plan and abs(math.log(self.scale)) > _ODD_SCALE:
            text = (
                "The steps fit the floor plan only if their length is changed by over a fifth. "
                "Check the plan's resolution; if it is right, calibrate the stride."
            )
            notices.append(Notice("plan_scale", text))
        if self.plan and self._vague_var >= _TOO_VAGUE_VAR:
            text = "The walker's place is too uncertain for the floor plan; give a pose or a fix."
            notices.append(Notice("plan_vague", text))
        if self._lookout.off_plan:
            text = "The walker has left the mapped part of the floor plan; steps alone place them."
            notices.append(Notice("plan_left", text, "info"))
        return notices

    def _follow_north(self, cloud: Cloud) -> None:
        """Each estimate of north includes the earlier ones, so it takes their place."""
        if self._by_north and self._north[1] < NO_NORTH_VAR:
            turn, var = self._north[0], max(self._north[1], 1e-4)
            miss = (cloud.states[NORTH] - turn + math.pi) % math.tau - math.pi
            right = (1.0 - _WRONG_NORTH) * np.exp(-0.5 * miss**2 / var) / math.sqrt(math.tau * var)
            fit = np.log(right + _WRONG_NORTH / math.tau)
            cloud.weigh(fit - cloud.north_fit)
            cloud.north_fit = fit
