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
from gooding._estimation.correction.revolutions import in_phase, starts_for_next_pass
from gooding._estimation.diagnostics import Diagnostics
from gooding._estimation.fits import Fits, corrected
from gooding._estimation.settings import SETTINGS
from gooding._estimation.states import moved
from gooding._estimation.sub_arc import SubArc

_CONIC_GROWTH = 0.3
_CARRIED_ON = 8
_STEPS = 30


def linked(sub: SubArc, fits: Fits) -> tuple[SubArc, Fits]:
    """The conics, best first, carried to further passes until their count is settled or none fits."""
    while len(fits) and not (sub.is_whole or is_hopeless(fits) or sub.budget.left < 0):
        trusted = sub.pass_count >= sub.whole.regime.passes_to_trust
        if trusted and len(fits) == 1:
            break
        starts, floors = starts_for_next_pass(sub, fits)
        # The pass may be a wrong one, so the leaders also go on as they are.
        leaders, wider = fits.states[:_CARRIED_ON], sub.extended(_CONIC_GROWTH)
        found = likeliest(wider.conic_fits(np.concatenate([starts, leaders]), np.append(floors, 0 * leaders[:, 0])))
        if trusted and (not len(found) or is_hopeless(found)):
            break  # The secular model may be at fault.
        sub, fits = wider, found
    return sub, fits


def grown(sub: SubArc, conics: Fits) -> tuple[Fits, bool]:
    """The fits to the whole arc, best first, and whether every candidate that matters was followed."""
    sub = replace(sub, integrated=True)
    fits, tried = _corrected_in_turn(sub, conics.states, conics)
    complete = not len(fits) or _outweighs(fits, conics[tried - (len(conics) == SETTINGS.max_candidates) :])
    while len(fits) and not sub.is_whole:
        if Diagnostics(fits[:1]).fits_badly[0]:
            sub, starts = sub.extended(np.inf), fits.states[:1]
        else:
            counts = starts_for_next_pass(sub, fits)[0]
            sub = sub.extended(0 if len(counts) else SETTINGS.growth)
            starts = np.concatenate([fits.states[:1], counts, fits.states[1:]])
        fits, tried = _corrected_in_turn(sub, starts)
        complete &= tried == len(starts)
    return fits, complete


def is_hopeless(fits: Fits) -> bool:
    return bool(fits.excesses.min() > SETTINGS.hopeless_excess)


def _outweighs(fits: Fits, untried: Fits) -> bool:
    """A conic's evidence is what it may be expected to have with the full forces. But if two conics have
    led to good fits, any of the others may."""
    if not len(untried):
        return True
    if len(rivals := likeliest(fits)) > 1 and rivals.scores[1] < rivals.scores[0] + SETTINGS.outweighed:
        return False
    # Sightings that the conics did not see are taken to fit them as well as they fit the best.
    per_sighting = fits.costs[0] / len(fits.arcs.times)
    scores = untried.scores + per_sighting * (len(fits.arcs.times) - len(untried.arcs.times))
    return bool(-2 * np.logaddexp.reduce(-scores / 2) > fits.scores[0] + SETTINGS.outweighed)


def _corrected_in_turn(sub: SubArc, starts: Floats, conics: Fits | None = None) -> tuple[Fits, int]:
    """The fits, best first, and how many starts were tried.

    A linear fit takes one integration, and shows which starts are worth more. Those that are not get their
    turn only if no other fits well.
    """
    if len(starts) == 1:
        return likeliest(_corrected_fully(sub, in_phase(sub, starts) if conics else starts)), 1
    budget, tried, starts = sub.budget, 0, starts.copy()
    found: list[Fits] = []
    waiting: list[tuple[float, int]] = []
    while tried < len(starts) and (budget.left > 0 or tried < 2):
        # Without conics, the first start is the last fit, which has had the full forces.
        if conics or tried:
            starts[tried] = in_phase(sub, starts[tried : tried + 1])
        start, sizes = with_drag_where_felt(sub.whole, starts[tried : tried + 1])
        problem = sub.arc, sub.forces, Errors.WITH_OUTLIERS, start, sub.pivot, budget
        probe = corrected(*problem, sizes=sizes, linear=True, first_floors=SETTINGS.phase_step**2 / 30)
        if _may_rival(probe.costs[0], found) and probe.excesses[0] < SETTINGS.hopeless_excess / 2:
            start = moved(start, probe.states - start, sub.forces.mu)
            found = sorted([*found, _corrected_fully(sub, start)], key=lambda fit: fit.scores[0])
        else:
            waiting.append((np.nan_to_num(probe.costs[0], nan=np.inf), tried))
        tried += 1
        if conics and found and budget.left < budget.whole / 2 and _outweighs(found[0].joined(*found[1:]), conics[tried:]):
            break
    for cost, index in sorted(waiting):
        if found and (budget.left < 0 or not (_may_rival(cost, found) or is_hopeless(found[0]))):
            break
        found = sorted([*found, _corrected_fully(sub, starts[index : index + 1])], key=lambda fit: fit.scores[0])
    return likeliest(found[0].joined(*found[1:])), tried


def _may_rival(cost: float, found: list[Fits]) -> bool:
    return not found or bool(cost < found[0].costs[0] + SETTINGS.candidate_margin)


def _corrected_fully(sub: SubArc, start: Floats) -> Fits:
    """One start (1, 9), with the full forces.

    Sightings that the start misses may be outliers, or the orbit or the errors may be at fault. So where
    many are rejected, the fit is made again with all of them drawn in, and the evidence chooses.
    """
    start, sizes = with_drag_where_felt(sub.whole, start)
    problem = sub.arc, sub.forces, Errors.WITH_OUTLIERS, start, sub.pivot, sub.budget
    fit = corrected(*problem, sizes=sizes, max_steps=_STEPS)
    passes_used = np.bincount(sub.arc.passes, fit.used) / np.bincount(sub.arc.passes)
    missed = fit.residuals[~fit.used & (passes_used < SETTINGS.min_share_used)[sub.arc.passes]]
    squares = dot(missed, missed)
    if not np.isfinite(squares).any() or sub.budget.left < -sub.budget.whole / 4:
        return fit
    again = corrected(*problem, sizes=sizes, first_floors=float(np.nanmedian(squares)), max_steps=_STEPS)
    return again if again.scores[0] < fit.scores[0] else fit
