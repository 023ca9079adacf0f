"""Turns the engine's rows into `Solution`s, with elements, residuals and sensitivity to the angles."""

import math

import numpy as np

from gooding._core.elements import element_table, elements_of_rows
from gooding._core.vectors import Floats, cross, dot, norm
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
    elements = elements_of_rows(element_table(states, problem.mu, float(problem.times[1])))
    labels = found.half_revolutions.tolist(), found.follows_observer.tolist(), found.in_family.tolist()
    return tuple(
        Solution(
            ranges=found.ranges[row],
            half_revolutions=half_revolutions,
            position=found.position[row],
            velocity=found.velocity[row],
            elements=elements[row],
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
    """(n, 6), in the order of `Sensitivity`. The axes here are the solutions, the angles and the vectors."""
    r, v = states[:, None, :3], states[:, None, 3:] / math.sqrt(mu)
    dr, dv = shifts.mT[..., :3], shifts.mT[..., 3:] / math.sqrt(mu)
    radius = norm(r)
    outward = r / radius[..., None]
    dradius = dot(outward, dr)
    h, dh = cross(r, v), cross(dr, v) + cross(r, dv)
    e_vector = cross(v, h) - outward
    de_vector = cross(dv, h) + cross(v, dh) - (dr - outward * dradius[..., None]) / radius[..., None]
    e, tilt, p = norm(e_vector), norm(h[..., :2]), dot(h, h)
    # A circle's e and a level orbit's i can only grow, by the whole length of the change.
    de = np.where(e > 0, dot(e_vector, de_vector) / e, norm(de_vector))
    dtilt = np.where(tilt > 0, dot(h[..., :2], dh[..., :2]) / tilt, norm(dh[..., :2]))
    da = 2 * (dradius / radius**2 + dot(v, dv)) / (2 / radius - dot(v, v)) ** 2
    dq = (2 * dot(h, dh) - p * de / (1 + e)) / (1 + e)
    di = np.degrees((h[..., 2] * dtilt - tilt * dh[..., 2]) / p)
    scalars = [np.hypot(change[:, ::2], change[:, 1::2]) for change in (da, dq, de, di)]
    worst: Floats = np.max([*scalars, _longest(dr), _longest(dv) * math.sqrt(mu)], axis=2).T
    return np.where(np.isnan(worst), np.inf, worst)


def _longest(change: Floats) -> Floats:
    """The longest change of a vector over all directions of each sight line's two angles."""
    first, second = change[:, ::2], change[:, 1::2]
    one, other = dot(first, first), dot(second, second)
    longest: Floats = np.sqrt((one + other) / 2 + np.hypot((one - other) / 2, dot(first, second)))
    return longest
