"""Differential correction with the full forces, of as many starts as the budget allows.

An integration is dear, so each start first gets a linear fit, which takes only one. Those that may rival the
best are then iterated, the most promising first.
"""

from collections.abc import Iterator

import numpy as np

from gooding._core.vectors import Floats, dot
from gooding._engine.correction import Errors
from gooding._estimation.correction.force_parameters import with_drag_where_felt
from gooding._estimation.correction.ranking import likeliest
from gooding._estimation.correction.revolutions import in_phase
from gooding._estimation.diagnostics import Diagnostics
from gooding._estimation.fits import Fits, corrected
from gooding._estimation.settings import SETTINGS
from gooding._estimation.states import moved
from gooding._estimation.sub_arc import SubArc

_ACROSS_FOLD = (-15, 15)  # in sigmas


def best_of(sub: SubArc, starts: Floats, conic_scores: Floats | None = None) -> tuple[Fits, bool]:
    """The fits, best first, and whether the starts that were not tried are too unlikely to matter.

    The starts are conics, but for the first if there are no scores: that one has had the full forces.
    """
    budget, first_conic = sub.budget, int(conic_scores is None)
    if sub.is_short:
        # Here the full forces are cheap, and change little.
        first, *others = (
            _damped(sub, starts[k : k + 1]) for k in range(len(starts)) if not k or budget.left > 0
        )
        return likeliest(first.joined(*others)), len(others) + 1 == len(starts)
    if len(starts) == 1:
        return likeliest(_damped(sub, starts if first_conic else in_phase(sub, starts))), True
    reserve, linear_fits = (1 - SETTINGS.linear_share) * max(budget.left, 0), list[tuple[Floats, Fits]]()
    for index, state in enumerate(starts[:, None]):
        if index > 1 and budget.left < reserve:
            break
        start = with_drag_where_felt(sub.whole, state if index < first_conic else in_phase(sub, state))[0]
        linear_fits.append((start, _linear_fit(sub, start)))
        if (
            index == 0
            and Diagnostics(linear_fits[0][1]).is_checked[0]
            and linear_fits[0][1].reduced_costs[0] < SETTINGS.fitting_cost
        ):
            fit = _iterated(sub, *linear_fits[0])
            if Diagnostics(fit).is_checked[0]:
                return fit, True

    found: dict[int, Fits] = {}
    all_iterated = True
    for index in np.argsort([linear.scores[0] for _, linear in linear_fits], kind="stable").tolist():
        start, linear = linear_fits[index]
        best = min(found.values(), key=lambda fit: fit.scores[0], default=None)
        may_rival = best is None or linear.costs[0] < best.costs[0] + SETTINGS.candidate_margin
        # Where no orbit fits yet, or the conic fitted well, the linear fit may be at fault.
        promising = (
            conic_scores is not None and conic_scores[index] < conic_scores[0] + SETTINGS.listing_margin
        )
        promising &= budget.left > budget.whole / 2
        if best is None or may_rival or promising or best.reduced_costs[0] > SETTINGS.hopeless_cost / 2:
            if best and budget.left < 0:
                all_iterated &= not may_rival
            else:
                found[index] = _iterated(sub, start, linear)
    leader = min(found, key=lambda index: found[index].scores[0])
    fits = likeliest(found.pop(leader).joined(*found.values()))
    if conic_scores is None or len(linear_fits) == len(starts):
        return fits, all_iterated and len(linear_fits) == len(starts)
    # The chance that a wrong conic fits is no more than about one in the number tried.
    untried = np.logaddexp.reduce((conic_scores[leader] - conic_scores[len(linear_fits) :]) / 2)
    return fits, all_iterated and np.exp(untried) / len(linear_fits) < SETTINGS.untried_odds


def across_fold(sub: SubArc, fit: Fits) -> Iterator[Fits]:
    """Fits from starts far along one fit's weakest direction. Three passes give six equations, and near a
    fold those have a second root close by."""
    for sigmas in _ACROSS_FOLD:
        if sub.budget.left > sub.budget.whole / 4:
            start = moved(fit.states, sigmas * fit.weakest_directions, sub.forces.mu)
            yield _iterated(sub, start, _linear_fit(sub, start))


def _linear_fit(sub: SubArc, start: Floats) -> Fits:
    start, sizes = with_drag_where_felt(sub.whole, start)
    problem = sub.arc, sub.forces, Errors.WITH_OUTLIERS, start, sub.pivot, sub.budget
    return corrected(*problem, sizes=sizes, linear=True, first_floors=SETTINGS.rough_residual**2)


def _iterated(sub: SubArc, start: Floats, linear: Fits) -> Fits:
    """By Gauss and Newton's method while it converges, for it crosses a curved valley in a few steps."""
    state, last_cost = start, np.inf
    for _ in range(SETTINGS.max_linear_fits):
        if not (np.isfinite(linear.scores[0]) and linear.reduced_costs[0] < SETTINGS.hopeless_cost):
            return _damped(sub, start)
        state = moved(state, linear.states - state, sub.forces.mu)
        if abs(linear.costs[0] - last_cost) < 1:
            break
        last_cost, linear = linear.costs[0], _linear_fit(sub, state)
    return _damped(sub, state)


def _damped(sub: SubArc, start: Floats) -> Fits:
    """By Levenberg and Marquardt's method.

    Sightings that the start misses may be outliers, or the orbit or the errors may be at fault. So where
    many are rejected, the fit is made again with all of them drawn in, and the evidence chooses.
    """
    start, sizes = with_drag_where_felt(sub.whole, start)
    problem = sub.arc, sub.forces, Errors.WITH_OUTLIERS, start, sub.pivot, sub.budget
    fit = corrected(
        *problem, sizes=sizes, max_steps=SETTINGS.max_long_steps if not sub.is_short else SETTINGS.max_steps
    )
    if not fit.converged[0] and sub.budget.left > sub.budget.whole / 2:
        fit = corrected(
            *problem[:3], fit.states, sub.pivot, sub.budget, sizes=sizes, max_steps=SETTINGS.max_long_steps
        )
    passes_used = np.bincount(sub.arc.passes, fit.used) / np.bincount(sub.arc.passes)
    missed = fit.residuals[~fit.used & (passes_used < SETTINGS.min_share_used)[sub.arc.passes]]
    squares = dot(missed, missed)
    if not np.isfinite(squares).any() or sub.budget.left < 0:
        return fit
    again = corrected(
        *problem,
        sizes=sizes,
        first_floors=float(np.nanmedian(squares)),
        max_steps=2 * SETTINGS.max_long_steps,
    )
    return again if again.scores[0] < fit.scores[0] else fit
