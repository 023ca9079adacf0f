"""From a trial orbit on a part of the arc to a fit over all of it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gooding._core.vectors import Floats
from gooding._fitting.adjustment import HOPELESS, NOISY, OUTLIER, Fit, adjusted, floors_for
from gooding._fitting.forces import with_drag_term, with_fitting_forces
from gooding._fitting.least_squares import evaluate
from gooding._fitting.rows import Mask, cross, norm
from gooding._fitting.states import inverse_a, shape, with_inverse_a
from gooding._fitting.trials import Stretch
from gooding._fitting.triplets import Z_AXIS

# The squared miss up to which a new sighting is tried. It is wide, for the forces are never exact.
_ADMISSION = 900.0
_EXTRAPOLATION_SLACK = 0.01
_MOST_RESCUES = 6
_FEW_PASSES, _FEW_SIGHTINGS = 10, 15


def grown(stretch: Stretch, trial: Floats) -> Fit | None:
    """The fit over the whole arc that a trial leads to, if its orbit can be followed at all."""
    arc = stretch.arc
    fit = _first_fit(stretch, trial)
    if fit is None:
        return None
    fit = _extended(fit, fit.point.part)
    while fit.point.part != arc.whole:
        if fit.fits_badly or arc.has_spent(1.3):
            fit = _widened(fit, arc.whole)
            break
        work, count = arc.work, fit.count
        fit = _extended(fit, arc.widened(fit.point.part, 1.5))
        if fit.count > max(arc.most_fitted, 1.2 * count):
            # The allowance is for searching. It must not cut short a long arc that is going well.
            arc.work, arc.most_fitted = work, fit.count
    return with_fitting_forces(_trimmed(_rescued(fit)))


def _osculating(stretch: Stretch, trial: Floats) -> Floats:
    """The state that moves in the Earth's field as a drifting conic does."""
    arc, body = stretch.arc, stretch.arc.body
    if not arc.j2 or arc.is_short(stretch.part):
        return trial
    node_rate, pericentre_rate = stretch.conics.drifts(trial[None])[0]
    turning = cross(node_rate * Z_AXIS + pericentre_rate * shape(trial, body.mu)[2], trial[:3])
    # To first order in J2, the whole energy gives the anomalistic period by Kepler's third law.
    radius = math.hypot(*trial[:3])
    bulge = arc.j2 * body.radius**2 / radius**3 * (3 * (trial[2] / radius) ** 2 - 1)
    state = np.concatenate([trial[:3], trial[3:] + turning])
    return with_inverse_a(state, inverse_a(trial, body.mu) + bulge, body.mu)


def _first_fit(stretch: Stretch, trial: Floats) -> Fit | None:
    arc = stretch.arc
    point = evaluate(arc, stretch.part, stretch.epoch, with_drag_term(arc, _osculating(stretch, trial)))
    followed = point.followed
    if followed.sum() < 3:
        return None
    # The trial may have been fitted without one of a few sightings.
    sampled = np.zeros(len(followed), bool)
    sampled[stretch.rows - stretch.part.start] = True
    needed = floors_for(arc, point, sampled)[0]
    floor = min(needed, (3 * arc.worst_error) ** 2)
    squares = (point.residuals**2 / (arc.errors.variances[stretch.part] + floor)).sum(axis=1)
    used = squares < 2 * OUTLIER
    admitted = used | (squares < _ADMISSION) & (used.sum() > 3)
    if used.sum() < 3 or (2 * used.sum() <= followed.sum() and needed < HOPELESS**2):
        # Most are missed, as when a planet is near: the forces may bring them in.
        used = admitted = followed
        floor = floors_for(arc, point, followed)[0]
    elif not arc.is_short(stretch.part):
        anchors = _anchors(stretch, trial, used) & followed
        used, admitted = used | anchors, admitted | anchors
    if floor > HOPELESS**2:
        return None
    return adjusted(arc, point, used, admitted, floor, np.full(len(used), floor))


def _anchors(stretch: Stretch, trial: Floats, used: Mask) -> Mask:
    """The sightings that the conic met, on passes that the full forces miss at first. Without them, a fit
    to the one or two passes that are left would slide to another count of revolutions."""
    arc, anchors = stretch.arc, np.zeros(len(used), bool)
    kept = np.unique(arc.passes[stretch.part][used])
    if len(kept) < 3:
        misses = stretch.conics.misses(stretch.packed(np.ones_like(stretch.variances)), trial[None])[0]
        met = (norm(misses) < arc.regime.conic_error) & ~np.isin(arc.passes[stretch.rows], kept)
        anchors[stretch.rows[met] - stretch.part.start] = True
    return anchors


def _widened(fit: Fit, part: slice) -> Fit:
    """The same orbit on a wider part, with none of the new sightings used."""
    old = fit.point.part
    if part == old:
        return fit
    margins = (old.start - part.start, part.stop - old.stop)
    return replace(
        fit,
        point=evaluate(fit.arc, part, fit.point.epoch, fit.point.state),
        used=np.pad(fit.used, margins),
        admitted=np.pad(fit.admitted, margins),
        floors=np.pad(fit.floors, margins, constant_values=fit.floor),
    )


def _extended(fit: Fit, part: slice) -> Fit:
    """The fit to those sightings of a wider part that the orbit and its errors can reach."""
    fit = _widened(fit, part)
    if fit.admitted.all():
        return fit
    new = ~fit.admitted & (fit.squared_misses(_EXTRAPOLATION_SLACK) < _ADMISSION)
    if not new.any():
        return fit
    trial = _including(fit, new)
    return trial if _is_better(trial, fit) else fit


def _including(fit: Fit, new: Mask) -> Fit:
    return adjusted(fit.arc, fit.point, fit.used | new, fit.admitted | new, fit.floor, fit.floors)


def _is_better(trial: Fit, fit: Fit) -> bool:
    if trial.fits_badly and not fit.fits_badly:
        return False
    regime = fit.arc.regime
    excused = trial.floor <= regime.model_error**2 and fit.arc.days(fit.point.part) > regime.model_days
    return trial.score < fit.score or (excused and trial.count > fit.count)


def _rescued(fit: Fit) -> Fit:
    """The fit with any whole pass that it left out, but that another orbit nearby can meet."""
    arc = fit.arc
    tried = np.zeros(len(arc.pass_edges) - 1, bool)
    for _ in range(_MOST_RESCUES):
        if fit.used.all() or fit.fits_badly or arc.has_spent(1):
            break
        followed = fit.point.followed
        waiting = np.flatnonzero(followed & ~(tried | passes_used(fit))[arc.passes])
        if not len(waiting):
            break
        times = arc.times[fit.used]
        beyond = np.maximum(times[0] - arc.times[waiting], arc.times[waiting] - times[-1])
        # A pass between used ones is pinned by them, unless they are few.
        if fit.count > 30 and beyond.max() < 0:
            break
        number = arc.passes[waiting[np.where(beyond < 0, np.inf, beyond).argmin()]]
        tried[number] = True
        trial = _extended(_including(fit, followed & (arc.passes == number)), arc.whole)
        if _is_better(trial, fit):
            fit = trial
    return fit


def _trimmed(fit: Fit) -> Fit:
    """A noisy fit without the sighting or the passes that spoil it, if there are such."""
    if not fit.floor:
        return fit
    arc, best = fit.arc, fit
    for kept in _trimmings(fit):
        if (fit.used & kept).sum() >= max(5, len(arc) / 2) and not arc.has_spent(1):
            trial = adjusted(
                arc, fit.point, fit.used & kept, fit.admitted & kept, fit.floor / 25, fit.floors / 25
            )
            if trial.floor < fit.floor / 9 and trial.score < best.score:
                best = trial
    return best


def _trimmings(fit: Fit) -> Iterator[Mask]:
    arc, numbers = fit.arc, np.flatnonzero(passes_used(fit))
    if fit.noise_ratio > NOISY and fit.count <= _FEW_SIGHTINGS:
        for row in np.argsort(-fit.squared_misses() * fit.used)[:3]:
            yield np.arange(len(arc)) != row
    if fit.floor > (arc.worst_error / 2) ** 2 and 3 <= len(numbers) <= _FEW_PASSES:
        # A manoeuvre cuts off one end of the arc.
        for dropped in [numbers[:2], numbers[-2:], *numbers[:, None]]:
            yield ~np.isin(arc.passes, dropped)


def passes_used(fit: Fit) -> Mask:
    """Whether each pass of the arc has a sighting in a fit over the whole of it."""
    return np.bincount(fit.arc.passes, fit.used) > 0
