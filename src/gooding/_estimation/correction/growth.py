"""From initial orbits on a seed to fits over the whole arc.

The candidates are carried from pass to pass as conics, which are cheap, until the count of revolutions is
settled. From there they are corrected with the full forces, over a sub-arc that grows.
"""

from dataclasses import replace

import numpy as np

from gooding._core.vectors import Floats, dot
from gooding._engine.correction import Errors
from gooding._estimation.correction.force_parameters import with_drag_where_felt
from gooding._estimation.correction.ranking import likeliest
from gooding._estimation.correction.revolutions import starts_for_next_pass
from gooding._estimation.fits import Fits, corrected
from gooding._estimation.settings import SETTINGS
from gooding._estimation.sub_arc import SubArc

_CONIC_GROWTH = 0.3
_CARRIED_ON = 8


def grown(sub: SubArc, fits: Fits) -> tuple[Fits, bool]:
    """The fits to the whole arc, best first, and whether every candidate could be followed to the end."""
    while len(fits) and not sub.is_whole and not _is_settled(sub, fits) and sub.budget.left > 0:
        starts, floors = starts_for_next_pass(sub, fits)
        # The pass may be a wrong one, so the leaders also go on as they are.
        leaders = fits.states[np.argsort(fits.scores, kind="stable")[:_CARRIED_ON]]
        sub = sub.extended(_CONIC_GROWTH)
        fits = likeliest(sub.conic_fits(np.concatenate([starts, leaders]), np.append(floors, 0 * leaders[:, 0])))
    if not len(fits):
        return fits, True
    sub, complete = replace(sub, integrated=True), len(fits) < SETTINGS.max_candidates
    starts = fits.states[np.argsort(fits.scores, kind="stable")]
    while True:
        fits, all_tried = _corrected_in_turn(sub, starts)
        complete &= all_tried
        if sub.is_whole or not len(fits):
            return fits, complete
        counts = starts_for_next_pass(sub, fits)[0]
        sub = sub.extended(0 if len(counts) else SETTINGS.growth)
        starts = np.concatenate([counts[:1], fits.states, counts[1:]])


def _is_settled(sub: SubArc, fits: Fits) -> bool:
    return sub.pass_count >= sub.whole.regime.passes_to_trust * (1 if len(fits) == 1 else 2)


def _corrected_in_turn(sub: SubArc, starts: Floats) -> tuple[Fits, bool]:
    """The first start is tried whatever the budget."""
    found = [correct_fully(sub, starts[:1])]
    while len(found) < len(starts) and sub.budget.left > 0:
        found.append(correct_fully(sub, starts[len(found) :][:1]))
    return likeliest(found[0].joined(*found[1:])), len(found) == len(starts)


def correct_fully(sub: SubArc, start: Floats) -> Fits:
    """One start (1, 9), with the full forces.

    Sightings that the start misses may be outliers, or the orbit or the errors may be at fault. So where
    many are rejected, the fit is made again with all of them drawn in, and the evidence chooses.
    """
    start, sizes = with_drag_where_felt(sub.whole, start)
    problem = sub.arc, sub.forces, Errors.WITH_OUTLIERS, start, sub.pivot, sub.budget
    fit = corrected(*problem, sizes=sizes)
    passes_used = np.bincount(sub.arc.passes, fit.used) / np.bincount(sub.arc.passes)
    missed = fit.residuals[~fit.used & (passes_used < SETTINGS.min_share_used)[sub.arc.passes]]
    squares = dot(missed, missed)
    if not np.isfinite(squares).any() or sub.budget.left < -sub.budget.whole / 4:
        return fit
    again = corrected(*problem, sizes=sizes, first_floors=float(np.nanmedian(squares)))
    return again if again.scores[0] < fit.scores[0] else fit
