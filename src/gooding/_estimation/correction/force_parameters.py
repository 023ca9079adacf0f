"""When a fit has parameters beyond the state: a satellite's drag, or a comet's outgassing."""

import numpy as np

from gooding._core.vectors import Floats, Mask, Rows
from gooding._engine.correction import Errors, secular_motions
from gooding._estimation.arcs import Arcs
from gooding._estimation.diagnostics import Diagnostics
from gooding._estimation.fits import Budget, Fits, corrected
from gooding._estimation.settings import SETTINGS
from gooding._estimation.states import mean_motion, shape


def with_drag_where_felt(arc: Arcs, states: Floats) -> tuple[Floats, Rows]:
    """The states, and their sizes: 7 where the prior's drag would move the object by more than the errors."""
    body, forces = arc.body, arc.forces(integrated=False)
    half = arc.days[0] * body.units_per_day / 2
    phase = (
        mean_motion(states, body.mu)
        * secular_motions(forces, states)[2]
        * arc.regime.force_sigma
        * half**2
        / 2
    )
    q = shape(states, body.mu)[0]
    felt = (phase * q > arc.usual_errors[0] * (q - body.radius)) & (q > body.radius) & (len(arc.times) > 3)
    return np.where(felt[:, None] | (np.arange(states.shape[1]) < 6), states, 0.0), np.where(felt, 7, 6)


def may_outgas(found: Diagnostics, named_as_comet: Mask | bool) -> Mask:
    arcs = found.arcs
    cometary = named_as_comet | (shape(found.fits.states, arcs.body.mu)[1] > SETTINGS.cometary_e)
    possible: Mask = (
        cometary & (found.passes_used > SETTINGS.comet_nights) & (arcs.centre == "sun") & arcs.perturbed
    )
    return possible


def with_outgassing_if_shown(fit: Fits, named_as_comet: bool, budget: Budget) -> Fits:
    """One fit, or that with A1, A2 and A3 if the object may be a comet and the evidence favours them."""
    if not may_outgas(Diagnostics(fit), named_as_comet)[0]:
        return fit
    problem = fit.arcs, fit.arcs.forces(integrated=True), Errors.WITH_OUTLIERS, fit.states, fit.pivots, budget
    trial = corrected(*problem, sizes=9)
    # Correlated residuals hold less information than their number suggests.
    gain = (fit.costs - trial.costs + trial.force_widths) / Diagnostics(trial).redundancy
    penalty = trial.force_widths - 2 * (trial.log_volumes - fit.log_volumes)
    return trial if trial.converged[0] and gain[0] > penalty[0] else fit
