"""Turns the engine's rows into `Solution`s, with elements, residuals and sensitivity to the angles."""

import math

import numpy as np

from gooding._core.elements import elements_from_state
from gooding._core.vectors import Floats
from gooding._engine.kepler import propagate_with_transition
from gooding._model.problem import (
    Problem,
    Sensitivity,
    Solution,
    SolutionBatch,
    miss_arcsec,
    unit_sight_lines,
)

_ARCSEC = math.pi / 648_000


def describe(problem: Problem, found: SolutionBatch, slowness: float) -> tuple[Solution, ...]:
    """`slowness` is one over the speed of light, or zero."""
    if not len(found):
        return ()
    states = np.concatenate([found.position, found.velocity], axis=1)
    elapsed = problem.times - problem.times[1] - slowness * found.ranges
    path, transition = propagate_with_transition(states[:, None], elapsed, problem.mu)
    lines = unit_sight_lines(problem)
    residuals = miss_arcsec(problem.sites, lines, path[..., :3], found.ranges)
    with np.errstate(all="ignore"):  # A parabola's `a` and a straight line's `i` have no finite derivative.
        shifts = _shifts_of_state(lines, transition[:, :, :3], found)
        sensitivities = _worst_changes(states, shifts, problem.mu).tolist()
    epoch = float(problem.times[1])
    labels = found.half_revolutions.tolist(), found.follows_observer.tolist(), found.in_family.tolist()
    return tuple(
        Solution(
            ranges=found.ranges[row],
            half_revolutions=half_revolutions,
            position=found.position[row],
            velocity=found.velocity[row],
            elements=elements_from_state(found.position[row], found.velocity[row], problem.mu, epoch),
            miss_arcsec=residuals[row],
            sensitivity=None if in_family else Sensitivity(*sensitivities[row]),
            follows_observer=follows_observer,
            in_family=in_family,
        )
        for row, (half_revolutions, follows_observer, in_family) in enumerate(zip(*labels, strict=True))
    )


def _shifts_of_state(lines: Floats, position_partials: Floats, found: SolutionBatch) -> Floats:
    """(n, 6, 6): the change of each state that an arcsecond on each of the six angles makes."""
    across = np.linalg.svd(lines[:, None])[2][:, 1:]
    jacobian = (across @ position_partials).reshape(-1, 6, 6)
    jacobian[found.in_family | (np.linalg.slogdet(jacobian)[0] == 0)] = np.nan
    shifts: Floats = np.linalg.inv(jacobian) * (_ARCSEC * found.ranges.repeat(2, axis=1))[:, None]
    return shifts


def _worst_changes(states: Floats, shifts: Floats, mu: float) -> Floats:
    """(n, 6), in the order of `Sensitivity`. Here vectors lie on the first axis, and angles on the last."""
    r, v = states.T[:3, :, None], states.T[3:, :, None] / math.sqrt(mu)
    dr, dv = shifts[:, :3].swapaxes(0, 1), shifts[:, 3:].swapaxes(0, 1) / math.sqrt(mu)
    radius = np.sqrt(_dot(r, r))
    h, dh = _cross(r, v), _cross(dr, v) + _cross(r, dv)
    e_vector = _cross(v, h) - r / radius
    de_vector = _cross(dv, h) + _cross(v, dh) - dr / radius + r * _dot(r, dr) / radius**3
    e, tilt, p = np.sqrt(_dot(e_vector, e_vector)), np.hypot(h[0], h[1]), _dot(h, h)
    # A circle's e and a level orbit's i can only grow, by the whole length of the change.
    de = np.where(e > 0, _dot(e_vector, de_vector) / e, np.sqrt(_dot(de_vector, de_vector)))
    dtilt = np.where(tilt > 0, (h[0] * dh[0] + h[1] * dh[1]) / tilt, np.hypot(dh[0], dh[1]))
    da = 2 * (_dot(r, dr) / radius**3 + _dot(v, dv)) / (2 / radius - _dot(v, v)) ** 2
    dq = (2 * _dot(h, dh) - p * de / (1 + e)) / (1 + e)
    di = np.degrees((h[2] * dtilt - tilt * dh[2]) / p)
    scalars = [np.hypot(change[:, ::2], change[:, 1::2]) for change in (da, dq, de, di)]
    worst: Floats = np.max([*scalars, _longest(dr), _longest(dv) * math.sqrt(mu)], axis=2).T
    return np.where(np.isnan(worst), np.inf, worst)


def _longest(change: Floats) -> Floats:
    """The longest change of a vector over all directions of each sight line's two angles."""
    first, second = change[..., ::2], change[..., 1::2]
    one, other = _dot(first, first), _dot(second, second)
    longest: Floats = np.sqrt((one + other) / 2 + np.hypot((one - other) / 2, _dot(first, second)))
    return longest


def _dot(one: Floats, other: Floats) -> Floats:
    products: Floats = (one * other).sum(axis=0)
    return products


def _cross(one: Floats, other: Floats) -> Floats:
    """Several times quicker than NumPy's on small arrays."""
    x, y, z = one
    u, v, w = other
    return np.array([y * w - z * v, z * u - x * w, x * v - y * u])
