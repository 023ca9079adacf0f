"""The minimum orbit intersection distance (MOID) of an orbit and a nearly circular one, such as the Earth's.

Each point r(E) of the orbit has one nearest point on a nearly circular ellipse, at a distance d(E). So the
MOID is the least d over one eccentric anomaly E. Every local minimum of d on a grid is refined.
"""

from typing import NamedTuple

import erfa
import numpy as np

from gooding._astrometry.centres import SUN
from gooding._astrometry.planets import barycentre_state
from gooding._core.vectors import Floats, Rows

_FIRST_GRID = np.linspace(-1, 1, 257)
_FINER_GRIDS = [np.linspace(-1, 1, points) for points in (33, 17, 17)]
_ORBITS_AT_ONCE = 48  # Their arrays stay in the processor's cache.


class Conics(NamedTuple):
    """n orbits about one focus."""

    a: Floats
    q: Floats
    e: Floats
    axes: Floats
    """(n, 3, 3), with rows towards the pericentre, a quarter turn on, and along the pole."""


def earth_moids(elements: Floats, epochs: Floats) -> Floats:
    """The MOIDs (n,) in au of n orbits about the Sun, at epochs (n,) in days of TDB from J2000.

    A row of `elements` starts with a, q, e, i, node and peri, as in `Elements`: in au and degrees, on the
    J2000 ecliptic. A row with a NaN gives NaN. No row's value depends on the others.

    The Earth's orbit is taken as that of its barycentre with the Moon, which does not wobble monthly.
    """
    states = barycentre_state(epochs)
    position, velocity = (erfa.ufunc.rxp(SUN.to_reference_plane, part) for part in np.hsplit(states, 2))
    momentum = erfa.ufunc.pxp(position, velocity)
    e, apse = erfa.ufunc.pn(erfa.ufunc.pxp(velocity, momentum) / SUN.mu - erfa.ufunc.pn(position)[1])
    size, pole = erfa.ufunc.pn(momentum)
    q = size * size / SUN.mu / (1 + e)
    axes = np.stack([apse, erfa.ufunc.pxp(pole, apse), pole], axis=1)
    return minimum_distances(conics_of(elements), Conics(q / (1 - e), q, e, axes))


def conics_of(elements: Floats) -> Conics:
    """The conics of rows that start with a, q, e, and i, node and peri in degrees."""
    i, node, peri = np.radians(elements[:, 3:6]).T
    axes = erfa.ufunc.rz(peri, erfa.ufunc.rx(i, erfa.ufunc.rz(node, np.eye(3))))
    return Conics(elements[:, 0], elements[:, 1], elements[:, 2], axes)


def minimum_distances(orbits: Conics, planets: Conics) -> Floats:
    """The MOID of each conic and its planet's orbit, whose eccentricity must be under about 0.1."""
    pairs = _Pairs(orbits, planets)
    rows = np.arange(len(orbits.a))
    runs = np.split(rows, rows[_ORBITS_AT_ONCE::_ORBITS_AT_ONCE])
    owners, anomalies = map(np.concatenate, zip(*(_local_minima(pairs, run) for run in runs), strict=True))
    squares = np.full(len(rows), np.nan)
    np.fmin.at(squares, owners, _refined(pairs, owners, anomalies))
    distances: Floats = np.sqrt(squares)
    return distances


class _Pairs:
    """Orbits, each on the axes of its planet's."""

    def __init__(self, orbits: Conics, planets: Conics) -> None:
        # This form of the conic keeps its digits as |a| grows, so a very long orbit can stand for a parabola.
        self.q, self.size = orbits.q, np.minimum(np.abs(orbits.a), 1e15 * planets.a)
        self.width = np.sqrt(self.size * orbits.q * (1 + orbits.e))
        self.bound = orbits.a > 0
        self.axes = erfa.ufunc.rxp(planets.axes[:, None], orbits.axes[:, :2])
        self.major, self.focus = planets.a, planets.a * planets.e
        # No point is nearer than the pericentre once r - q, which is 2 e |a| sine(E/2)^2, exceeds this.
        rise = 2 * planets.a * (1 + planets.e)
        half = np.sqrt(rise / np.maximum(2 * orbits.e * self.size, 1e-30))
        self.max_anomaly = 2 * np.where(self.bound, np.arcsin(np.minimum(half, 1.0)), np.arcsinh(half))

    def squared_distances(self, rows: Rows, anomalies: Floats) -> Floats:
        """d^2 for some orbits, each at its row of anomalies."""
        sine, cosine = np.sin(anomalies / 2), np.cos(anomalies / 2)
        unbound = ~self.bound[rows]
        sine[unbound], cosine[unbound] = np.sinh(anomalies[unbound] / 2), np.cosh(anomalies[unbound] / 2)
        along = self.q[rows, None] - 2 * self.size[rows, None] * sine * sine
        across = 2 * self.width[rows, None] * sine * cosine
        x, y, z = (first * along + second * across for first, second in self.axes[rows].T[..., None])
        squares: Floats = (
            _squared_distances_in_plane(x, y, self.major[rows, None], self.focus[rows, None]) + z * z
        )
        return squares


def _squared_distances_in_plane(x: Floats, y: Floats, major: Floats, focus: Floats) -> Floats:
    """From an ellipse. At the foot of the normal, tan u = (b y + f^2 sin u) / (a x), about the centre."""
    minor = np.sqrt(major * major - focus * focus)
    x = x + focus
    run, rise = major * x, minor * y
    run[run == 0] = 1e-100  # At the very centre, any direction will do.
    run_squared, opposite = run * run, rise
    # Each round gains a factor e^2, and the distance's error is the square of the angle's.
    for _ in range(2):
        opposite = rise + focus * focus * opposite / np.sqrt(run_squared + opposite * opposite)
    scale = 1 / np.sqrt(run_squared + opposite * opposite)
    squares: Floats = (x - major * run * scale) ** 2 + (y - minor * opposite * scale) ** 2
    return squares


def _local_minima(pairs: _Pairs, rows: Rows) -> tuple[Rows, Floats]:
    """The orbit and the anomaly of each local minimum on the first grid."""
    anomalies = pairs.max_anomaly[rows, None] * _FIRST_GRID
    squares = pairs.squared_distances(rows, anomalies)
    lowest = np.isfinite(squares)
    lowest[:, 1:] &= squares[:, 1:] <= squares[:, :-1]
    lowest[:, :-1] &= squares[:, :-1] <= squares[:, 1:]
    return rows[np.nonzero(lowest)[0]], anomalies[lowest]


def _refined(pairs: _Pairs, owners: Rows, best: Floats) -> Floats:
    """The least d^2 near each anomaly: on finer grids, and then at the vertex of a parabola."""
    step, rows = pairs.max_anomaly[owners] * (_FIRST_GRID[1] - _FIRST_GRID[0]), np.arange(len(best))
    for grid in _FINER_GRIDS:
        anomalies = best[:, None] + step[:, None] * grid
        squares = pairs.squared_distances(owners, anomalies)
        columns = squares[:, 1:-1].argmin(axis=1) + 1
        best, step = anomalies[rows, columns], step * (grid[1] - grid[0])
    before, at, after = squares[rows, columns - 1], squares[rows, columns], squares[rows, columns + 1]
    shift = np.clip((before - after) / np.maximum(2 * (before - 2 * at + after), 1e-30), -1e3, 1e3)
    minima: Floats = np.minimum(at, pairs.squared_distances(owners, (best + step * shift)[:, None])[:, 0])
    return minima
