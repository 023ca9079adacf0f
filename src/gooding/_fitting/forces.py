"""When a fit gets terms beyond the state: a satellite's drag, or a comet's outgassing."""

import re

import numpy as np

from gooding._core.vectors import Floats
from gooding._fitting.adjustment import Fit, adjusted
from gooding._fitting.arc import Arc
from gooding._fitting.least_squares import DRAG_PRIOR, evaluate
from gooding._fitting.states import shape

_AIR_HEIGHT_KM = 1500.0
_LEAST_DRAG_DAYS = 0.04
_IDLE_DRAG = 4.0  # of chi-squared

_COMET = re.compile(r"[CPDXI]/|\d+[PDI]\b")
_LEAST_COMET_DAYS, _FEWEST_COMET_SIGHTINGS = 30.0, 30
_OUTGASSING_GAIN = 30.0  # of the score


def with_drag_term(arc: Arc, state: Floats) -> Floats:
    """The state with a drag of zero, if the orbit meets the air and there are sightings to spare."""
    if not (
        arc.centre == "earth" and arc.perturbed and len(arc) > 3 and arc.days(arc.whole) > _LEAST_DRAG_DAYS
    ):
        return state
    return np.append(state, 0.0) if shape(state, arc.body.mu)[0] < arc.body.radius + _AIR_HEIGHT_KM else state


def with_fitting_forces(fit: Fit) -> Fit:
    """The fit without drag that can have no effect, or with outgassing that clearly has."""
    state = fit.point.state
    # The last column holds the effect of a unit of drag on the sightings, in sigmas, and the prior's own.
    if len(state) == 7 and np.sum(fit.factor[:, 6] ** 2) * DRAG_PRIOR**2 < 1 + _IDLE_DRAG:
        return _refitted(fit, state[:6])
    if _may_outgas(fit):
        trial = _refitted(fit, np.append(state, [0.0] * 3))
        if trial.converged and trial.score < fit.score - _OUTGASSING_GAIN * trial.redundancy:
            return trial
    return fit


def _may_outgas(fit: Fit) -> bool:
    arc = fit.arc
    if arc.centre != "sun" or not arc.perturbed or fit.count < _FEWEST_COMET_SIGHTINGS:
        return False
    cometary = bool(_COMET.match(arc.track.name)) or shape(fit.point.state, arc.body.mu)[1] > 0.9
    return bool(cometary) and arc.days(arc.whole) > _LEAST_COMET_DAYS


def _refitted(fit: Fit, state: Floats) -> Fit:
    point = evaluate(fit.arc, fit.point.part, fit.point.epoch, state)
    if not point.followed[fit.used].all():
        return fit
    # New terms may reach the sightings that were set aside.
    used = fit.used if len(state) == 6 else fit.admitted & point.followed
    return adjusted(fit.arc, point, used, fit.admitted, fit.floor, fit.floors)
