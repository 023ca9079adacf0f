"""A fit that finds its own error floor and sets its own outliers aside."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gooding._core.vectors import Floats
from gooding._fitting.arc import Arc
from gooding._fitting.least_squares import Point, descend
from gooding._fitting.noise import error_floor, redundancy, station_floors
from gooding._fitting.rows import Mask, dot

OUTLIER = 16.0
"""The squared miss, in sigmas, beyond which a sighting is set aside. One good one in 3000 is."""

HOPELESS = math.radians(3)
"""A fit that needs a floor of this size is not pursued."""
NOISY = 3.0
"""A `noise_ratio` above this calls for an explanation."""

_MOST_ROUNDS = 20
_FEW = 16
_OUTLIER_COST = 10.0


@dataclass(frozen=True, eq=False)
class Fit:
    """An orbit fitted to a part of the arc. The arrays have a row for each sighting of that part."""

    arc: Arc
    point: Point
    factor: Floats
    converged: bool
    used: Mask
    admitted: Mask
    """The sightings near enough to the orbit to have a say in the floor."""
    floor: float
    floors: Floats
    """The variance added to each sighting's: `floor`, or its station's own if that is higher."""

    @cached_property
    def variances(self) -> Floats:
        return self.arc.errors.variances[self.point.part] + self.floors[:, None]

    @cached_property
    def misses(self) -> Floats:
        """The used sightings' residuals, in sigmas."""
        return self.point.residuals[self.used] / np.sqrt(self.variances[self.used])

    @cached_property
    def count(self) -> int:
        return int(self.used.sum())

    @cached_property
    def score(self) -> float:
        """-2 log of the likelihood, by which fits with different floors and outliers compare."""
        stated = self.arc.errors.variances[self.point.part]
        widening = np.log(self.variances[self.used] / stated[self.used]).sum()
        outliers = np.fmin(self.point.residuals[~self.used] ** 2, 1) / stated[~self.used]
        strays = (_OUTLIER_COST + 2 * np.log1p(outliers.sum(axis=1) / 2)).sum()
        return float(np.vdot(self.misses, self.misses) + widening + strays)

    @cached_property
    def redundancy(self) -> float:
        if self.count < 5:
            return 1.0
        part = self.point.part
        east_north = np.einsum("ni,nij->nj", self.misses, self.arc.errors.axes[part][self.used])
        stations = self.arc.stations[part][self.used]
        alone = redundancy(east_north, stations)
        return alone if self.arc.station_count == 1 else max(alone, redundancy(east_north, 0 * stations))

    @cached_property
    def inflation(self) -> float:
        """The factor on the formal errors, for residuals that are too large or not independent."""
        freedom = 2 * self.count - len(self.point.state)
        ratio = float(np.vdot(self.misses, self.misses)) / freedom if freedom > 0 else 0.0
        too_large = ratio > 1 + 2 * math.sqrt(2 / max(freedom, 1)) or self.floor > 0
        return math.sqrt(self.redundancy * (max(ratio, 1.0) if too_large else 1.0))

    @cached_property
    def root(self) -> Floats:
        """The covariance is this times its transpose."""
        return np.asarray(np.linalg.inv(self.factor) * self.inflation, float)

    @property
    def pivot(self) -> int:
        """The sighting at the epoch."""
        return int(abs(self.arc.times - self.point.epoch).argmin())

    @property
    def site(self) -> Floats:
        site: Floats = self.arc.geometry.sites[self.pivot]
        return site

    @property
    def noise_ratio(self) -> float:
        """The floor, over the usual stated error."""
        return math.sqrt(self.floor) / self.arc.typical_error

    @property
    def fits_badly(self) -> bool:
        residuals = self.point.residuals[self.used]
        return not np.vdot(residuals, residuals) < residuals.size * self.arc.worst_error**2

    def squared_misses(self, slack: float = 0.0) -> Floats:
        """How far each sighting lies from the orbit that the other used ones give, in sigmas of both.

        `slack` is the share of each residual that may be due to the curvature of a long extrapolation.
        """
        sigmas = np.sqrt(self.variances + slack**2 * dot(self.point.residuals, self.point.residuals)[:, None])
        x, y = (self.point.residuals / sigmas).T
        effects = self.point.partials @ np.linalg.inv(self.factor) / sigmas[:, :, None]
        shared = effects @ effects.transpose(0, 2, 1) * np.where(self.used, -0.999, 1)[:, None, None]
        xx, yy, xy = 1 + shared[:, 0, 0], 1 + shared[:, 1, 1], shared[:, 0, 1]
        squares = (yy * x * x - 2 * xy * x * y + xx * y * y) / (xx * yy - xy * xy)
        return np.where(squares >= 0, squares, np.inf)


def adjusted(arc: Arc, point: Point, used: Mask, admitted: Mask, floor: float, floors: Floats) -> Fit:
    """Fit, estimate the floors and judge each sighting, in turn, until nothing changes."""
    stated = arc.errors.variances[point.part]
    for _ in range(_MOST_ROUNDS):
        minimum = descend(arc, point, used[:, None] / np.sqrt(stated + floors[:, None]))
        fit = Fit(arc, minimum.point, minimum.factor, minimum.converged, used, admitted, floor, floors)
        point = minimum.point
        floor, floors = floors_for(arc, point, admitted)
        if floor > HOPELESS**2 and fit.floor > (HOPELESS / 2) ** 2:
            break
        change = ((stated + floors[:, None]) / fit.variances)[used].sum() / (2 * fit.count)
        used = fit.used if change > 1.5 else _judged(fit)
        admitted = admitted | used
        if (0.9 < change < 1.1 and (used == fit.used).all()) or arc.has_spent(1.6):
            break
    return fit


def floors_for(arc: Arc, point: Point, admitted: Mask) -> tuple[float, Floats]:
    admitted = admitted & np.isfinite(point.residuals[:, 0])
    residuals, stated = point.residuals[admitted], arc.errors.variances[point.part][admitted]
    floor = float(error_floor(residuals, stated))
    if arc.station_count == 1 or len(residuals) < _FEW:
        return floor, np.full(len(admitted), floor)
    stations = arc.stations[point.part]
    own = station_floors(residuals, stated, stations[admitted], arc.station_count)
    # A station may be worse than it says, but not so much worse that it excuses a wrong orbit.
    return floor, np.maximum(np.minimum(own, (arc.worst_error / 2) ** 2), floor)[stations]


def _judged(fit: Fit) -> Mask:
    """The sightings to use next. The worst go first, for they make others look bad."""
    # A floor is itself uncertain, and the more so the fewer the sightings.
    squares = fit.squared_misses() / (1 + 10 / fit.count if fit.floor else 1)
    used = fit.used | (squares < 0.8 * OUTLIER)
    worst = squares[fit.used].max()
    if worst > OUTLIER and fit.count > 4:
        leaving = fit.used & (squares >= (worst if fit.count < _FEW else max(OUTLIER, worst / 4)))
        if fit.count - leaving.sum() >= 4:
            used &= ~leaving
    return used
