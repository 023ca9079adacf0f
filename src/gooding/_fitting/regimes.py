"""The scales that differ between orbits about the Sun and about the Earth."""

import math
from dataclasses import dataclass

from gooding._astrometry.centres import EARTH_J2
from gooding._core.constants import ARCSEC, AU_KM, DAY_S
from gooding._model.sightings import Centre


@dataclass(frozen=True, kw_only=True)
class Regime:
    """Angles are in radians, and lengths and speeds in the centre's units."""

    j2: float
    top_speed: float
    """At infinity. Nothing faster is taken for an orbit."""
    ranges: tuple[float, float]
    """The least and the greatest distance from the observer at which orbits are sought."""
    pass_gap_days: float
    """A longer pause starts a new pass, or night."""
    short_days: float
    """Within this time, no likely orbit goes half way round."""
    seed_days: tuple[float, ...]
    """The lengths of the stretches in which orbits are first sought, in the order tried. 0 is one pass."""
    passes_to_trust: int
    """A conic that alone fits this many passes has the right count of revolutions."""
    conic_error: float
    """How far a drifting conic may miss sightings that lie revolutions apart."""
    model_error: float
    model_days: float
    """How far the forces left out of the full model may make it miss, and after how long."""
    worst_error: float
    """Residuals above this, and far above the stated errors, are those of a wrong orbit."""
    weak_size: float
    weak_e: float
    weak_i_deg: float
    """An orbit is weak if one of these sigmas is exceeded. Size is relative: q for the Sun, else a."""


REGIMES: dict[Centre, Regime] = {
    "sun": Regime(
        j2=0.0,
        top_speed=200 * DAY_S / AU_KM,
        ranges=(1e-4, 300.0),
        pass_gap_days=0.3,
        short_days=130.0,
        seed_days=(60.0, 10.0, 500.0, 2.5, 0.0, math.inf),
        passes_to_trust=3,
        conic_error=100 * ARCSEC,
        model_error=1 * ARCSEC,
        model_days=130.0,
        worst_error=10 * ARCSEC,
        weak_size=0.02,
        weak_e=0.02,
        weak_i_deg=0.5,
    ),
    "earth": Regime(
        j2=EARTH_J2,
        top_speed=75.0,
        ranges=(30.0, 1.5e6),
        pass_gap_days=0.0125,
        short_days=0.028,
        seed_days=(0.0, 1.3, 3.5, 12.0, math.inf),
        passes_to_trust=5,
        conic_error=700 * ARCSEC,
        model_error=150 * ARCSEC,
        model_days=2.8,
        worst_error=700 * ARCSEC,
        weak_size=0.0025,
        weak_e=0.01,
        weak_i_deg=0.15,
    ),
}
