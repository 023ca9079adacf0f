"""A sample of the orbits that a weak or ambiguous arc allows, and the orbit that stands for them."""

from dataclasses import dataclass, replace

import numpy as np

from gooding._core.vectors import Floats, dot, norm
from gooding._engine.correction import STATE_SIZE, Errors
from gooding._ephemeris.propagation import Propagator
from gooding._estimation.correction.search import Ranking
from gooding._estimation.diagnostics import Diagnostics
from gooding._estimation.fits import Budget, Fits, corrected, gaussian_priors
from gooding._estimation.groups import evenly
from gooding._estimation.prior import log_prior
from gooding._estimation.settings import SETTINGS
from gooding._estimation.states import circular_speed, inverse_a, moved, shape
from gooding._estimation.uncertainty.covariance import is_curved, states_and_roots
from gooding._estimation.uncertainty.sampling import resampled, sample_by_ranging

_PIN = 0.003  # of the range, and of the circular speed


@dataclass(frozen=True)
class Spread:
    fits: Fits
    """The orbits to list."""
    states: Floats
    epoch: float

    def at(self, epoch: float) -> Floats:
        """The states (n, 6) at any epoch, but for those that strike something on the way."""
        states = self.states[:, : self.fits.sizes.max()]
        if epoch != self.epoch:
            states = Propagator(self.fits.arcs.centre, self.fits.arcs.perturbed).propagate(
                states, self.epoch, epoch
            )
        return states[np.isfinite(states).all(axis=1), :6]


def spread_of(ranking: Ranking, budget: Budget) -> Spread:
    """By ranging if the arc is short and leaves the range loose, else from each orbit's covariance.

    Every listed orbit is itself one of the states, so that no family is missing however unlikely it is.
    """
    random, fits = np.random.default_rng(0), ranking.fits
    loose = (fits.is_loose | ~fits.converged).any() and not is_curved(fits[:1])[0]
    if loose and (sample := sample_by_ranging(fits[:1], random, budget)):
        fits, epoch = _led_by_a_central_orbit(fits, *sample, budget), float(fits.epochs[0])
        listed = states_and_roots(fits, np.ones(len(fits)), np.full(len(fits), epoch))[0]
        return Spread(
            fits,
            np.concatenate([listed, sample[0][evenly(len(sample[0]), SETTINGS.spread_size - len(fits))]]),
            epoch,
        )
    found = Diagnostics(fits)
    epoch = float(fits.arcs.times[found.middle_rows[0]])
    bounded = replace(fits, roots=fits.bounded_roots)
    listed, roots = states_and_roots(bounded, found.inflation, np.full(len(fits), epoch))
    owners = resampled(ranking.shares, SETTINGS.spread_size - len(fits))
    steps = dot(roots[owners, :, :STATE_SIZE], random.standard_normal((len(owners), 1, STATE_SIZE)))
    curved = moved(listed[owners], steps, fits.arcs.body.mu)
    draws = np.where(is_curved(fits)[owners, None], curved, listed[owners] + steps)
    return Spread(fits, np.concatenate([listed, draws]), epoch)


def _led_by_a_central_orbit(fits: Fits, states: Floats, costs: Floats, budget: Budget) -> Fits:
    """On a loose arc, least squares runs off to an absurd orbit for a trifling gain. If the first lies
    outside the central 90% of the sample, a representative sample takes its place."""
    best, exact = fits[:1], len(fits.arcs.times) == 3
    measures = _measures(best, states)
    ranks = (measures < _measures(best, best.states)).mean(axis=0) - 0.5
    if exact:
        # An exact orbit may be rounder, or nearer to the plane, than any sample, and be none the worse.
        ranks = np.array([ranks[0], max(ranks[3], 0)])
    if best.converged[0] and (abs(ranks) < SETTINGS.central).all():
        return fits
    distances = abs(measures.argsort(axis=0).argsort(axis=0) / len(states) - 0.5).max(axis=1)
    # The prior's liking for whatever is near says nothing of how usual an orbit is.
    blur = np.zeros((len(states), 2, 2))
    usual = log_prior(best.arcs, states, best.epochs.repeat(len(states)), best.sites, blur) + 2 * np.log(
        measures[:, 0]
    )
    inside = distances <= max(SETTINGS.well_inside, distances.min())
    central = _fitted_in_place(best, states[np.where(inside, usual - costs / 2, -np.inf).argmax()], budget)
    if not np.isfinite(central.scores[0]):
        return fits
    # Every exact orbit through three sightings is listed, however odd.
    return central.joined(fits[fits.converged & (exact | ~fits.is_loose & (np.arange(len(fits)) > 0))])


def _measures(fit: Fits, states: Floats) -> Floats:
    """(n, 5): range, 1/a, cos i, e and q."""
    body = fit.arcs.body
    q, e, pole = shape(states, body.mu)
    ranges = norm(states[:, :3] - fit.sites)
    return np.column_stack([ranges, inverse_a(states, body.mu), pole @ body.to_reference_plane[2], e, q])


def _fitted_in_place(fit: Fits, state: Floats, budget: Budget) -> Fits:
    """The state fitted in the directions that the sightings fix, and held in the others. Its covariance is
    bounded by its range and the circular speed."""
    arc, states = fit.arcs, state[None]
    scales = np.array([[norm(state[:3] - fit.sites[0]), circular_speed(state, arc.body.mu)]])
    for width, steps in ((_PIN, SETTINGS.max_steps), (1.0, 0)):
        priors = gaussian_priors(states, width * scales)
        problem = arc, arc.forces(integrated=True), Errors.WITH_OUTLIERS, states, fit.pivots, budget
        fit = corrected(*problem, priors=priors, max_steps=steps)
        states = fit.states
    return replace(fit, converged=np.ones(1, bool))
