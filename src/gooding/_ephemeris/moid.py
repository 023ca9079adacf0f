"""The least distance between an orbit and a nearly circular one, such as the Earth's."""

import math
from collections.abc import Callable

import numpy as np

from gooding._astrometry.centres import SUN
from gooding._astrometry.planets import earth_state, moon_state
from gooding._core.elements import Elements
from gooding._core.vectors import Floats

_EARTH_AND_MOON_MASSES = 82.30056822  # in those of the Moon
_FIRST_GRID = np.linspace(-1, 1, 257)
_FINER_GRID = np.linspace(-1, 1, 65)
_REFINEMENTS = 2
_MAX_MINIMA = 4  # Two conics have no more.


def earth_moid(orbit: Elements, epoch: float) -> float:
    """The MOID in au of ecliptic elements, at a time in days from J2000.

    The Earth's orbit is taken as that of its barycentre with the Moon, which does not wobble monthly.
    """
    times = np.array([epoch])
    barycentre = earth_state(times)[0] + moon_state(times)[0] / _EARTH_AND_MOON_MASSES
    return minimum_distance(orbit, SUN.elements(barycentre, epoch))


def minimum_distance(orbit: Elements, planet: Elements) -> float:
    """The MOID of any conic and a planet's orbit, whose eccentricity must be under about 0.1.

    Each point of the conic has one nearest point on such an orbit, so the search has one dimension.
    """
    squared_distance, reach = _distance_along(orbit, planet)
    anomalies = reach * _FIRST_GRID
    squares = squared_distance(anomalies)
    padded = np.concatenate([[np.inf], squares, [np.inf]])
    (minima,) = np.nonzero((squares <= padded[:-2]) & (squares <= padded[2:]))
    # A whole ellipse has its apocentre at both ends of the grid, where it may count as one more minimum.
    best = anomalies[minima[np.argsort(squares[minima])[: _MAX_MINIMA + 1]]]
    step, rows = anomalies[1] - anomalies[0], np.arange(len(best))
    for _ in range(_REFINEMENTS):
        anomalies = best[:, None] + step * _FINER_GRID
        squares = squared_distance(anomalies)
        columns = squares[:, 1:-1].argmin(axis=1) + 1
        best, step = anomalies[rows, columns], step * (_FINER_GRID[1] - _FINER_GRID[0])
    before, at, after = squares[rows, columns - 1], squares[rows, columns], squares[rows, columns + 1]
    vertex = best + step * (before - after) / np.maximum(2 * (before - 2 * at + after), 1e-30)
    return math.sqrt(min(at.min(), squared_distance(vertex).min()))


def _distance_along(orbit: Elements, planet: Elements) -> tuple[Callable[[Floats], Floats], float]:
    """The squared distance to the planet's orbit by eccentric anomaly, and the largest anomaly to try."""
    # This form of the conic keeps its digits as |a| grows, so a very long orbit can stand for a parabola.
    size = min(abs(orbit.a), 1e15 * planet.a)
    width = math.sqrt(size * orbit.q * (1 + orbit.e))
    sine = np.sin if orbit.a > 0 else np.sinh
    axes = _axes(planet).T @ _axes(orbit)[:, :2]

    def squared_distance(anomaly: Floats) -> Floats:
        in_plane = np.array([orbit.q - 2 * size * sine(anomaly / 2) ** 2, width * sine(anomaly)])
        x, y, z = axes @ in_plane.reshape(2, -1)
        return np.reshape(_squared_distance_in_plane(x, y, planet) + z * z, anomaly.shape)

    # No point is nearer than the pericentre once r - q, which is 2 e |a| sine(anomaly/2)^2, exceeds this.
    rise = 2 * planet.a * (1 + planet.e)
    half = math.sqrt(rise / max(2 * orbit.e * size, 1e-30))
    return squared_distance, 2 * (math.asin(min(half, 1.0)) if orbit.a > 0 else math.asinh(half))


def _squared_distance_in_plane(x: Floats, y: Floats, planet: Elements) -> Floats:
    major, focus = planet.a, planet.a * planet.e
    minor = math.sqrt(major * major - focus * focus)
    x = x + focus
    anomaly = np.arctan2(minor * y, major * x)
    for _ in range(
        2
    ):  # Each round gains a factor e^2, and the distance's error is the square of the angle's.
        anomaly = np.arctan2(minor * y + focus * focus * np.sin(anomaly), major * x)
    squares: Floats = (x - major * np.cos(anomaly)) ** 2 + (y - minor * np.sin(anomaly)) ** 2
    return squares


def _axes(elements: Elements) -> Floats:
    """Columns: towards the pericentre, a quarter turn on, and along the orbit's pole."""
    return _turn(elements.node, 0, 1) @ _turn(elements.i, 1, 2) @ _turn(elements.peri, 0, 1)


def _turn(degrees: float, first: int, second: int) -> Floats:
    matrix = np.zeros((3, 3))
    matrix[3 - first - second, 3 - first - second] = 1
    matrix[first, first] = matrix[second, second] = math.cos(math.radians(degrees))
    matrix[second, first] = math.sin(math.radians(degrees))
    matrix[first, second] = -matrix[second, first]
    return matrix
