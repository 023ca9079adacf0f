"""Two-line elements, fitted so that SGP4 follows an orbit."""

import math
import re
from datetime import date

import numpy as np
from scipy.optimize import least_squares
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle

from gooding._astrometry.centres import EARTH
from gooding._astrometry.rotation import icrf_to_teme
from gooding._astrometry.timescales import tdb_days, utc_time
from gooding._core.calendar import date_of, mjd_of
from gooding._core.constants import DAY_S, J2000_JD
from gooding._core.elements import elements_from_state
from gooding._core.errors import InputError
from gooding._core.vectors import Floats
from gooding._ephemeris.trajectory import states_at
from gooding._io.write.text import ascii_text
from gooding._model.results import Orbit
from gooding._model.sightings import Time

_SGP4_ZERO_MJD = mjd_of(date(1949, 12, 31))
_UNKNOWN_NUMBER = 99999
_LAST_NUMBER = 339999  # The first of five digits may be a letter.
_HALF_SPAN_DAYS = 1.0
_MAX_A_KM = 384_400
_POINTS = 400
_BSTAR_PER_DRAG = 0.157 / 2  # SGP4's reference density, in kg/m^2 an Earth radius, over two


def fit_tle(name: str, orbit: Orbit) -> tuple[str, float]:
    """A name line and two lines of elements, and their RMS distance in km from the orbit.

    They are fitted over a day, or a revolution if that is longer, on either side of the epoch.
    """
    if orbit.centre != "earth":
        raise InputError("two-line elements are for orbits about the Earth")
    if not (orbit.elements.e < 1 and orbit.elements.q > EARTH.radius):
        raise InputError("two-line elements need a closed orbit that stays above the ground")
    if orbit.elements.a > _MAX_A_KM:
        raise InputError("two-line elements cannot describe an orbit that is larger than the Moon's")
    epoch = utc_time(orbit.epoch_jd_tdb - J2000_JD)
    if not 1957 <= date_of(epoch.mjd).year <= 2056:
        raise InputError("two-line elements need an epoch in the years 1957 to 2056")
    mjd = epoch.mjd + min(round(epoch.seconds / DAY_S, 8), 0.99999999)
    days, states = _path(orbit, tdb_days(Time(epoch.mjd, mjd % 1 * DAY_S)))

    def residuals_km(satellite: Satrec) -> Floats:
        whole = np.full(len(days), satellite.jdsatepoch)
        positions = satellite.sgp4_array(whole, satellite.jdsatepochF + days)[1]
        return np.asarray(np.nan_to_num(positions - states[:, :3], nan=1e5).ravel())

    # Osculating elements are a good start only for a short time, so the fit begins with that.
    parameters = _equinoctial(states[len(days) // 2], orbit.drag)
    for rows in (np.repeat(abs(days) <= days[-1] / 10, 3), slice(None)):
        parameters = least_squares(
            lambda trial, rows=rows: residuals_km(_satellite(trial, mjd))[rows],
            parameters,
            x_scale="jac",
            max_nfev=60,
        ).x
    lines = _lines(name, _satellite(parameters, mjd, name))
    rms_km = math.sqrt(3 * np.mean(residuals_km(Satrec.twoline2rv(*lines[1:])) ** 2))
    if rms_km > 0.01 * orbit.elements.a:
        raise InputError("SGP4 cannot follow this orbit")
    return "".join(f"{line}\n" for line in lines), rms_km


def _path(orbit: Orbit, epoch: float) -> tuple[Floats, Floats]:
    """Days from `epoch`, and the states then on SGP4's axes."""
    period_days = math.tau * math.sqrt(orbit.elements.a**3 / EARTH.mu) / DAY_S
    days = max(_HALF_SPAN_DAYS, period_days) * np.linspace(-1, 1, _POINTS + 1)
    states = states_at(orbit, epoch + days)
    if not np.isfinite(states).all():
        raise InputError("the orbit comes down too near its epoch for two-line elements")
    return days, np.einsum("nij,nkj->nki", icrf_to_teme(epoch + days), states.reshape(-1, 2, 3)).reshape(
        -1, 6
    )


def _equinoctial(state: Floats, drag: float | None) -> Floats:
    """Parameters that stay well defined on a circular or equatorial orbit, and then B* if there is drag."""
    elements = elements_from_state(state[:3], state[3:], EARTH.mu, 0.0)
    node, perigee = math.radians(elements.node), math.radians(elements.node + elements.peri)
    tilt = math.tan(math.radians(elements.i) / 4)
    return np.array(
        [
            math.log(60 * math.sqrt(EARTH.mu / abs(elements.a) ** 3)),
            *(elements.e * math.cos(perigee), elements.e * math.sin(perigee)),
            *(tilt * math.cos(node), tilt * math.sin(node)),
            perigee + math.radians(elements.mean_anomaly or 0.0),
            *([] if drag is None else [drag * _BSTAR_PER_DRAG]),
        ]
    )


def _satellite(parameters: Floats, mjd: float, name: str = "") -> Satrec:
    log_motion, e_cos, e_sin, tilt_cos, tilt_sin, longitude, *bstar = parameters.tolist()
    node, perigee = math.atan2(tilt_sin, tilt_cos), math.atan2(e_sin, e_cos)
    number = int(name) if re.fullmatch(r"[0-9]{1,6}", name) else _UNKNOWN_NUMBER
    satellite = Satrec()
    satellite.sgp4init(
        *(WGS72, "i", number if number <= _LAST_NUMBER else _UNKNOWN_NUMBER, mjd - _SGP4_ZERO_MJD),
        *(bstar[0] if bstar and abs(bstar[0]) > 1e-9 else 0.0, 0.0, 0.0),
        min(math.hypot(e_cos, e_sin), 0.9999),
        (perigee - node) % math.tau,
        min(4 * math.atan(math.hypot(tilt_cos, tilt_sin)), math.pi),
        (longitude - perigee) % math.tau,
        math.exp(min(log_motion, 0.0)),
        node % math.tau,
    )
    return satellite


def _lines(name: str, satellite: Satrec) -> tuple[str, str, str]:
    if launch := re.fullmatch(r"(?:19|20)([0-9]{2})-([0-9]{3}[A-Z]{1,3})", name):
        satellite.intldesg = launch[1] + launch[2]
    first, second = export_tle(satellite)
    return f"0 {ascii_text(name)[:24]}", first, second
