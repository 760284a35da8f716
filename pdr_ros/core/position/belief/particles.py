"""A particle filter, which can take what no Gaussian describes, such as walls.

The walker is not exactly at a particle, but within a covariance that all share: the slack. No plan
is drawn or kept to exactly, and a ride adds to it. Each particle takes a measurement as a Kalman
filter would within that slack, so even an exact one leaves many particles alive.
"""

import math
from dataclasses import replace

import numpy as np

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.types import NO_NORTH_VAR, Array
from pdr_ros.core.position.belief.cloud import Cloud, draw, root, summarise, unit
from pdr_ros.core.position.belief.contract import Cue, Estimate, Prior, Stride
from pdr_ros.core.position.belief.recovery import Recovery
from pdr_ros.core.position.error_model import NORTH, SCALE, ErrorModel, X, Y
from pdr_ros.core.position.observations.contract import (
    SLACK_VAR,
    Poses,
    Residual,
    by_direction,
    spread_var,
    wrapped,
)
from pdr_ros.core.position.observations.field import FIELD, MISPLACED, PINNED
from pdr_ros.core.position.observations.walls import COST, surprisal

PARTICLES = Parameter(
    "plan.particles",
    2000,
    "How many guesses follow the walker on a floor plan; half as many in a surveyed field.",
    "",
    100,
    100_000,
)
SEED = Parameter("plan.seed", 0, "The seed of the particles' random numbers.", "", 0, 2**31 - 1)

_PLAN_M = 10.0  # the way over which the slack is renewed
_KERNEL = 0.03  # of the cloud's spread, which fills the space between its particles
_BEND_VAR = 0.008**2  # rad² a metre
_PINNED_BEND_VAR = 0.02**2  # the same where a survey pins the place, whose own directions err too
_TOO_VAGUE_VAR = 30.0**2  # particles this sparse would agree on a corridor by chance
_DOUBTED_VAR = 3.0**2
_SEARCH_FACTOR = 4  # times the particles, while the direction is open
_DIRECTION_DOUBT = 0.6  # the share of a direction's fit to the walls that is no evidence for it
_SURVEYED_SHARE = 0.5  # of the particles, once a survey's field helps, which doubles their cost
_MISPLACED_SHARE = 0.6  # of a survey's error, which is shared by a whole corridor
_SETTLED_M = 5.0  # pinned by a survey, after which the start's error is gone
_EYE = np.eye(2)


class ParticleBelief:
    """``shift`` is how far measurements have moved the particles since the last step, and
    ``kept`` the share of that which already held one step earlier. ``pinned_m`` is the way over
    which a survey's field has fixed their place. Since that settled, steps of ``stepped_m`` have
    taken them ``advanced_m``. ``row`` is the last step's, and ``prior_cov`` that before any step.
    """

    def __init__(self, prior: Prior, config: Config) -> None:
        self._count, self.row = config[PARTICLES], prior.row
        self.prior_cov = ErrorModel(config).prior()
        self._searching = prior.turn_var >= NO_NORTH_VAR
        self.pinned_m = self._pinned = self._misplaced_var = self.stepped_m = self.advanced_m = 0.0
        cov, var = prior.cov.copy(), prior.cov[X, X]
        self.slack = _EYE * min(var, SLACK_VAR) if var < _TOO_VAGUE_VAR else _EYE * var
        cov[[X, Y], [X, Y]] *= var < _TOO_VAGUE_VAR
        cloud = self.cloud = Cloud(self._wanted, prior.state, cov, config[SEED])
        if self._searching:
            cloud.states[NORTH] += np.linspace(0.0, math.tau, self._wanted, endpoint=False)
        else:
            cloud.states[NORTH] += math.sqrt(prior.turn_var) * cloud.normal(1)[0]
        cloud.points = cloud.points + prior.way * np.exp(self.gains())
        self.recovery = Recovery(math.sqrt(self.prior_cov[SCALE, SCALE]))
        self.shift, self.kept = 0j, 0.0
        self._moved = False

    @property
    def vague(self) -> bool:
        """Whether the place is too uncertain for walls."""
        return bool(self.slack.trace() >= 2.0 * _TOO_VAGUE_VAR)

    @property
    def doubted(self) -> bool:
        return self.recovery.doubt_var > _DOUBTED_VAR

    @property
    def unshown(self) -> Array:
        """The covariance of the position that the particles do not show."""
        return np.asarray(self.slack + (self.recovery.doubt_var + self._misplaced_var) * _EYE)

    @property
    def _wanted(self) -> int:
        if self._searching:
            return self._count * _SEARCH_FACTOR
        return round(self._count * _SURVEYED_SHARE) if self.pinned_m else self._count

    def gains(self) -> Array:
        return self.cloud.gains(self.row)

    def sample(self, heading: float, count: int = 300) -> Array:
        """Rows of x, y and yaw for equally likely particles, given the heading in odom."""
        chosen = draw(self.cloud.weights, count)
        points, yaws = self.cloud.points[chosen], heading + self.gains().imag[chosen]
        return np.column_stack([points.real, points.imag, wrapped(yaws)])

    def predict(self, stride: Stride) -> float:
        cloud, walls = self.cloud, None if self.vague else stride.walls
        self._searching = self._searching and not self.estimate().settled
        cloud.resample(self._wanted)
        if walls:
            self.recovery.inject(cloud, walls, self.row, stride.step)
        before = cloud.weights @ cloud.points
        moves, gaits = self._propagate(stride)
        turns, weights = cloud.states[NORTH], cloud.weights
        at = Poses(cloud.points, np.angle(gaits), turns, stride.floor, None, weights, moves, gaits)
        at = replace(at, notes=cloud.notes, random=cloud.random)
        if walls:
            fit = walls.log_likelihood(at)
            if self._searching:
                fit -= _DIRECTION_DOUBT * np.log(by_direction(np.exp(fit), at) + 1e-300)
            cloud.weigh(fit)
            cost = surprisal(cloud.notes[walls.source][COST], weights)
            self.recovery.watch(stride.step, cloud, self.gains(), walls, cost)
        if stride.north:
            self.absorb(Cue(stride.north))
        self._pinned = 0.0
        return 0.0 if self.vague or not stride.surveyed else self._match(stride, at, before)

    def _match(self, stride: Stride, at: Poses, before: complex) -> float:
        """Weighs them by the survey. Their mean was at ``before`` when the step began."""
        cloud, length_m = self.cloud, abs(stride.step.length_m)
        evidence = cloud.weigh(np.sum([seen.log_likelihood(at) for seen in stride.surveyed], 0))
        if FIELD in cloud.notes:
            self._pinned, var = cloud.notes[FIELD][[PINNED, MISPLACED]] @ cloud.weights
            self._misplaced_var = _MISPLACED_SHARE * var
        self.pinned_m += self._pinned * length_m
        if self.pinned_m > _SETTLED_M and (gait := np.vdot(cloud.weights, at.gaits)):
            moved = cloud.weights @ cloud.points - before
            self.advanced_m += float((moved / gait).real * abs(gait))
            self.stepped_m += length_m
        return evidence

    def widen(self, var: float) -> None:
        self.slack = self.slack + var * _EYE

    def misfit(self, cue: Cue) -> float:
        at, weights = self._poses(cue), self.cloud.weights
        if residual := cue.seen.linearised(at):
            return residual.misfit(self._predicted(residual, cue)[2], weights)
        fits = cue.seen.log_likelihood(replace(at, notes=dict(at.notes)))
        return -2.0 * float(np.logaddexp.reduce(fits + np.log(weights)))

    def absorb(self, cue: Cue) -> None:
        cloud, seen, at = self.cloud, cue.seen, self._poses(cue)
        if seen.cumulative:
            fit, before = seen.log_likelihood(at), cloud.notes.get(seen.source, 0.0)
            cloud.notes[seen.source] = fit
            cloud.weigh(fit - before)
        elif residual := seen.linearised(at):
            cov, across, predicted = self._predicted(residual, cue)
            news = residual.against(predicted, cue.weight)
            cloud.weigh(news.log_likelihood)
            shifts = (across * news.pull[:, None, :]).sum(axis=2) @ [1.0, 1j]
            cloud.points = cloud.points + shifts
            self.shift += complex(cloud.weights @ shifts)
            lost = np.tensordot(cloud.weights, across @ news.stiffness @ across.swapaxes(1, 2), 1)
            # Only the slack is carried on, so it keeps the share that the whole has kept.
            scale = root(self.slack) @ np.linalg.inv(root(cov))
            slack = scale @ (cov - lost) @ scale.T
            self.slack = 0.5 * (slack + slack.T)  # else rounding grows with every measurement
            left = float((cov - lost).trace() / cov.trace())
            self.recovery.confirm(complex(cloud.weights @ cloud.points), left)
        else:
            cloud.weigh(cue.weight * seen.log_likelihood(at))

    def estimate(self) -> Estimate:
        """Before a step or north has told the turns apart, none is likelier than zero."""
        found = summarise(self.cloud.points, self.gains(), self.cloud.weights, self.unshown)
        unmoved = self._searching and not (self._moved or self.cloud.notes)
        return replace(found, place=replace(found.place, yaw=0.0)) if unmoved else found

    def moments(self) -> tuple[Array, Array]:
        """Only the scales are given, and not by particles that have been lost."""
        state, cov = np.zeros(len(self.prior_cov)), self.prior_cov.copy()
        if not self.recovery.ever_lost:
            state[SCALE:], cov[SCALE:, SCALE:] = self.cloud.scale_moments()
        return state, cov

    def _propagate(self, stride: Stride) -> tuple[Array, Array]:
        """Returns each particle's move, with and without the step's own noise."""
        cloud, step, transition = self.cloud, stride.step, stride.transition
        length_m, noise = abs(step.length_m), transition.noise.copy()
        self.row, self._moved = transition.row, True
        noise[NORTH] += (_BEND_VAR + self._pinned * _PINNED_BEND_VAR) * length_m
        cloud.age(replace(transition, noise=noise))
        cloud.states[NORTH] -= step.frame_turn
        gains = self.gains()
        directions = unit(gains.imag + step.heading)
        gaits = directions * np.exp(gains.real) * (step.length_m if step.has_heading else 0.0)
        moves = gaits + directions * transition.own_errors(*cloud.normal(2))
        cloud.points = cloud.points + moves
        self._renew_slack(length_m)
        return moves, gaits

    def _renew_slack(self, length_m: float) -> None:
        """Slack beyond the usual becomes spread of the particles, on which walls can work."""
        before, self.shift = self.slack.trace(), 0j
        if self.vague:
            self.kept = 1.0
            return
        if self.slack.trace() > 4.0 * SLACK_VAR:
            x, y = root(self.slack - SLACK_VAR * _EYE) @ self.cloud.normal(2)
            self.cloud.points, self.slack = self.cloud.points + x + 1j * y, SLACK_VAR * _EYE
            before = 0.0
        fade, usual = math.exp(-length_m / _PLAN_M), SLACK_VAR * (1.0 - self._pinned) ** 2
        self.slack = fade**2 * self.slack + (1.0 - fade**2) * usual * _EYE
        self.kept = fade * before / self.slack.trace()

    def _poses(self, cue: Cue) -> Poses:
        cloud, gains = self.cloud, self.gains()
        points = cloud.points - cue.way * np.exp(gains) if cue.way else cloud.points
        yaws, turns = cue.heading + gains.imag, cloud.states[NORTH]
        return Poses(points, yaws, turns, cue.floor, weights=cloud.weights, notes=cloud.notes)

    def _predicted(self, residual: Residual, cue: Cue) -> tuple[Array, Array, Array]:
        """The covariance about a particle, that with each prediction, and the prediction's."""
        cov = self.unshown + _KERNEL * spread_var(self.cloud.points, self.cloud.weights) * _EYE
        slope = residual.slope[..., :2].reshape(-1, residual.miss.shape[1], 2)
        across = cov @ slope.swapaxes(1, 2)
        return cov, across, slope @ (across + cue.bridge_var * slope.swapaxes(1, 2))
