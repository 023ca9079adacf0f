"""How common orbits of each kind are. It orders those that fit equally well, and never rules one out."""

import math

import numpy as np

from gooding._astrometry.centres import EARTH, SUN
from gooding._astrometry.planets import earth_state
from gooding._core.vectors import Floats
from gooding._fitting.arc import Arc
from gooding._fitting.rows import Mask, dot, log_determinant, norm, triangular
from gooding._fitting.states import shape

HILL_RADIUS_AU = 0.01
_EARTH_MU_AU = EARTH.mu / SUN.km_per_unit**3 * EARTH.units_per_day**2
# Shares of the population, the width of each in either component of the eccentricity vector, and its
# least pericentre. Orbits like the Earth's are rare, for few objects inside Mars's orbit keep to circles.
_ECCENTRICITIES = {
    "sun": ((0.9, 0.13, 1.3), (0.1, 0.5, 0.0)),
    "earth": ((0.6, 0.005, 0.0), (0.15, 0.05, 0.0), (0.25, 0.5, 0.0)),
}
_INCLINATION_WIDTH = math.radians(10)
_RARE = math.log(1e-3)


def log_density(arc: Arc, states: Floats, epoch: float, site: Floats, blur: Floats | float) -> Floats:
    """The logarithm of the prior density of states (m, 6), up to a constant, for an observer at `site`.

    It is even in the logarithm of the distance from the centre, and falls as the square of the range
    because a far object must be large to be seen. `blur` is the error of the eccentricity.
    """
    q, e, pole = shape(states, arc.body.mu)
    density = 1e-3 / (1 + e**2) ** 2
    for share, width, least_q in _ECCENTRICITIES[arc.centre]:
        variance = width**2 + np.square(blur)
        density = density + share / variance * np.exp(-(e**2) / (2 * variance)) * (e < 1.02 + blur) * (
            q >= least_q
        )
    if arc.centre == "sun":
        tilt = 1 - dot(pole, arc.body.to_reference_plane[2])
        density = density * (0.05 + 2 / _INCLINATION_WIDTH**2 * np.exp(-tilt / _INCLINATION_WIDTH**2))
    rare = (q < arc.body.radius) | belongs_elsewhere(arc, states, epoch)
    volume = norm(states[:, :3]) ** 1.5 * norm(states[:, :3] - site) ** 2
    total: Floats = np.log(density / volume) + _RARE * rare
    return total


def belongs_elsewhere(arc: Arc, states: Floats, epoch: float) -> Mask:
    """Whether each state about the Sun is bound to the Earth, or each about the Earth is not."""
    if arc.centre == "earth":
        return _energy(states, EARTH.mu) > -EARTH.mu / (2 * HILL_RADIUS_AU * SUN.km_per_unit)
    if not (abs(norm(states[:, :3]) - 1) < 0.03).any():
        return np.zeros(len(states), bool)
    relative = states[:, :6] - earth_state(np.array([epoch]))
    return (_energy(relative, _EARTH_MU_AU) < 0) & (norm(relative[:, :3]) < 2 * HILL_RADIUS_AU)


def surprise(arc: Arc, states: Floats, factors: Floats, epoch: float, site: Floats) -> Floats:
    """What to add to the chi-squared of each fit to get -2 log of its probability, by Laplace's method.

    `factors` (m, 6, 6) are the square roots of the inverse covariances.
    """
    bounded = bounded_factors(arc, states, factors, site)
    speeds = np.sqrt(arc.body.mu / norm(states[:, :3]))
    blur = np.sqrt((np.linalg.inv(bounded)[:, 3:] ** 2).sum(axis=(1, 2))) / speeds
    return 2 * (log_determinant(bounded) - log_density(arc, states, epoch, site, blur))


def bounded_factors(arc: Arc, states: Floats, factors: Floats, site: Floats) -> Floats:
    """The factors, with no error left above a third of the range or of the circular speed."""
    scales = np.array([norm(states[:, :3] - site), np.sqrt(arc.body.mu / norm(states[:, :3]))]).T
    bounds = np.eye(6) * (3 / np.repeat(scales, 3, axis=1))[:, None]
    return triangular(np.concatenate([factors, bounds], axis=1))


def _energy(states: Floats, mu: float) -> Floats:
    return dot(states[:, 3:6], states[:, 3:6]) / 2 - mu / norm(states[:, :3])
