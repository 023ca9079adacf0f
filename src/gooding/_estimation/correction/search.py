"""The search for every orbit that fits one object's arc."""

from dataclasses import dataclass

import numpy as np

from gooding._core.vectors import Floats
from gooding._ephemeris.propagation import Propagator
from gooding._estimation.arcs import Arcs
from gooding._estimation.correction.growth import grown
from gooding._estimation.correction.ranking import is_same
from gooding._estimation.diagnostics import Diagnostics
from gooding._estimation.fits import Budget, Fits
from gooding._estimation.initial.seeds import initial_orbits, seeds
from gooding._estimation.prior import belongs_elsewhere
from gooding._estimation.settings import SETTINGS
from gooding._estimation.sub_arc import SubArc


@dataclass(frozen=True)
class Ranking:
    fits: Fits
    """The likeliest first."""
    shares: Floats
    """Their probabilities."""
    complete: bool
    """False if more orbits may fit than are listed."""


def search(arc: Arcs, budget: Budget) -> Ranking | None:
    """Grow the orbits of one seed after another, until no other is likely to change the answer."""
    found: Fits | None = None
    complete, confirmations = False, 0
    for seed in seeds(arc, budget):
        fits, all_tried = grown(seed, initial_orbits(seed))
        if len(fits):
            improved = found is None or fits.scores[0] < found.scores[0] - SETTINGS.fit_margin
            complete = all_tried if improved else complete or all_tried
            confirmations = 0 if improved else confirmations + 1
            found = fits if found is None else _merged(found, fits)
            if _is_conclusive(Diagnostics(found[:1]), seed, confirmations):
                break
        if budget.left <= 0:
            break
    return None if found is None else _listed(found, complete)


def _merged(earlier: Fits, later: Fits) -> Fits:
    """The better of each pair that are one orbit, and all the others, best first."""
    fits = earlier.joined(later)
    fits = fits[np.argsort(fits.scores, kind="stable")]
    motion, kept = Propagator(fits.arcs.centre, fits.arcs.perturbed), np.ones(len(fits), bool)
    size, epochs = int(fits.sizes.max()), np.unique(fits.epochs)
    states = np.zeros((len(fits), len(epochs), fits.states.shape[1]))
    states[..., :size] = motion.propagate(fits.states[:, :size], fits.epochs, epochs)
    for index, column in enumerate(np.searchsorted(epochs, fits.epochs)):
        if kept[index]:
            kept[index + 1 :] &= ~is_same(fits, index, states[index + 1 :, column])
    return fits[kept & (fits.scores < fits.scores[0] + 2 * SETTINGS.candidate_margin + 1e9 * (len(fits.arcs.times) == 3))]


def _is_conclusive(best: Diagnostics, seed: SubArc, confirmations: int) -> bool:
    """Whether the best fit so far, which `confirmations` further seeds did not better, is the best."""
    if not best.is_sound[0]:
        return confirmations >= 3
    # From a short seed, all counts of revolutions are tried.
    return bool(best.is_checked[0] or (seed.is_short and best.is_clean[0]) or confirmations >= 2)


def _listed(fits: Fits, complete: bool) -> Ranking:
    arc = fits.arcs
    at_home = ~belongs_elsewhere(arc, fits.states, fits.epochs)
    if arc.centre == "sun" and at_home[0]:
        fits = fits[at_home]
    best = Diagnostics(fits[:1])
    # Correlated residuals hold less information than their number suggests.
    costs = (fits.costs - fits.costs[0]) / best.redundancy[0]
    scores = costs + (fits.scores - fits.costs)
    scores -= scores[0]
    listed = (costs < SETTINGS.fit_margin) & ((scores < SETTINGS.listing_margin) | (len(arc.times) == 3))
    order = np.flatnonzero(listed)[np.argsort(scores[listed], kind="stable")]
    complete = (complete or bool(best.is_checked[0])) and len(order) <= SETTINGS.max_orbits
    order = order[: SETTINGS.max_orbits]
    shares = np.exp((scores[order[0]] - scores[order]) / 2)
    return Ranking(fits[order], shares / shares.sum(), complete)
