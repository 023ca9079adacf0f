"""The search for every orbit that fits the arc, and their order."""

from dataclasses import dataclass

import numpy as np

from gooding._core.vectors import Floats
from gooding._fitting.adjustment import NOISY, Fit
from gooding._fitting.arc import Arc
from gooding._fitting.candidates import candidates, leaving_one_out, seed_parts
from gooding._fitting.growth import grown, passes_used
from gooding._fitting.plausibility import belongs_elsewhere, surprise
from gooding._fitting.rows import norm
from gooding._fitting.states import mean_motion, shape
from gooding._fitting.trials import Trials

MOST_ORBITS = 50
_MOST_FAILURES = 4
_FEW = 9
# An orbit is listed unless its score, or -2 log of its probability, exceeds the best by this much.
_SCORE_MARGIN, _ODDS_MARGIN = 14.0, 28.0


@dataclass(frozen=True)
class Ranking:
    fits: list[Fit]
    """The most probable first."""
    shares: Floats
    """Their probabilities."""
    complete: bool
    """False if more orbits may fit than are listed."""


class _Tried:
    """The trials already grown. Most parts of an arc lead to the same few."""

    def __init__(self) -> None:
        self._marks = np.empty((0, 6))

    def new_among(self, trials: Trials) -> Trials:
        stretch, mu = trials.stretch, trials.stretch.arc.body.mu
        if stretch.arc.is_short(stretch.part):
            return trials
        # These do not depend on the epoch, and each is scaled so that a unit is a difference.
        _, e, pole = shape(trials.states, mu)
        phases = mean_motion(trials.states, mu) * stretch.span
        ends = np.broadcast_to([[stretch.part.start], [stretch.part.stop]], (2, len(trials)))
        marks = np.array([3 * phases, 300 * e, 300 * pole[:, 2], trials.costs, *ends]).T
        known = abs(marks[:, None] - self._marks).max(axis=2).min(axis=1, initial=1) < 1
        self._marks = np.concatenate([self._marks, marks])
        return trials[~known]


def ranked_fits(arc: Arc) -> Ranking:
    """Grow the trials from one part of the arc after another, until no other could change the answer."""
    fits: list[Fit] = []
    complete, tried, confirmations, least = True, _Tried(), 0, np.inf
    for part in seed_parts(arc):
        # Triplets of many revolutions are dear, and linking does their work unless sightings are lone.
        thorough = not any(map(_is_sound, fits)) or len(arc) < 2 * arc.pass_count(arc.whole)
        trials = candidates(arc, part, thorough)
        if trials.stretch.part == arc.whole:
            complete &= len(trials) <= MOST_ORBITS
            trials = trials[:MOST_ORBITS]
        complete &= _grow_into(fits, tried.new_among(trials)) or trials.stretch.part != arc.whole
        if fits:
            best = min(fits, key=lambda fit: fit.score)
            confirmations = confirmations + bool(len(trials)) if best.score > 0.97 * least - 2 else 0
            least = best.score
            if _is_conclusive(best, part, confirmations):
                break
        if arc.has_spent(1):
            break
    if fits and _may_hide_a_bad_sighting(min(fits, key=lambda fit: fit.score)):
        for trials in leaving_one_out(arc):
            _grow_into(fits, trials)
    return _ranked(fits, complete)


def _grow_into(fits: list[Fit], trials: Trials) -> bool:
    """Add the new fits that the trials lead to. False if the work ran out before they did."""
    arc, reached, failures = trials.stretch.arc, set[int](), 0
    for rank, state in enumerate(trials.states):
        if failures >= _MOST_FAILURES:
            break
        if rank and arc.has_spent(1):
            return False
        fit = grown(trials.stretch, state)
        if fit is None:
            continue
        place = next((k for k, other in enumerate(fits) if _is_same(fit, other)), len(fits))
        if place == len(fits):
            fits.append(fit)
        elif fit.score < fits[place].score - 0.01:
            fits[place] = fit
        poor = fit.score > min(other.score for other in fits) + 2 * _SCORE_MARGIN or fit.fits_badly
        failures = failures + 1 if poor or place in reached else 0
        reached.add(place)
        if trials.stretch.part != arc.whole and (rank + 1 == _MOST_FAILURES or _is_checked(fit)):
            break
    return True


def _is_same(fit: Fit, other: Fit) -> bool:
    """Whether two fits are one minimum, or near enough that the errors of the one cover the other."""
    state = fit.point.state
    if fit.point.epoch != other.point.epoch:
        state = fit.arc.motion.propagate(state, fit.point.epoch, other.point.epoch)
    offset = state[:6] - other.point.state[:6]
    if np.sum((other.factor[:6, :6] @ offset) ** 2) < 4 * other.inflation**2:
        return True
    # Fits that differ in their outliers or floors may lie many formal sigmas apart.
    near = (norm(offset.reshape(2, 3)) < 1e-2 * norm(state[:6].reshape(2, 3))).all()
    return bool(near and ((fit.used != other.used).any() or fit.floor != other.floor))


def _is_conclusive(fit: Fit, part: slice, confirmations: int) -> bool:
    """Whether the best fit so far, which `confirmations` further parts did not better, is the best."""
    arc = fit.arc
    if part == arc.whole and arc.is_short(part) and _is_sound(fit):
        return fit.noise_ratio < NOISY
    if _is_sound(fit):
        return _is_checked(fit) or (confirmations >= 2 and len(arc) > 6)
    return confirmations >= 4 and fit.count > 30 and not fit.fits_badly


def _may_hide_a_bad_sighting(fit: Fit) -> bool:
    arc = fit.arc
    if not (3 < len(arc) <= _FEW and arc.is_short(arc.whole)):
        return False
    # Any three of four sightings fit, so only a gross misfit counts against one of them.
    return fit.count == 3 or fit.noise_ratio > (NOISY if len(arc) > 4 else 3 * NOISY)


def _is_sound(fit: Fit) -> bool:
    return not fit.fits_badly and fit.count >= 0.8 * len(fit.arc) and bool(passes_used(fit).mean() >= 0.9)


def _is_checked(fit: Fit) -> bool:
    """Whether so many passes fit that no other orbit will."""
    many = bool(passes_used(fit).sum() > fit.arc.regime.passes_to_trust) and fit.count > 6
    return many and fit.converged and _is_sound(fit)


def _ranked(fits: list[Fit], complete: bool) -> Ranking:
    closest = min(fits, key=lambda fit: fit.score, default=None)
    fits = [fit for fit in fits if closest and _rivals(fit, closest)]
    complete |= closest is None or _is_checked(closest)
    if len(fits) < 2:
        return Ranking(fits, np.ones(len(fits)), complete)
    arc = fits[0].arc
    at_home = [fit for fit in fits if not belongs_elsewhere(arc, fit.point.state[None], fit.point.epoch)[0]]
    if arc.centre == "sun" and at_home:
        fits = at_home
    odds = np.array([(fit.score - fits[0].score) / fits[0].redundancy + _surprise(fit) for fit in fits])
    odds -= odds.min()
    order = [k for k in np.argsort(odds, kind="stable") if len(arc) == 3 or odds[k] < _ODDS_MARGIN]
    shares = np.exp(-odds[order[:MOST_ORBITS]] / 2)
    listed = [fits[k] for k in order[:MOST_ORBITS]]
    return Ranking(listed, shares / shares.sum(), complete and len(order) <= MOST_ORBITS)


def _rivals(fit: Fit, closest: Fit) -> bool:
    # The cost of an outlier is only a guess, so the prior may choose between fits that differ in which it is.
    swapped = fit.count == closest.count and (fit.used != closest.used).any()
    return fit.score < closest.score + _SCORE_MARGIN * closest.redundancy * (3 if swapped else 1)


def _surprise(fit: Fit) -> float:
    arc, point = fit.arc, fit.point
    factor = fit.factor[None, :6, :6] / fit.inflation
    return float(surprise(arc, point.state[None, :6], factor, point.epoch, fit.site)[0])
