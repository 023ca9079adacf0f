"""Which of one object's fits are distinct and likely."""

import numpy as np

from gooding._core.vectors import Floats, Mask, dot, norm
from gooding._estimation.fits import Fits
from gooding._estimation.settings import SETTINGS
from gooding._estimation.states import mean_motion, shape


def likeliest(fits: Fits) -> Fits:
    """The distinct candidates at one epoch, best first, but for those that are far less likely."""
    body, rows = fits.arcs.body, len(fits.arcs.times)
    goes_round = phases(fits, fits.states) > 2 * np.pi
    scores = np.where(goes_round & (shape(fits.states, body.mu)[0] < body.radius), np.inf, fits.scores)
    # Every orbit through three sightings is listed, however unlikely.
    measure = fits.costs if rows == 3 else scores
    left = np.flatnonzero(np.isfinite(scores))
    left = left[measure[left] < measure[left].min(initial=np.inf) + SETTINGS.candidate_margin]
    left, kept = left[np.argsort(scores[left], kind="stable")], list[int]()
    while len(left) and len(kept) < SETTINGS.max_candidates:
        kept.append(left[0])
        left = left[1:][~is_same(fits, left[0], fits.states[left[1:]])]
    return fits[np.array(kept, np.intp)]


def is_same(fits: Fits, index: int, states: Floats) -> Mask:
    """Whether each state, at the epoch of one of the fits, is that fit's orbit."""
    if not len(states):
        return np.zeros(0, bool)
    state, size = fits.states[index], fits.sizes[index]
    offsets = states - state
    sigmas = np.linalg.solve(fits.roots[index, :size, :size], offsets[:, :size].T).T
    # Along a curved valley, states that the errors of position and velocity cover may be many joint sigmas
    # off.
    errors = SETTINGS.same_sigmas * norm(fits.bounded_roots[index, :6].reshape(2, -1))
    reach = np.maximum(
        errors * (phases(fits, state) > np.pi), SETTINGS.same_share * norm(state[:6].reshape(2, 3))
    )
    near = (norm(offsets[:, :6].reshape(-1, 2, 3)) < reach).all(axis=1)
    near &= abs(phases(fits, states) - phases(fits, state)) < SETTINGS.same_phase
    same: Mask = near | (dot(sigmas, sigmas) < SETTINGS.same_sigmas**2)
    return same


def phases(fits: Fits, states: Floats) -> Floats:
    """The mean anomaly that each state gains over the one arc of the fits."""
    body = fits.arcs.body
    gains: Floats = mean_motion(states, body.mu) * fits.arcs.days[0] * body.units_per_day
    return gains
