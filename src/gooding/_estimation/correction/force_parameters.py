"""When a fit has parameters beyond the state: a satellite's drag, or a comet's outgassing."""

import numpy as np

from gooding._core.vectors import Floats, Rows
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
    phase = mean_motion(states, body.mu) * secular_motions(forces, states)[2] * arc.regime.force_sigma * half**2 / 2
    q = shape(states, body.mu)[0]
    felt = (phase * q > arc.usual_errors[0] * (q - body.radius)) & (q > body.radius) & (len(arc.times) > 3)
    return np.where(felt[:, None] | (np.arange(states.shape[1]) < 6), states, 0.0), 6 + felt.astype(np.intp)


def with_outgassing_if_shown(fit: Fits, named_as_comet: bool, budget: Budget) -> Fits:
    """One fit, or that with A1, A2 and A3 if the object may be a comet and the evidence favours them."""
    arc, plain = fit.arcs, Diagnostics(fit)
    cometary = named_as_comet or shape(fit.states, arc.body.mu)[1][0] > SETTINGS.cometary_e
    if not (arc.centre == "sun" and arc.perturbed and cometary and plain.passes_used[0] > SETTINGS.comet_nights):
        return fit
    forces = arc.forces(integrated=True)
    trial = corrected(arc, forces, Errors.WITH_OUTLIERS, fit.states, fit.pivots, budget, sizes=9)
    gain = (fit.costs - trial.costs) / Diagnostics(trial).redundancy + 2 * (trial.log_volumes - fit.log_volumes)
    # A cost holds the width of the prior, which no correlation of the residuals changes.
    width = 6 * np.log(arc.regime.force_sigma) * (1 - 1 / Diagnostics(trial).redundancy)
    return trial if trial.converged[0] and (gain - width)[0] > 0 else fit
