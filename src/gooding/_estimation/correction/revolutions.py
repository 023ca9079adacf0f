"""The count of revolutions across a gap.

After a time t, an orbit's phase is uncertain by t dn + n k t^2 dB / 2, where n is the mean motion, B the drag
and k the decay that a unit of it gives. The line of variations (Milani and Gronchi 2010, chapter 10) holds the
likeliest state for each phase. Along it, each local minimum of the residual at the next pass is a count.
"""

import math

import numpy as np

from gooding._core.vectors import Floats, Rows, dot, norm
from gooding._engine.correction import secular_motions
from gooding._estimation.fits import Fits, residuals_and_ranges
from gooding._estimation.groups import offsets_of, owners_of
from gooding._estimation.settings import SETTINGS
from gooding._estimation.states import inverse_a, inverse_a_gradient, mean_motion, with_inverse_a
from gooding._estimation.sub_arc import SubArc


def starts_for_next_pass(sub: SubArc, fits: Fits) -> tuple[Floats, Floats]:
    """A state for each count of revolutions that the fits allow, the most promising first, and the square
    of the angle by which it misses that pass. There are none if no fit's phase is in doubt."""
    whole = sub.whole
    first, stop = np.searchsorted(whole.passes, [sub.next_pass(), sub.next_pass() + 1])
    ends = whole.sightings(np.unique([first, stop - 1]))
    elapsed = float(ends.times.mean() - sub.epoch) * whole.body.units_per_day
    states, owners, sigmas = lines_of_variations(fits, elapsed)
    if sub.integrated and len(states) == len(fits):
        return states[:0], sigmas[:0]
    sub.budget.spend(len(states) / 2)
    forces, objects = whole.forces(integrated=False), np.zeros(len(states), np.intp)
    found = residuals_and_ranges(ends, forces, states, objects, np.full(len(states), sub.epoch), sub.budget)
    angles = np.nan_to_num(norm(found[:, :2]).reshape(len(states), -1).mean(axis=1), nan=np.inf)
    edge = np.concatenate([[True], owners[1:] != owners[:-1], [True]])
    falling = np.concatenate([[True], angles[1:] < angles[:-1], [False]])
    minima = np.flatnonzero((edge[:-1] | falling[:-1]) & (edge[1:] | ~falling[1:]) & (angles < np.inf))
    # As the likelihood would have it, with a floor that covers the four coordinates of a tracklet.
    scores = fits.scores[owners[minima]] + sigmas[minima] ** 2 + 8 * np.log(angles[minima] + SETTINGS.phase_step / 2)
    best = minima[np.argsort(scores, kind="stable")[: SETTINGS.max_starts]]
    return states[best], angles[best] ** 2


def lines_of_variations(fits: Fits, elapsed: float) -> tuple[Floats, Rows, Floats]:
    """States whose phases after `elapsed` are a step apart, the fit of each, and its offset in sigmas."""
    body, forces = fits.arcs.body, fits.arcs.forces(integrated=False)
    own, motions = inverse_a(fits.states, body.mu), mean_motion(fits.states, body.mu)
    by_state = inverse_a_gradient(fits.states, body.mu) * 1.5 * np.sqrt(body.mu * own.clip(0))[:, None]
    gradients = by_state * elapsed
    gradients[:, 6] = motions * secular_motions(forces, fits.states)[2] * elapsed**2 / 2
    projected = np.einsum("mi,mij->mj", gradients, fits.bounded_roots)
    errors = norm(projected).clip(1e-300)
    lines = dot(fits.bounded_roots, (projected / errors[:, None])[:, None])
    motion_a_sigma = dot(by_state, lines)
    lines, motion_a_sigma = lines * np.sign(motion_a_sigma)[:, None], abs(motion_a_sigma).clip(1e-300)

    # From an orbit that just returns to one that grazes the surface.
    grazing, steps = math.sqrt(body.mu / body.radius**3), SETTINGS.phase_step / errors
    below, above = (
        np.nan_to_num(np.minimum(room / motion_a_sigma, SETTINGS.phase_sigmas) / steps)
        .clip(0, SETTINGS.max_phases // 4)
        .astype(np.intp)
        for room in (motions, grazing - motions)
    )
    offsets = offsets_of(below + above + 1)
    offsets = offsets[offsets <= SETTINGS.max_phases]
    owners = owners_of(offsets)
    counts = np.arange(len(owners)) - (offsets[:-1] + below[: len(offsets) - 1])[owners]
    sigmas = np.where(counts == 0, 0, counts * steps[owners])
    own, motions, change = own[owners], motions[owners], sigmas * motion_a_sigma[owners]
    wanted = np.where(counts == 0, own, np.cbrt((motions + change) ** 2 / body.mu))
    # The line is straight in 1/a, not in the mean motion.
    stretch = np.where(abs(change) > 1e-6 * motions, 1.5 * (wanted / own - 1) * motions / change, 1)
    states = fits.states[owners] + np.nan_to_num(sigmas * stretch)[:, None] * lines[owners]
    return with_inverse_a(states, wanted, body.mu), owners, sigmas
