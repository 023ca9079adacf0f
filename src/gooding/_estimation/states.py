"""Quantities of many states (..., 6 or more) at once."""

import numpy as np

from gooding._core.vectors import Floats, cross, dot, norm
from gooding._engine.correction import STATE_SIZE


def padded(states: Floats) -> Floats:
    """With force parameters of zero."""
    full = np.zeros((len(states), STATE_SIZE))
    full[:, : states.shape[1]] = states
    return full


def inverse_a(states: Floats, mu: float) -> Floats:
    return 2 / norm(states[..., :3]) - dot(states[..., 3:6], states[..., 3:6]) / mu


def inverse_a_gradient(states: Floats, mu: float) -> Floats:
    gradient = np.zeros_like(states)
    gradient[..., :3] = -2 * states[..., :3] / norm(states[..., :3])[..., None] ** 3
    gradient[..., 3:6] = states[..., 3:6] * (-2 / mu)
    return gradient


def mean_motion(states: Floats, mu: float) -> Floats:
    """Zero for an open orbit."""
    motion: Floats = np.sqrt(mu * np.maximum(inverse_a(states, mu), 0) ** 3)
    return motion


def circular_speed(states: Floats, mu: float) -> Floats:
    return np.sqrt(mu / norm(states[..., :3]))


def typical_sizes(states: Floats, mu: float) -> Floats:
    """(m, 2), of position and of velocity: the distance from the centre, and the circular speed there."""
    return np.column_stack([norm(states[:, :3]), circular_speed(states, mu)])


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


def moved(states: Floats, steps: Floats, mu: float) -> Floats:
    """The states plus steps, with no change of the energy beyond the first order.

    Sightings that lie revolutions apart fix the energy far better than anything else, so the states
    that fit them lie on a curved sheet, which a straight step leaves.
    """
    return with_inverse_a(
        states + steps, inverse_a(states, mu) + dot(inverse_a_gradient(states, mu), steps), mu
    )


def about_z(vectors: Floats, angles: Floats) -> Floats:
    """Vectors (..., 3) turned about the z axis."""
    cosine, sine, (x, y, z) = np.cos(angles), np.sin(angles), np.moveaxis(vectors, -1, 0)
    return np.stack([cosine * x - sine * y, sine * x + cosine * y, z + 0 * angles], axis=-1)


def wrapped(angles: Floats) -> Floats:
    """To within half a turn of zero."""
    nearest: Floats = angles - 2 * np.pi * np.rint(angles / (2 * np.pi))
    return nearest


def on_spheres(sites: Floats, lines: Floats, radii: Floats) -> Floats:
    """Where sight lines leave spheres about the centre."""
    along = dot(sites, lines)
    ranges = np.sqrt(along**2 + radii**2 - dot(sites, sites)) - along
    return sites + ranges[..., None] * lines
