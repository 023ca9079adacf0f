"""Gauss's ratio y of the sector between two positions to their triangle (1988, Appendix A)."""

import math

import numpy as np

from gooding._core.vectors import Floats, norm
from gooding.methods._answers import Sightings
from gooding.methods._coplanarity import middle_velocity

_MAX_STEPS = 200


def sector_excesses(sightings: Sightings, positions: Floats) -> Floats:
    """y12 - 1, y23 - 1 and y13 - 1."""
    r1, r2, r3 = positions
    arcs = (r1, r2, sightings.t12), (r2, r3, sightings.t23), (r1, r3, sightings.t13)
    return np.array([sector_excess(*arc, sightings.mu) for arc in arcs])


def velocity_by_sectors(sightings: Sightings, positions: Floats) -> Floats:
    """The middle velocity, from the exact f and g that the ratios give."""
    outer, middle = positions[::2], positions[1]
    g = np.array([-sightings.t12, sightings.t23]) / (1 + sector_excesses(sightings, positions)[:2])
    f = 1 - sightings.mu * g**2 / (norm(middle) * (norm(outer) * norm(middle) + outer @ middle))
    return middle_velocity(positions, f, g)


def sector_excess(first: Floats, second: Floats, interval: float, mu: float) -> float:
    """y - 1 for the orbit that joins two positions the short way in this time, or NaN if there is none.

    With w = l + x, (A-2) says y^2 w = m, and then (A-1) says y = 1 + X w. Gauss substitutes each in the other
    by turns, which fails on long arcs. Here they make one convex equation, which Newton's method solves
    from above for any conic.
    """
    r1, r2 = math.hypot(*first), math.hypot(*second)
    # This is 2 sqrt(r1 r2) cos(theta / 2), the report's 2 q s.
    kappa = math.sqrt(max(2 * (r1 * r2 + float(first @ second)), 0))
    if not 1e-6 * (r1 + r2) < kappa < math.inf:
        return math.nan
    ell = (r1 + r2) / (2 * kappa) - 0.5
    m = mu / kappa * (interval / kappa) * (interval / kappa)

    w = min(m, ell + 0.5)
    descending = False
    for _ in range(_MAX_STEPS):
        if not w - ell < 1:
            break
        X, derivative = _gauss_function(w - ell)
        y = 1 + X * w
        step = (y * y * w - m) / (y * y + 2 * y * w * (X + derivative * w))
        if step < -1e-15 * w and not descending:
            w = (w + ell + 1) / 2  # Not yet above the root. X is infinite at x = 1, a whole revolution.
        elif step <= 1e-15 * w:
            return X * w
        else:
            w, descending = w - step, True
    return math.nan


def _gauss_function(x: float) -> tuple[float, float]:
    """X = (4/3) F(3, 1; 5/2; x) and its derivative. For an ellipse x = sin^2((E2 - E1) / 4)."""
    if abs(x) < 0.1:
        value, derivative, term, n = 0.0, 0.0, 4 / 3, 0
        while abs(term) > 1e-17:
            ratio = (n + 3) / (n + 2.5)
            value, derivative = value + term, derivative + (n + 1) * ratio * term
            term, n = term * ratio * x, n + 1
        return value, derivative
    if x > 0:
        g = 2 * math.asin(math.sqrt(x))
        value = (2 * g - math.sin(2 * g)) / math.sin(g) ** 3
    else:
        g = 2 * math.asinh(math.sqrt(-x))
        value = (math.sinh(2 * g) - 2 * g) / math.sinh(g) ** 3
    return value, (4 - 3 * (1 - 2 * x) * value) / (2 * x * (1 - x))
