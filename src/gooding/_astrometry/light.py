"""What turns a ray on its way to the observer: aberration and refraction."""

import erfa
import numpy as np

from gooding._astrometry.observers import Places
from gooding._core.constants import LIGHT_KM_S
from gooding._core.vectors import Floats

_LOWEST_REFRACTED_DEG = -1.0


def aberrate(directions: Floats, velocities_km_s: Floats) -> Floats:
    """Unit vectors (..., 3) as they appear to an observer with these velocities. Their negatives undo it."""
    beta = velocities_km_s / LIGHT_KM_S
    # An infinite distance from the Sun leaves out the term for its potential, of 0.4 microarcseconds.
    seen: Floats = erfa.ufunc.ab(directions, beta, np.inf, np.sqrt(1 - erfa.ufunc.pdp(beta, beta)))
    return seen


def refraction_deg(seen_elevation_deg: Floats, height_m: Floats) -> Floats:
    """How far the standard atmosphere raises visible light from beyond it, by Bennett's formula."""
    elevation = np.maximum(seen_elevation_deg, _LOWEST_REFRACTED_DEG)
    arcminutes = np.maximum(1 / np.tan(np.radians(elevation + 7.31 / (elevation + 4.4))), 0)
    # The formula is for 1010 hPa and 10 C. The standard atmosphere has 1013.25 hPa and 15 C at sea level.
    density = 0.9858 * np.maximum(1 - np.maximum(height_m, -1000) / 44_331, 0) ** 4.256
    degrees: Floats = density * arcminutes / 60
    return degrees


def refract(elevation_deg: Floats, height_m: Floats) -> Floats:
    """The elevations at which objects are seen through the air."""
    seen = elevation_deg
    for _ in range(12):
        seen = elevation_deg + refraction_deg(seen, height_m)
    return seen


def remove_refraction(directions: Floats, places: Places) -> Floats:
    """Unit vectors (n, 3) on ICRF axes, as they would be with no air."""
    to_horizon, height_m = places.horizons()
    azimuth, elevation = erfa.c2s(erfa.rxp(to_horizon, directions))
    lowered = elevation - np.radians(refraction_deg(np.degrees(elevation), height_m))
    airless: Floats = erfa.trxp(to_horizon, erfa.s2c(azimuth, lowered))
    return airless
