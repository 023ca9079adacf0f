"""From the axes of a file's angles to those of the ICRF."""

import erfa
import numpy as np

from gooding._astrometry.observers import Places
from gooding._core.constants import ARCSEC, J2000_JD
from gooding._core.vectors import Floats
from gooding._model.sightings import Frame


def to_icrf(vectors: Floats, frame: Frame, equinox: float | None, times: Floats, places: Places) -> Floats:
    """Unit vectors (..., n, 3) in one frame, on ICRF axes. `times` and `places` have n rows."""
    match frame:
        case Frame.ICRF:
            return vectors
        case Frame.FK4:
            return _from_fk4(vectors, 1950.0 if equinox is None else equinox, times)
        case Frame.MEAN_EQUINOX:
            from_icrf = erfa.pmat06(J2000_JD, times if equinox is None else (equinox - 2000) * 365.25)
        case Frame.TRUE_OF_DATE:
            from_icrf = erfa.pnm00b(J2000_JD, times)
        case Frame.EARTH_FIXED:
            from_icrf = places.to_earth_fixed
        case Frame.HORIZON:
            from_icrf = places.horizons()[0]
    turned: Floats = erfa.trxp(from_icrf, vectors)
    return turned


def east_and_north(directions: Floats) -> tuple[Floats, Floats]:
    """The unit vectors (..., 3) along which the longitude and the latitude of each direction grow."""
    longitude, latitude = erfa.ufunc.c2s(directions)
    return erfa.ufunc.s2c(longitude + np.pi / 2, 0.0), erfa.ufunc.s2c(longitude, latitude + np.pi / 2)


def _from_fk4(vectors: Floats, equinox: float, times: Floats) -> Floats:
    """The FK4's axes drift, so the date of the sighting counts as well as the equinox."""
    at_1950 = erfa.rxp(_newcomb_precession_to_1950(equinox), vectors)
    fk5: Floats = erfa.s2c(*erfa.fk45z(*erfa.c2s(at_1950), erfa.epb(J2000_JD, times)))
    return fk5


def _newcomb_precession_to_1950(equinox: float) -> Floats:
    start, span = (equinox - 1900) / 100, (1950 - equinox) / 100
    zeta = (2304.250 + 1.396 * start) * span + 0.302 * span**2 + 0.018 * span**3
    z = zeta + 0.791 * span**2
    theta = (2004.682 - 0.853 * start) * span - 0.426 * span**2 - 0.042 * span**3
    matrix: Floats = erfa.rz(-z * ARCSEC, erfa.ry(theta * ARCSEC, erfa.rz(-zeta * ARCSEC, np.eye(3))))
    return matrix
