"""One step of double-r: from two trial ranges to a conic, and the times along it (1993, section 2.3).

The functions take many pairs (rho1, rho3) at once, on the last axis, and give NaN where a pair has no orbit.
"""

import math

import numpy as np
from numpy.typing import NDArray

from gooding._core.vectors import Floats, norm
from gooding.methods._answers import Sightings
from gooding.methods._three_positions import conic_through

Counts = NDArray[np.int64]


def trial_positions(sightings: Sightings, pairs: Floats) -> tuple[Floats, Floats, Floats]:
    """The three ranges, the three positions and the unit normal along r1 x r3.

    The outer positions fix a plane through the centre, and the middle one is where its sight line meets it.
    """
    outer = sightings.sites[::2] + pairs[..., None] * sightings.lines[::2]
    normal = np.cross(outer[..., 0, :], outer[..., 1, :] - outer[..., 0, :])
    middle = -(normal @ sightings.sites[1]) / (normal @ sightings.lines[1])
    ranges = np.stack([pairs[..., 0], middle, pairs[..., 1]], axis=-1)
    return ranges, sightings.positions(ranges), normal / norm(normal)[..., None]


def time_residuals(sightings: Sightings, pairs: Floats, counts: Counts) -> Floats:
    """How the intervals on Gibbs's conic through the trial positions differ from the observed intervals."""
    _, positions, normal = trial_positions(sightings, pairs)
    p, e_vector, _ = conic_through(positions)
    e = norm(e_vector)
    anomalies = _true_anomalies(positions, e_vector, normal * (-1) ** counts[..., None])
    t1, t2, t3 = np.moveaxis(_since_pericentre(anomalies, p[..., None], e[..., None], sightings.mu), -1, 0)

    period = math.tau * np.sqrt((p / (1 - e * e)) ** 3 / sightings.mu)
    t13 = np.where(e < 1, (t3 - t1) % period + counts // 2 * period, np.where(counts < 2, t3 - t1, np.nan))
    # The first interval takes as many of the whole revolutions as its share of the time calls for.
    share = sightings.t12 / sightings.t13
    t12 = t2 - t1 + np.where(e < 1, np.round((share * t13 - (t2 - t1)) / period) * period, 0)
    # These vanish with Escobal's two differences, and are more nearly linear in the ranges.
    return np.stack([np.log(t13 / sightings.t13), t12 / t13 - share], axis=-1)


def _true_anomalies(positions: Floats, e_vector: Floats, pole: Floats) -> Floats:
    """Angles about the pole, taken by way of the middle position so that they agree on a circle too."""
    outward = positions[..., 1, :] / norm(positions[..., 1, :])[..., None]
    onward = np.cross(pole, outward)
    angles = np.arctan2(
        np.vecdot(positions, onward[..., None, :]), np.vecdot(positions, outward[..., None, :])
    )
    pericentre = np.arctan2(np.vecdot(e_vector, onward), np.vecdot(e_vector, outward))
    anomalies: Floats = angles - pericentre[..., None]
    return anomalies


def _since_pericentre(true_anomaly: Floats, p: Floats, e: Floats, mu: float) -> Floats:
    """Kepler's equation, as M = (1 - e) E + e (E - sin E) so that it holds through e = 1.

    On a hyperbola the eccentric anomaly E is imaginary.
    """
    flatness = np.sqrt(np.where(e == 1, 1e-30, (1 - e) / (1 + e)) + 0j)
    anomaly = 2 * np.arctan(flatness * np.tan(true_anomaly / 2))
    series = sum((-(anomaly**2).real) ** k / math.factorial(2 * k + 3) for k in range(6))
    cubic = np.where(np.abs(anomaly) < 0.3, series, ((anomaly - np.sin(anomaly)) / anomaly**3).real)
    scaled = (anomaly / flatness).real
    time: Floats = np.sqrt(p**3 / mu) / (1 + e) ** 2 * (scaled + e / (1 + e) * scaled**3 * cubic)
    return time
