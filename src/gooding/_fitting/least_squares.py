"""Weighted least squares with the full force model, for fixed weights."""

import math
from dataclasses import dataclass

import numpy as np

from gooding._core.vectors import Floats
from gooding._fitting.arc import Arc
from gooding._fitting.rows import Mask, finite, triangular
from gooding._fitting.states import mean_motion, moved_along_valley, shape

DRAG_PRIOR = 0.05
"""The sigma of the drag term before any sighting, in m^2/kg. It covers the error of the air's density."""

_OUTGASSING_PRIOR = 1e-5  # au/day^2, above that of any known comet
# The sigmas of what follows the position and velocity, in states of each length.
_FORCE_PRIORS = {6: [], 7: [DRAG_PRIOR], 9: [_OUTGASSING_PRIOR] * 3}
# A fit has converged when the best step would lower chi-squared by less than this.
_SETTLED, _NEARLY_SETTLED = 0.02, 1.0


@dataclass(frozen=True, slots=True)
class Point:
    """A state, and how it meets the sightings of a part of the arc, on the axes of their errors."""

    part: slice
    epoch: float
    state: Floats
    """Position, velocity and perhaps the drag term or a comet's three."""
    residuals: Floats
    """(n, 2), observed minus computed, in radians. NaN where the orbit cannot be followed."""
    partials: Floats
    """(n, 2, p), of the computed direction."""

    @property
    def followed(self) -> Mask:
        """Whether the orbit can be followed as far as each sighting."""
        return finite(self.partials.sum(axis=2) + self.residuals)


@dataclass(frozen=True, slots=True)
class Tether:
    """A prior: the sum of (stiffness * (state - anchor))^2 is added to chi-squared."""

    stiffness: Floats
    anchor: Floats


@dataclass(frozen=True, slots=True)
class Minimum:
    point: Point
    factor: Floats
    """The upper triangular square root of the inverse covariance."""
    converged: bool


def evaluate(arc: Arc, part: slice, epoch: float, state: Floats) -> Point:
    geometry = arc.geometry if part == arc.whole else arc.geometry[part]
    arc.spend(150 + 2 * len(geometry) + _integration_work(arc, part, state))
    residuals, partials = arc.motion.residuals_and_partials(state, epoch, geometry)
    axes = arc.errors.axes[part]
    return Point(part, epoch, state, (axes @ residuals[:, :, None])[:, :, 0], axes @ partials)


def descend(
    arc: Arc, start: Point, weights: Floats, tether: Tether | None = None, most_steps: int = 25
) -> Minimum:
    """Levenberg and Marquardt's method. `weights` (n, 2) are one over the errors, or zero."""
    problem = _Problem(arc, start, weights, tether)
    best, cost = start, problem.cost(start)
    triangle, damping, gain = problem.triangle(start), 0.0, math.inf
    for _ in range(most_steps):
        gain = float(triangle[:, -1] @ triangle[:, -1])
        if gain < _SETTLED or arc.has_spent(1.6):
            break
        step = problem.step(triangle, damping)
        curvature = damping + float(
            np.sum((triangle[:, :-1] @ step) ** 2) / np.sum((step / problem.scales) ** 2)
        )
        trial = problem.stepped(best, step)
        if cost <= problem.cost(trial) < math.inf:
            # A step along a curved valley lands on its wall: a second, stiffer one comes back down.
            trial = problem.stepped(trial, problem.step(problem.triangle(trial), 10 * curvature))
        saving = cost - problem.cost(trial)
        if saving > 0:
            best, cost, triangle, damping = trial, cost - saving, problem.triangle(trial), damping / 5
        else:
            damping = 3 * curvature
        if gain < _NEARLY_SETTLED and saving < _SETTLED and damping:
            break
    if gain < _SETTLED:
        best = problem.polished(best, problem.step(triangle, 0.0))
    return Minimum(best, triangle[:, :-1], gain < _NEARLY_SETTLED * max(1, cost / weights.size))


class _Problem:
    def __init__(self, arc: Arc, start: Point, weights: Floats, tether: Tether | None) -> None:
        self.arc, self.size = arc, len(start.state)
        self.used = weights[:, 0] > 0
        self.weights = weights[self.used]
        radius = math.hypot(*start.state[:3])
        priors = _FORCE_PRIORS[self.size]
        self.scales = np.array([radius] * 3 + [math.sqrt(arc.body.mu / radius)] * 3 + priors)
        self.tether = tether or Tether(np.array([0.0] * 6 + [1 / x for x in priors]), np.zeros(self.size))
        # A little damping keeps the factor invertible, and adds nothing to the cost.
        self.prior_rows = np.diag(self.tether.stiffness + 1e-3 / self.scales * (self.tether.stiffness == 0))
        self.goes_round = radians_of(arc, start.part, start.state) > 2

    def cost(self, point: Point) -> float:
        misses, pull = point.residuals[self.used] * self.weights, self._pull(point)
        cost = float(np.vdot(misses, misses) + pull @ pull)
        return cost if cost < math.inf else math.inf

    def triangle(self, point: Point) -> Floats:
        """The factor, and in its last column the part of the misses that a step can remove."""
        count = 2 * len(self.weights)
        rows = np.empty((count + self.size, self.size + 1))
        rows[:count, :-1] = (point.partials[self.used] * self.weights[:, :, None]).reshape(count, self.size)
        rows[:count, -1] = (point.residuals[self.used] * self.weights).ravel()
        rows[count:, :-1], rows[count:, -1] = self.prior_rows, self._pull(point)
        return triangular(rows)[: self.size]

    def step(self, triangle: Floats, damping: float) -> Floats:
        if damping:
            brakes = np.eye(self.size, self.size + 1) * (math.sqrt(damping) / self.scales)[:, None]
            triangle = triangular(np.concatenate([triangle, brakes]))[: self.size]
        return np.asarray(np.linalg.solve(triangle[:, :-1], triangle[:, -1]), float)

    def stepped(self, point: Point, step: Floats) -> Point:
        state, mu = self._moved(point.state, step), self.arc.body.mu
        excess = state[3:6] @ state[3:6] - 2 * mu / math.hypot(*state[:3])
        if excess < self.arc.regime.top_speed**2:
            return evaluate(self.arc, point.part, point.epoch, state)
        return Point(point.part, point.epoch, state, point.residuals * np.nan, point.partials)

    def polished(self, point: Point, step: Floats) -> Point:
        """The point after a last step, if that is small enough to need no new integration."""
        if abs(step / self.scales)[:6].max() > 1e-4:
            trial = self.stepped(point, step)
            return trial if self.cost(trial) < self.cost(point) else point
        residuals = point.residuals - point.partials @ step
        return Point(point.part, point.epoch, self._moved(point.state, step), residuals, point.partials)

    def _moved(self, state: Floats, step: Floats) -> Floats:
        return moved_along_valley(state, step, self.arc.body.mu) if self.goes_round else state + step

    def _pull(self, point: Point) -> Floats:
        return self.tether.stiffness * (self.tether.anchor - point.state)


def _integration_work(arc: Arc, part: slice, state: Floats) -> float:
    if not arc.perturbed or arc.is_short(part):
        return 0.0
    radians = min(radians_of(arc, part, state), 2e5) / max(1 - float(shape(state, arc.body.mu)[1]), 0.2)
    return (
        35 * radians + arc.days(part) / 3
        if arc.centre == "sun"
        else (30 if len(state) == 7 else 12) * radians
    )


def radians_of(arc: Arc, part: slice, state: Floats) -> float:
    """Of mean anomaly, over the part."""
    return float(mean_motion(state, arc.body.mu)) * arc.days(part) * arc.body.units_per_day
