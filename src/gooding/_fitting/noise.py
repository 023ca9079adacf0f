"""The error of each sighting: as stated or by default, and the floor that the residuals add to it."""

import math
from dataclasses import dataclass

import numpy as np

from gooding._core.constants import ARCSEC, DAY_S
from gooding._core.vectors import Floats
from gooding._fitting.rows import Rows, median
from gooding._model.sightings import Centre, Frame, Sighting
from gooding._model.track import Track

_SATELLITE_ARCSEC, _MOUNT_ARCSEC, _IOD_ARCSEC = 2.0, 20.0, 60.0
_LEAST_ARCSEC = 1e-4
# Observers' errors in the IOD format are often in the wrong unit, and then far too small.
_LEAST_IOD_ARCSEC = 5.0
# Before each Modified Julian Date (1900, 1950, 1995 and 2010), the error of an asteroid's position.
_ERAS_ARCSEC = ((15_020, 5.0), (33_282, 3.0), (49_718, 1.5), (55_197, 0.7), (math.inf, 0.5))
# A stated error is of the measuring alone. Catalogues and refraction add this much, so the best few
# sightings of an arc must not outweigh all the rest.
_CATALOGUE_ARCSEC = 0.25
_PHOTOGRAPHIC_ARCSEC = 1.5
_CLOCK_S = {"mpc80": 1.0, "ades": 1.0, "iod": 0.1}
_FEWEST_OF_A_STATION = 4


@dataclass(frozen=True, slots=True)
class Errors:
    """Each sighting's error ellipse."""

    axes: Floats
    """(n, 2, 2): its two axes, as rows of east and north components."""
    variances: Floats
    """(n, 2), along those axes, in square radians."""


def stated_errors(track: Track, centre: Centre, rates: Floats, default_arcsec: float | None) -> Errors:
    """The errors of angle, of rounding and of time, together. `rates` (n, 2) are in radians a day, east
    and north, and NaN where a sighting has no neighbour to show how the object moved."""
    stated = track.sigmas_arcsec
    stated = np.where(stated > 0, stated, stated[:, ::-1])
    known = stated > 0
    defaults = [default_arcsec or _default_arcsec(row, centre) for row in track.sightings]
    least = [_LEAST_IOD_ARCSEC if row.format == "iod" else _LEAST_ARCSEC for row in track.sightings]
    sigmas = np.where(known, np.maximum(stated.T, least).T, np.array(defaults)[:, None]) * ARCSEC
    if centre == "sun":
        sigmas = np.maximum(sigmas, min(_CATALOGUE_ARCSEC * ARCSEC, 0.5 * median(sigmas)))
    variances = sigmas**2 + (track.steps_arcsec * ARCSEC) ** 2 / 12
    shared = track.correlations.clip(-0.99, 0.99) * sigmas[:, 0] * sigmas[:, 1]

    guessed = (~known[:, 0] & (default_arcsec is None)).tolist()
    clocks = np.array([_clock_variance(*pair) for pair in zip(track.sightings, guessed, strict=True)])
    alone = np.isnan(rates[:, 0])
    if not alone.all():
        typical = median((rates[~alone] ** 2).sum(axis=1)) / 2
        variances += clocks[:, None] * np.where(alone[:, None], typical, rates**2)
        shared += np.where(alone, 0.0, clocks * rates[:, 0] * rates[:, 1])
    return _ellipses(variances[:, 0], variances[:, 1], shared)


def _default_arcsec(sighting: Sighting, centre: Centre) -> float:
    if centre == "earth":
        by_mount = sighting.frame is Frame.HORIZON
        return _IOD_ARCSEC if sighting.format == "iod" else _MOUNT_ARCSEC if by_mount else _SATELLITE_ARCSEC
    of_era = next(sigma for end, sigma in _ERAS_ARCSEC if sighting.time.mjd < end)
    return max(of_era, _PHOTOGRAPHIC_ARCSEC) if sighting.technique in ("PHO", "MIC") else of_era


def _clock_variance(sighting: Sighting, guessed: bool) -> float:
    """In square days. A stated error of angle is taken to cover the clock's."""
    sigma = sighting.sigma_time_s
    if sigma is None:
        sigma = _CLOCK_S.get(sighting.format, 0.0) if guessed else 0.0
    return (sigma**2 + sighting.step_time_s**2 / 12 * guessed) / DAY_S**2


def _ellipses(east: Floats, north: Floats, shared: Floats) -> Errors:
    angle = np.arctan2(2 * shared, east - north) / 2
    major = (east + north) / 2 + np.hypot((east - north) / 2, shared)
    minor = np.maximum((east * north - shared**2) / major, 1e-12 * major)
    cosine, sine = np.cos(angle), np.sin(angle)
    return Errors(np.array([[cosine, sine], [-sine, cosine]]).transpose(2, 0, 1), np.array([major, minor]).T)


def error_floor(residuals: Floats, variances: Floats) -> Floats:
    """The variance to add to every sighting's for the residuals (..., n, 2) of a fit to be of the size
    expected. It is zero unless they are clearly larger, and a minority of wild ones does not move it."""
    count = residuals.shape[-2]
    if count <= 3:
        return np.zeros(residuals.shape[:-2])
    # Three sightings can be met exactly, so the median is taken among the others.
    rank = min(count, count // 2 + 2)
    expected = -2 * math.log(1 - rank / (count + 1)) * (1 - 3 / count)
    return _floor_at_rank(residuals**2, variances, rank, expected, 1 + 4 / math.sqrt(count - 3))


def station_floors(residuals: Floats, variances: Floats, stations: Rows, count: int) -> Floats:
    """As `error_floor`, for each of `count` stations by itself. One with few sightings has none."""
    floors = np.zeros(count)
    for station in np.flatnonzero(np.bincount(stations) >= _FEWEST_OF_A_STATION):
        own = stations == station
        size = int(own.sum())
        margin = 1 + 5 / math.sqrt(size)
        floors[station] = _floor_at_rank(
            residuals[own] ** 2, variances[own], (size + 1) // 2, 2 * math.log(2), margin
        )
    return floors


def _floor_at_rank(squares: Floats, variances: Floats, rank: int, expected: float, margin: float) -> Floats:
    """The floor that brings the rank-th smallest squared miss down to `expected`."""
    misses = np.sort((squares / variances).sum(axis=-1), axis=-1)[..., rank - 1]
    clear = misses > expected * margin
    if not clear.any():
        return np.zeros(misses.shape)
    # For each sighting, the root f of x^2 / (u + f) + y^2 / (v + f) = expected.
    x, y = squares[..., 0] / expected, squares[..., 1] / expected
    first, second = x - variances[:, 0], y - variances[:, 1]
    needed = (first + second) / 2 + np.sqrt(((first - second) / 2) ** 2 + x * y)
    return np.where(clear, np.sort(needed, axis=-1)[..., rank - 1], 0.0)


def redundancy(misses: Floats, series: Rows) -> float:
    """How many sightings count as one, where neighbours in a series err alike. 1 for independent errors.

    `misses` (n, 2) are in units of the errors and in order of time, and `series` labels each.
    """
    order = np.argsort(series, kind="stable")
    follows = series[order][1:] == series[order][:-1]
    pairs = int(follows.sum())
    if pairs < 4:
        return 1.0
    earlier, later = misses[order][:-1][follows], misses[order][1:][follows]
    size = float((earlier**2).sum() + (later**2).sum()) / 2
    correlation = float((earlier * later).sum()) / size if size else 0.0
    # Residuals well below the errors are too small to matter, however smooth.
    if correlation < 2.5 / math.sqrt(2 * pairs) or size < pairs / 2:
        return 1.0
    return min((1 + correlation) / max(1 - correlation, 1e-9), len(series) / max(len(series) - pairs, 2))
