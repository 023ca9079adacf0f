"""The short way for routine objects, all at once: two triplets, conic fits, and one with the full forces.

It keeps an object only if its arc is short and a single orbit leads. The rest are left to the search.
"""

import numpy as np

from gooding._core.vectors import Rows, dot
from gooding._engine.correction import Errors
from gooding._estimation.arcs import Arcs
from gooding._estimation.diagnostics import Diagnostics
from gooding._estimation.fits import Budget, Fits, corrected
from gooding._estimation.initial.triplets import orbits_through
from gooding._estimation.settings import SETTINGS

MIN_SIGHTINGS = 6
"""For two triplets that share none."""


def routine_fits(arcs: Arcs) -> Fits:
    """The fit of each routine object. Every arc must be short, and have `MIN_SIGHTINGS`."""
    budget, pivots = Budget(0), (arcs.offsets[:-1] + arcs.offsets[1:]) // 2
    starts, problems = orbits_through(arcs, _triplets(arcs), arcs.times[pivots].repeat(2))
    conic, full = arcs.forces(integrated=False, secular=False), arcs.forces(integrated=True, secular=False)
    fits = _sole_leaders(corrected(arcs, conic, Errors.WITH_FLOORS, starts, pivots[problems // 2], budget))
    fits = corrected(arcs, full, Errors.WITH_OUTLIERS, fits.states, fits.pivots, budget)
    found = Diagnostics(fits)
    return fits[(found.is_checked | found.is_clean) & fits.converged & ~fits.is_loose]


def _triplets(arcs: Arcs) -> Rows:
    """For each object, its ends with the sighting nearest to the middle of its time, and their neighbours."""
    firsts, lasts = arcs.offsets[:-1], arcs.offsets[1:] - 1
    apart = abs(arcs.times - ((arcs.times[firsts] + arcs.times[lasts]) / 2)[arcs.owners])
    middles = np.lexsort((apart, arcs.owners))[firsts].clip(firsts + 2, lasts - 2)
    beside = np.where(apart[middles - 1] < apart[middles + 1], middles - 1, middles + 1).clip(firsts + 2, lasts - 2)
    return np.column_stack([firsts, middles, lasts, firsts + 1, beside, lasts - 1]).reshape(-1, 3)


def _sole_leaders(fits: Fits) -> Fits:
    """Each object's best fit, unless another orbit comes near it."""
    order = np.lexsort((fits.scores, fits.objects))
    objects, scores, states = fits.objects[order], fits.scores[order], fits.states[order, :6]
    leaders = np.searchsorted(objects, objects)
    near = np.flatnonzero((scores < scores[leaders] + SETTINGS.candidate_margin) & np.isfinite(scores))
    offsets = states[near] - states[leaders[near]]
    sigmas = np.linalg.solve(fits.roots[order[leaders[near]], :6, :6], offsets[:, :, None])[:, :, 0]
    rivalled = leaders[near[~(dot(sigmas, sigmas) < SETTINGS.same_sigmas**2)]]
    return fits[order[np.setdiff1d(leaders[near], rivalled)]]
