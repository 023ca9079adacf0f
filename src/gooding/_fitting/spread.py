"""A sample of the orbits that a weak or ambiguous arc allows."""

import math
from dataclasses import dataclass

import numpy as np

from gooding._core.vectors import Floats
from gooding._engine.conics import Tethers
from gooding._ephemeris.propagation import Propagator
from gooding._fitting.adjustment import Fit
from gooding._fitting.candidates import LOOSE_RANGE
from gooding._fitting.least_squares import radians_of
from gooding._fitting.plausibility import bounded_factors, log_density
from gooding._fitting.ranging import Rungs, ranged
from gooding._fitting.ranking import Ranking
from gooding._fitting.rows import Rows, dot, finite, inverse, log_determinant, norm, triangular
from gooding._fitting.states import moved_along_valley
from gooding._fitting.trials import Stretch
from gooding._fitting.typical import BLUR, listed

SIZE = 200
# How many states to draw, and whether to straighten them, until enough of them carry weight.
_ROUNDS = ((600, False), (700, True), (3000, True))
_PIN = 100.0
_MOST_ROWS = 32
_NORMAL_PLACES = 20
_PLAIN_SQUARES = 1e6


@dataclass(frozen=True)
class Spread:
    """Equally likely states, in groups that share an epoch."""

    groups: list[tuple[float, Floats]]
    fits: list[Fit]
    """The orbits to list. The first is from the thick of the states, even if another fits a little better."""

    def at(self, motion: Propagator, epoch: float) -> Floats:
        """The states (n, 6) at another epoch, but for those that strike something on the way."""
        states: Floats = np.concatenate(
            [
                (own if start == epoch else motion.propagate(own, start, epoch))[:, :6]
                for start, own in self.groups
            ]
        )
        return states[finite(states)]


def sampled(ranking: Ranking) -> Spread:
    """By ranging if the arc is short and leaves the distance loose, else from each orbit's covariance."""
    random = np.random.default_rng(0)
    best = ranking.fits[0]
    loose = any(_range_error(fit) > LOOSE_RANGE or not fit.converged for fit in ranking.fits)
    short = best.arc.is_short(best.arc.whole) or all(
        radians_of(fit.arc, fit.arc.whole, fit.point.state) < 1.5 for fit in ranking.fits
    )
    if loose and short and (spread := _by_ranging(ranking.fits, random)):
        return spread
    counts = np.bincount(_resampled(ranking.shares, SIZE), minlength=len(ranking.fits))
    pairs = zip(ranking.fits, counts, strict=True)
    return Spread(
        [(fit.point.epoch, _about(fit, count, random)) for fit, count in pairs if count], ranking.fits
    )


def _range_error(fit: Fit) -> float:
    return math.sqrt(float(np.sum(fit.root[:3] ** 2))) / float(norm(fit.point.state[:3] - fit.site))


def _about(fit: Fit, count: int, random: np.random.Generator) -> Floats:
    arc, state = fit.arc, fit.point.state
    factor = fit.factor / fit.inflation
    if len(state) == 6:
        factor = bounded_factors(arc, state[None], factor[None], fit.site)[0]
    steps = random.standard_normal((count, len(state))) @ inverse(factor).T
    if radians_of(arc, arc.whole, state) > 2:
        return moved_along_valley(state, steps, arc.body.mu)
    return state + steps


def _by_ranging(fits: list[Fit], random: np.random.Generator) -> Spread | None:
    """Importance sampling from the Gaussians of a ladder of ranges. None if conics do not fit the arc."""
    fit = fits[0]
    stretch, sightings = _evidence(fit)
    rungs = ranged(stretch, sightings, knee=_PLAIN_SQUARES)
    own_cost = float(np.vdot(fit.misses, fit.misses)) / fit.inflation**2
    if not len(rungs.ranges) or rungs.trials.costs.min() > own_cost + 25:
        return None
    shares = np.exp((rungs.log_shares - rungs.log_shares[0]) / 1.3)
    for count, straighten in _ROUNDS:
        chosen = _resampled(shares, count)
        states, squares, drawn = (_straightened_draws if straighten else _draws)(
            rungs, sightings, chosen, random
        )
        weights = _weights(rungs, chosen, states, -squares / 2 - drawn)
        if weights.sum() ** 2 > SIZE / 4 * (weights @ weights):
            break
        found = np.nan_to_num(np.bincount(chosen, weights, len(shares)) / weights.sum())
        shares = (shares / shares.sum() + found) / 2
    if not weights.sum() > 0:
        return None
    kept = _resampled(weights, SIZE)
    return Spread([(stretch.epoch, states[kept])], listed(fits, states[kept], squares[kept]))


def _evidence(fit: Fit) -> tuple[Stretch, Floats]:
    """The used sightings or, if they are many, normal places: one for each run, with its mean residual."""
    arc, rows = fit.arc, np.flatnonzero(fit.used)
    variances = fit.variances[rows] * fit.inflation**2
    if len(rows) <= _MOST_ROWS:
        stretch = Stretch(arc, arc.whole, fit.pivot, rows)
        return stretch, stretch.packed(variances)
    edges = np.arange(_NORMAL_PLACES + 1) * len(rows) // _NORMAL_PLACES
    stretch = Stretch(arc, arc.whole, fit.pivot, rows[(edges[:-1] + edges[1:]) // 2])
    weights = 2 / variances.sum(axis=1, keepdims=True)
    in_space = np.einsum("ni,nik->nk", fit.point.residuals[rows], arc.error_axes[rows])
    totals = np.add.reduceat(weights, edges[:-1])
    means = np.add.reduceat(weights * in_space, edges[:-1]) / totals
    ones = np.ones_like(stretch.variances)
    to_orbit = stretch.conics.misses(stretch.packed(ones), fit.point.state[None, :6])[0]
    return stretch, stretch.packed(
        ones / totals, to_orbit + dot(arc.error_axes[stretch.rows], means[:, None])
    )


def _draws(
    rungs: Rungs, sightings: Floats, chosen: Rows, random: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """States from the chosen rungs' Gaussians, their chi-squared, and the logarithms of their densities."""
    trials = rungs.trials
    normal = random.standard_normal((len(chosen), 6))
    states = trials.states[chosen] + dot(inverse(trials.factors)[chosen], normal[:, None])
    misses = trials.stretch.conics.misses(sightings, states).reshape(len(states), -1)
    return states, dot(misses, misses), log_determinant(trials.factors)[chosen] - dot(normal, normal) / 2


def _straightened_draws(
    rungs: Rungs, sightings: Floats, chosen: Rows, random: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """As `_draws`, where even one rung's states lie on a curve. Only the range and the radial speed are
    drawn from its Gaussian; the other four components are fitted to those, and then drawn."""
    trials, stretch = rungs.trials, rungs.trials.stretch
    roots = inverse(trials.factors)
    radial = np.kron(np.eye(2), stretch.arc.geometry.sight_lines[stretch.pivot])
    # `whiten` takes a change of state to the two radial quantities, in independent sigmas.
    whiten = (inverse(triangular((radial @ roots).mT)).mT @ radial)[chosen]
    steps = dot(roots[chosen], random.standard_normal((len(chosen), 1, 6)))
    starts, offsets = trials.states[chosen] + steps, dot(whiten, steps[:, None])
    pins = Tethers(np.concatenate([_PIN * whiten, np.zeros((len(chosen), 4, 6))], axis=1), starts)
    states, squares, factors = stretch.conics.fit(sightings, starts, pins, _PLAIN_SQUARES, 1)
    factors[~(squares < 1e300)] = np.eye(6)
    states += np.linalg.solve(factors, random.standard_normal((len(chosen), 6, 1)))[:, :, 0]
    return states, squares, log_determinant(factors) - dot(offsets, offsets) / 2


def _weights(rungs: Rungs, chosen: Rows, states: Floats, log_ratios: Floats) -> Floats:
    """`log_ratios` are of each state's likelihood to the density with which its rung gave it."""
    stretch = rungs.trials.stretch
    ranges = dot(states[:, :3] - stretch.site, stretch.arc.geometry.sight_lines[stretch.pivot])
    logs = log_ratios + log_density(stretch.arc, states, stretch.epoch, stretch.site, BLUR)
    logs += rungs.log_window(rungs.ranges[chosen], ranges) - np.log(np.bincount(chosen)[chosen])
    logs[~np.isfinite(logs)] = -np.inf
    weights: Floats = np.exp(logs - logs.max())
    return weights


def _resampled(weights: Floats, count: int) -> Rows:
    """Indices, each as often as its weight says."""
    totals = np.cumsum(weights)
    return np.asarray(np.searchsorted(totals, (np.arange(count) + 0.5) * (totals[-1] / count)))
