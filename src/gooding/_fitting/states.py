"""Quantities of many states (..., 6) at once."""

import numpy as np

from gooding._core.vectors import Floats
from gooding._fitting.rows import cross, dot, norm


def inverse_a(states: Floats, mu: float) -> Floats:
    return 2 / norm(states[..., :3]) - dot(states[..., 3:6], states[..., 3:6]) / mu


def inverse_a_gradient(states: Floats, mu: float) -> Floats:
    positions = states[..., :3]
    gradient: Floats = states[..., :6] * (-2 / mu)
    gradient[..., :3] = -2 * positions / norm(positions)[..., None] ** 3
    return gradient


def mean_motion(states: Floats, mu: float) -> Floats:
    """Zero for an open orbit."""
    motion: Floats = np.sqrt(mu * np.maximum(inverse_a(states, mu), 0) ** 3)
    return motion


def shape(states: Floats, mu: float) -> tuple[Floats, Floats, Floats]:
    """The distance of pericentre, the eccentricity and the pole."""
    momentum = cross(states[..., :3], states[..., 3:6])
    size = norm(momentum)
    e = np.sqrt(np.maximum(1 - size**2 / mu * inverse_a(states, mu), 0))
    return size**2 / mu / (1 + e), e, momentum / size[..., None]


def with_inverse_a(states: Floats, wanted: Floats, mu: float) -> Floats:
    """The states with their speeds changed to give this 1/a, where some speed does."""
    ratio = mu * (2 / norm(states[..., :3]) - wanted) / dot(states[..., 3:6], states[..., 3:6])
    changed = states.copy()
    changed[..., 3:6] *= np.sqrt(np.where(ratio > 0, ratio, 1))[..., None]
    return changed


def moved_along_valley(state: Floats, steps: Floats, mu: float) -> Floats:
    """The state plus steps, with no change of the energy beyond the first order.

    Sightings that lie revolutions apart fix the energy far better than anything else, so the states
    that fit them lie on a curved sheet, which a straight step leaves.
    """
    wanted = inverse_a(state, mu) + dot(inverse_a_gradient(state, mu), steps[..., :6])
    return with_inverse_a(state + steps, wanted, mu)


def turned(vectors: Floats, poles: Floats, angles: Floats) -> Floats:
    """Vectors (..., 3) turned about unit vectors."""
    cosine, sine = np.cos(angles)[..., None], np.sin(angles)[..., None]
    along = dot(vectors, poles)[..., None] * poles
    result: Floats = along + cosine * (vectors - along) + sine * cross(poles, vectors)
    return result
