"""Which orbits stand for a loose arc. Least squares there runs off to absurd ones for a trifling gain."""

import math
from dataclasses import replace

import numpy as np

from gooding._core.vectors import Floats
from gooding._fitting.adjustment import Fit
from gooding._fitting.least_squares import Tether, descend, evaluate
from gooding._fitting.plausibility import log_density
from gooding._fitting.rows import norm

BLUR = 0.15
"""The prior is blurred by this much eccentricity, so that it never makes a spread look narrow."""

# How far the logarithm of an orbit's commonness may fall below the spread's, to lead or to be listed.
_TO_LEAD, _TO_LIST = 2.0, 7.0


def listed(fits: list[Fit], states: Floats, squares: Floats) -> list[Fit]:
    """The fits worth listing, led by one from the spread if the best is not typical of it.

    `states` are the spread, at the first fit's epoch, and `squares` their chi-squared.
    """
    best, tail = fits[0], len(states) // 20
    commonness, ranges = _commonness(best, states), norm(states[:, :3] - best.site)
    rare = np.sort(commonness)[tail]
    rarities = [rare - _commonness(fit, fit.point.state[None, :6])[0] for fit in fits]
    # Every exact orbit through three sightings is listed, however odd.
    kept = [
        fit
        for fit, rarity in zip(fits, rarities, strict=True)
        if fit.converged and (rarity < _TO_LIST or _is_exact(fit))
    ]
    near, middle, far = np.sort(ranges)[[tail, len(states) // 2, -tail]]
    inside = near / 1.2 < norm(best.point.state[:3] - best.site) < 1.2 * far
    if best.converged and inside and rarities[0] < _TO_LEAD:
        return kept

    offsets = np.log(ranges / middle) ** 2
    typical = _settled(best, states[(commonness - squares / 4 - offsets / (offsets.mean() + 1e-12)).argmax()])
    if typical is None:
        return fits
    # Unless it is exact, the minimum that gives way is only the far end of the same valley.
    return [typical, *(fit for fit in kept if fit is not best or _is_exact(fit))]


def _is_exact(fit: Fit) -> bool:
    return fit.count == 3 and float(np.vdot(fit.misses, fit.misses)) < 0.01


def _commonness(fit: Fit, states: Floats) -> Floats:
    """The logarithm of the prior density, without its liking for whatever is near."""
    density = log_density(fit.arc, states, fit.point.epoch, fit.site, BLUR)
    density += 2 * np.log(norm(states[:, :3] - fit.site))
    return density


def _settled(fit: Fit, state: Floats) -> Fit | None:
    """The state fitted in the directions that the sightings fix, and held in the others."""
    arc = fit.arc
    point = evaluate(arc, arc.whole, fit.point.epoch, state)
    if not point.followed[fit.used].all():
        return None
    sizes = np.repeat([norm(state[:3] - fit.site), math.sqrt(arc.body.mu / float(norm(state[:3])))], 3)
    weights = fit.used[:, None] / np.sqrt(fit.variances)
    point = descend(arc, point, weights, Tether(100 / sizes, state)).point
    free = descend(arc, point, weights, Tether(1 / sizes, point.state), most_steps=0)
    return replace(fit, point=point, factor=free.factor, converged=True)
