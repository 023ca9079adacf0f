"""Carrying trial orbits across a gap in which they may have made any of several numbers of revolutions."""

import math

import numpy as np

from gooding._core.vectors import Floats
from gooding._fitting.plausibility import bounded_factors
from gooding._fitting.rows import Rows, dot
from gooding._fitting.states import inverse_a, inverse_a_gradient, mean_motion, with_inverse_a
from gooding._fitting.trials import Stretch, Trials, fitted

_PHASE_STEP = 0.06
_SIGMAS = 3.5
_MOST_POINTS = 300_000
_MOST_STARTS = 1200


def linked(trials: Trials) -> Trials:
    """The trials that also fit the next pass, with a new one for each count of revolutions that does."""
    old, arc = trials.stretch, trials.stretch.arc
    target = arc.next_pass(old.part)
    wider = Stretch(arc, arc.widened(old.part, 0.3), old.pivot)
    ends = Stretch(arc, wider.part, old.pivot, np.array(sorted({target.start, target.stop - 1})))
    elapsed = float(abs(ends.elapsed).max())

    states, owners, offsets = _along_lines_of_variation(trials, elapsed)
    arc.spend(len(states) / 2)
    misses = wider.conics.misses(ends.packed(np.ones_like(ends.variances)), states)
    angles = np.nan_to_num(np.sqrt(dot(misses, misses)).mean(axis=1), nan=np.inf)
    edge = np.concatenate([[True], owners[1:] != owners[:-1], [True]])
    falling = np.concatenate([[True], angles[1:] < angles[:-1], [False]])
    dips = np.flatnonzero((edge[:-1] | falling[:-1]) & (edge[1:] | ~falling[1:]))
    promise = trials.costs[owners[dips]] + offsets[dips] ** 2 + 8 * np.log(angles[dips] + _PHASE_STEP / 2)
    best = dips[np.argsort(promise, kind="stable")[:_MOST_STARTS]]
    # The pass may be a wrong one, so the leading trials also go on as they are.
    return fitted(wider, np.concatenate([states[best], trials.states[:8]]), rough=True)


def phase_errors(trials: Trials, days: float) -> Floats:
    """The error of each trial's mean anomaly after this long."""
    return _lines_of_variation(trials)[1] * days * trials.stretch.arc.body.units_per_day


def _lines_of_variation(trials: Trials) -> tuple[Floats, Floats]:
    """The likeliest change of each state for a unit change in 1/a, and the error of its mean motion."""
    stretch, mu = trials.stretch, trials.stretch.arc.body.mu
    roots = np.linalg.inv(bounded_factors(stretch.arc, trials.states, trials.factors, stretch.site))
    gradient = np.einsum("mi,mij->mj", inverse_a_gradient(trials.states, mu), roots)
    variance = dot(gradient, gradient)
    slope = 1.5 * np.sqrt(mu * np.maximum(inverse_a(trials.states, mu), 0))
    return np.einsum("mij,mj->mi", roots, gradient) / variance[:, None], slope * np.sqrt(variance)


def _along_lines_of_variation(trials: Trials, elapsed: float) -> tuple[Floats, Rows, Floats]:
    """States whose phases after `elapsed` are a step apart, the trial of each, and its offset in sigmas."""
    body = trials.stretch.arc.body
    lines, errors = _lines_of_variation(trials)
    motions, step = mean_motion(trials.states, body.mu), _PHASE_STEP / elapsed
    reach = _SIGMAS * errors + 0.003 * motions * bool(trials.stretch.arc.j2)
    grazing = math.sqrt(body.mu / body.radius**3)
    below = (np.minimum(reach, motions) / step).astype(np.intp)
    above = (np.minimum(reach, np.maximum(grazing - motions, 0)) / step).astype(np.intp)
    below, above = np.minimum(below, _MOST_POINTS // 4), np.minimum(above, _MOST_POINTS // 4)
    counts = below + above + 1
    counts = counts[np.cumsum(counts) <= _MOST_POINTS]

    owners = np.repeat(np.arange(len(counts)), counts)
    shifts = step * (np.arange(len(owners)) - (np.cumsum(counts) - counts + below[: len(counts)])[owners])
    own = inverse_a(trials.states, body.mu)[owners]
    wanted = np.where(shifts == 0, own, np.cbrt((motions[owners] + shifts) ** 2 / body.mu))
    states = with_inverse_a(trials.states[owners] + (wanted - own)[:, None] * lines[owners], wanted, body.mu)
    return states, owners, shifts / (reach[owners] / _SIGMAS + step)
