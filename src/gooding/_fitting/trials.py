"""Trial orbits on a stretch of the arc: fitted as conics, all at once, and thinned to those that fit."""

from dataclasses import dataclass

import numpy as np

from gooding._core.vectors import Floats
from gooding._engine.conics import Tethers
from gooding._fitting.arc import Arc
from gooding._fitting.noise import error_floor
from gooding._fitting.plausibility import surprise
from gooding._fitting.rows import Mask, Rows, dot, evenly, norm
from gooding._fitting.states import mean_motion, shape

_MOST_ROWS = 32
_MOST_TRIALS = 150
KNEE = 8.0
"""The squared miss, in sigmas, at which a sighting has half its weight."""
_STEPS = 30
# A trial is dropped if its cost, or -2 log of its probability, exceeds the best by this much.
_COST_MARGIN, _ODDS_MARGIN = 25.0, 45.0


class Stretch:
    """A few sightings that stand for a part of the arc, and the one at whose time states are given."""

    def __init__(self, arc: Arc, part: slice, pivot: int | None = None, rows: Rows | None = None) -> None:
        self.arc, self.part = arc, part
        self.rows = _sample(arc, part) if rows is None else rows
        self.geometry = arc.geometry[self.rows]
        if pivot is None:
            middle = (self.geometry.times[0] + self.geometry.times[-1]) / 2
            pivot = int(self.rows[abs(self.geometry.times - middle).argmin()])
        self.pivot, self.epoch, self.site = pivot, float(arc.times[pivot]), arc.geometry.sites[pivot]
        self.elapsed = (self.geometry.times - self.epoch) * arc.body.units_per_day
        self.span = float(self.elapsed[-1] - self.elapsed[0])
        self.variances = arc.errors.variances[self.rows]
        self.conics = arc.conics(part)

    def packed(self, variances: Floats, shifts: Floats | None = None) -> Floats:
        """The sightings as the engine takes them, with these errors (n, 2), and moved along their axes."""
        axes, lines = self.arc.error_axes[self.rows], self.geometry.sight_lines
        if shifts is not None:
            lines = lines + np.einsum("ni,nik->nk", shifts, axes)
            axes = axes - dot(axes, lines[:, None])[:, :, None] * lines[:, None]
        slowness = self.geometry.delayed / self.arc.body.light_speed
        axes = axes / np.sqrt(variances)[:, :, None]
        return self.conics.pack(self.elapsed, self.geometry.sites, lines, axes, slowness)

    def least_floor(self, states: Floats) -> float:
        """The floor of variance that the best of the states needs."""
        residuals = self.conics.misses(self.packed(np.ones_like(self.variances)), states)
        floor = np.fmin.reduce(error_floor(residuals, self.variances), initial=np.inf)
        return min(float(floor), (3 * self.arc.worst_error) ** 2)


@dataclass(frozen=True)
class Trials:
    """States (m, 6) at the stretch's epoch, best first, with the roots of their inverse covariances."""

    stretch: Stretch
    states: Floats
    costs: Floats
    factors: Floats

    def __len__(self) -> int:
        return len(self.states)

    def __getitem__(self, rows: slice | Rows | Mask) -> "Trials":
        return Trials(self.stretch, self.states[rows], self.costs[rows], self.factors[rows])

    def range_errors(self) -> Floats:
        """The error of each position, over its range."""
        errors: Floats = np.sqrt((np.linalg.inv(self.factors)[:, :3] ** 2).sum(axis=(1, 2)))
        return errors / norm(self.states[:, :3] - self.stretch.site)


def fitted(stretch: Stretch, starts: Floats, *, rough: bool = False) -> Trials:
    """The distinct orbits that fit best, from these starts. `rough` starts are first drawn in with wide
    errors, lest the sightings that they miss be taken for outliers."""
    if rough:
        trials = _descended(stretch, starts, stretch.arc.regime.conic_error**2)
        trials = trials[trials.costs < trials.costs[:1].sum() + 2 * _COST_MARGIN]
        starts = trials.states[: 4 * _MOST_TRIALS]
    floor = stretch.least_floor(starts[:64] if rough else starts)
    for _ in range(4):
        trials = _descended(stretch, starts, floor)
        trials = trials[trials.costs < trials.costs[:1].sum() + _COST_MARGIN]
        lower = stretch.least_floor(trials.states[:16]) if floor else 0.0
        if lower >= floor / 2:
            break
        starts, floor = trials.states, lower
    return _most_probable(_distinct(trials))


def _descended(stretch: Stretch, starts: Floats, floor: float) -> Trials:
    """Each start fitted, but for those that go nowhere or through the central body."""
    body = stretch.arc.body
    stretch.arc.spend(len(starts) * (40 + 4 * len(stretch.rows)))
    # A tether too slack to move a fit keeps every factor invertible.
    radii = norm(starts[:, :3])
    slack = 1e-3 / np.repeat(np.array([radii, np.sqrt(body.mu / radii)]).T, 3, axis=1)
    tethers = Tethers(np.eye(6) * slack[:, None], starts)
    sightings = stretch.packed(stretch.variances + floor)
    trials = Trials(stretch, *stretch.conics.fit(sightings, starts, tethers, KNEE, _STEPS))
    possible = trials.costs < 1e300
    if not stretch.arc.is_short(stretch.part):
        round_trip = mean_motion(trials.states, body.mu) * stretch.span > 2 * np.pi
        possible &= ~round_trip | (shape(trials.states, body.mu)[0] > body.radius)
    order = np.argsort(trials.costs, kind="stable")
    return trials[order[possible[order]]]


def _distinct(trials: Trials) -> Trials:
    kept: list[int] = []
    left = np.arange(len(trials))
    while len(left) and len(kept) < 3 * _MOST_TRIALS:
        kept.append(left[0])
        offsets = (trials.states[left[1:]] - trials.states[left[0]]) @ trials.factors[left[0]].T
        left = left[1:][dot(offsets, offsets) > 1]
    return trials[np.array(kept, dtype=np.intp)]


def _most_probable(trials: Trials) -> Trials:
    if len(trials) < 2:
        return trials
    stretch = trials.stretch
    odds = trials.costs + surprise(stretch.arc, trials.states, trials.factors, stretch.epoch, stretch.site)
    order = np.argsort(odds, kind="stable")[:_MOST_TRIALS]
    if len(stretch.arc) == 3:
        return trials[order]
    return trials[order[odds[order] < odds[order[0]] + _ODDS_MARGIN]]


def _sample(arc: Arc, part: slice) -> Rows:
    """The same number of sightings from each pass, or from evenly spaced ones if there are many."""
    if part.stop - part.start <= _MOST_ROWS:
        return np.arange(part.start, part.stop)
    numbers = arc.passes[part.start] + evenly(arc.pass_count(part), _MOST_ROWS // 2)
    edges = arc.pass_edges
    quota = _MOST_ROWS // len(numbers)
    return np.concatenate([edges[k] + evenly(edges[k + 1] - edges[k], quota) for k in numbers])
