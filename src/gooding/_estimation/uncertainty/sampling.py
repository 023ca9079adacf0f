"""Importance sampling of the posterior of a short arc.

The range and its rate are drawn from the Gaussians of `ranging`'s grid. The other four components are fitted
to each draw, and then drawn from their own Gaussian. With the likelihood L and the square-root covariance S
of that fit, the prior p, the node's window W and the density g of the draw, the weight is L p det(S) W / g.
"""

import numpy as np

from gooding._core.vectors import Floats, Rows, dot
from gooding._engine.correction import STATE_SIZE, Errors, Forces
from gooding._estimation.arcs import Arcs
from gooding._estimation.diagnostics import Diagnostics
from gooding._estimation.fits import Budget, Fits, corrected
from gooding._estimation.groups import evenly
from gooding._estimation.initial.ranging import log_window, range_grid
from gooding._estimation.prior import log_prior
from gooding._estimation.settings import SETTINGS

# How many states to draw, until the weights are even enough.
_DRAWS = (500, 2500)
_MAX_ROWS = 300
_PIN = 100.0  # times stiffer than the node's Gaussian
_TEMPERATURE = 1.3  # A proposal should be wider than its target.


def sample_by_ranging(fit: Fits, random: np.random.Generator, budget: Budget) -> tuple[Floats, Floats] | None:
    """Equally likely states at one fit's epoch, and their costs. None if no node of the grid fits as well."""
    arc, pivot, own_cost = _weighed_as_fitted(fit)
    for integrated in dict.fromkeys((False, arc.perturbed)):
        forces = arc.forces(integrated=integrated, secular=False)
        grid, ranges = range_grid(arc, pivot, forces, Errors.AS_STATED, budget)
        if len(grid) and grid.costs.min() < own_cost + SETTINGS.fit_margin:
            break
    else:
        return None
    shares = np.exp((grid.scores.min() - grid.scores) / (2 * _TEMPERATURE))
    for count in _DRAWS:
        nodes = resampled(shares, count)
        states, costs, weights = _draws(grid, ranges, nodes, forces, random, budget)
        if not weights.sum() > 0:
            return None
        if weights.sum() ** 2 > SETTINGS.spread_size / 4 * (weights @ weights):
            break
        shares = shares / shares.sum() + np.bincount(nodes, weights, len(shares)) / weights.sum()
    kept = resampled(weights, SETTINGS.spread_size)
    return states[kept], costs[kept]


def resampled(weights: Floats, count: int) -> Rows:
    """Indices, each as often as its weight says."""
    totals = np.cumsum(weights)
    return np.asarray(np.searchsorted(totals, (np.arange(count) + 0.5) * (totals[-1] / count)))


def _weighed_as_fitted(fit: Fits) -> tuple[Arcs, int, float]:
    """The used sightings with the errors that the covariance has, the pivot among them, and the fit's
    cost."""
    variances = (fit.arcs.variances + fit.added_variances[:, None]) * Diagnostics(fit).inflation
    used = np.flatnonzero(fit.used)
    rows = np.union1d(used[evenly(len(used), _MAX_ROWS)], fit.pivots)
    # The pivot sets the epoch, even if it is an outlier.
    variances[~fit.used] = 1.0
    cost = (np.nan_to_num(fit.residuals[rows]) ** 2 / variances[rows] + np.log(variances[rows])).sum()
    return fit.arcs.with_variances(variances).sightings(rows), int(np.searchsorted(rows, fit.pivots[0])), cost


def _draws(
    grid: Fits, ranges: Floats, nodes: Rows, forces: Forces, random: np.random.Generator, budget: Budget
) -> tuple[Floats, Floats, Floats]:
    """A state from each of these nodes, its cost and its weight."""
    arc, line = grid.arcs, grid.states[0, :3] - grid.sites[0]
    radial = np.kron(np.eye(2), line / np.sqrt(line @ line))
    triangles = np.linalg.qr((radial @ grid.roots[:, :6, :6]).mT, mode="r")
    # `whiten` takes a change of state to the range and its rate, in independent sigmas.
    whiten = np.linalg.solve(np.asarray(triangles).mT, radial)[nodes]
    steps = dot(grid.roots[nodes], random.standard_normal((len(nodes), 1, STATE_SIZE)))
    starts, offsets = grid.states[nodes] + steps, dot(whiten, steps[:, None, :6])
    priors = _PIN * np.concatenate([whiten, dot(whiten, starts[:, None, :6])[:, :, None]], axis=2)
    fits = corrected(
        arc, forces, Errors.AS_STATED, starts, grid.pivots[0], budget, priors=priors, max_steps=1
    )
    states = fits.states + dot(fits.roots, random.standard_normal((len(nodes), 1, STATE_SIZE)))

    blur = np.broadcast_to(SETTINGS.prior_blur**2 * np.eye(2), (len(nodes), 2, 2))
    logs = log_prior(arc, states, fits.epochs, fits.sites, blur) + fits.log_volumes - fits.costs / 2
    logs += (
        log_window(ranges[nodes], fits.ranges) + dot(offsets, offsets) / 2 - np.log(np.bincount(nodes)[nodes])
    )
    logs[~np.isfinite(logs)] = -np.inf
    return states, fits.costs, np.exp(logs - logs.max())
