"""Systematic ranging: the best orbit at each of many distances, for an arc too short to give one."""

import math
from dataclasses import dataclass

import numpy as np

from gooding._core.vectors import Floats
from gooding._engine.conics import Tethers
from gooding._fitting.plausibility import log_density
from gooding._fitting.rows import dot, log_determinant, norm
from gooding._fitting.trials import Stretch, Trials

_RANGE_STEP = 0.2  # of the logarithm
# Gaussian windows of this width, in steps, add up to a constant within 0.2%.
_WINDOW = 0.6
_SPEED_WIDTH = 0.8  # in circular speeds
_RADIAL_SPEEDS = np.linspace(-1.2, 1.2, 13)
_COST_MARGIN = 30.0
_MOST_DIPS = 4


@dataclass(frozen=True)
class Rungs:
    """A fit for each window of range. Their Gaussians add up to all that the sightings allow."""

    trials: Trials
    ranges: Floats
    """The middle of each window."""
    log_shares: Floats
    """Roughly, of the probability."""

    def dips(self) -> Floats:
        """The states of the few likeliest rungs that fit better than those on either side."""
        order = np.argsort(self.ranges)
        costs = np.concatenate([[np.inf], self.trials.costs[order], [np.inf]])
        dips = order[(costs[1:-1] < costs[:-2]) & (costs[1:-1] <= costs[2:])]
        return self.trials.states[np.sort(dips)[:_MOST_DIPS]]

    def log_window(self, rungs: Floats, ranges: Floats) -> Floats:
        """The weight of states at `ranges` in the windows about `rungs`."""
        return -(((ranges / rungs - 1) / (_WINDOW * _RANGE_STEP)) ** 2) / 2


def ranged(stretch: Stretch, sightings: Floats, *, knee: float, by_radial_speed: bool = False) -> Rungs:
    """Fits to packed sightings, most probable first. With `by_radial_speed`, each range has several."""
    arc = stretch.arc
    line = arc.geometry.sight_lines[stretch.pivot]
    nearest, farthest = arc.regime.ranges
    ranges = np.exp(np.arange(math.log(nearest), math.log(farthest), _RANGE_STEP))
    starts = _starts(stretch, ranges)
    circular = np.sqrt(arc.body.mu / norm(starts[:, :3]))
    across = np.sqrt(np.maximum(dot(starts[:, 3:], starts[:, 3:]) - dot(starts[:, 3:], line) ** 2, 0))
    slow = across < np.maximum(2 * circular, 0 if by_radial_speed else arc.regime.top_speed / 4)
    ranges, starts, circular = ranges[slow], starts[slow], circular[slow]

    anchors, radial_width = starts * [1, 1, 1, 0, 0, 0], _SPEED_WIDTH
    if by_radial_speed:
        count = len(_RADIAL_SPEEDS)
        radial = np.outer(circular, _RADIAL_SPEEDS).ravel()
        ranges, starts, circular, anchors = (a.repeat(count, 0) for a in (ranges, starts, circular, anchors))
        anchors[:, 3:] = radial[:, None] * line
        starts[:, 3:] += (radial - dot(starts[:, 3:], line))[:, None] * line
        radial_width = _WINDOW * (_RADIAL_SPEEDS[1] - _RADIAL_SPEEDS[0])
    rows = np.zeros((len(ranges), 6, 6))
    rows[:, 0, :3] = line / (_WINDOW * _RANGE_STEP * ranges[:, None])
    rows[:, 1, 3:] = line / (radial_width * circular[:, None])
    rows[:, 2:4, 3:] = arc.error_axes[stretch.pivot] / (3 * circular[:, None, None])

    arc.spend(len(starts) * (10 + len(sightings)))
    trials = Trials(stretch, *stretch.conics.fit(sightings, starts, Tethers(rows, anchors), knee, 8))
    shares = log_density(arc, trials.states, stretch.epoch, stretch.site, blur=0.25)
    shares -= log_determinant(trials.factors) + trials.costs / 2
    order = np.argsort(-shares, kind="stable")
    least = trials.costs.min(initial=math.inf)
    order = order[np.isfinite(shares[order]) & (trials.costs[order] < least + _COST_MARGIN)]
    return Rungs(trials[order], ranges[order], shares[order])


def _starts(stretch: Stretch, ranges: Floats) -> Floats:
    """States that keep each range from the first sighting to the last."""
    sites, lines = stretch.geometry.sites, stretch.geometry.sight_lines
    positions = stretch.site + ranges[:, None] * stretch.arc.geometry.sight_lines[stretch.pivot]
    # The middle of three such velocities is right even if one sighting is wrong.
    count = len(sites)
    firsts, lasts = np.array([(0, -1), (1, -2), (2, -3)] if count >= 6 else [(0, -1)]).T
    elapsed = stretch.elapsed[lasts] - stretch.elapsed[firsts]
    firsts, lasts, elapsed = firsts[elapsed > 0], lasts[elapsed > 0], elapsed[elapsed > 0, None]
    site_speed, turning = ((vectors[lasts] - vectors[firsts]) / elapsed for vectors in (sites, lines))
    typical = np.argsort(norm(turning))[len(turning) // 2]
    return np.concatenate([positions, site_speed[typical] + ranges[:, None] * turning[typical]], axis=1)
