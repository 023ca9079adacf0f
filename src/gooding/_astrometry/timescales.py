"""From clock readings to days of TDB from J2000, and back."""

import datetime
import math
from collections.abc import Sequence

import erfa
import numpy as np
from numpy.typing import ArrayLike

from gooding._astrometry import iers
from gooding._core.constants import DAY_S, J2000_JD
from gooding._core.vectors import Floats
from gooding._model.sightings import Time

J2000_MJD = J2000_JD - iers.MJD_ZERO
FIRST_YEAR, LAST_YEAR = 1500, 2499
"""The dates that are accepted. Outside them, the planets' theories and the Earth's rotation are too poor."""

_MJD_ZERO_ORDINAL = datetime.date(1858, 11, 17).toordinal()
_TT_MINUS_TAI_S = 32.184
_TT_MINUS_SCALE_S = {"TT": 0.0, "TAI": _TT_MINUS_TAI_S, "GPS": _TT_MINUS_TAI_S + 19}

# TT - UT1 in seconds, every 25 years from 1500 and every 5 from 1800: the values of Morrison, Stephenson,
# Hohenkerk and Zawilski (2021), then those of the IERS.
_DELTA_T_YEARS = np.r_[1500:1800:25, 1800:2026:5]
# fmt: off
_DELTA_T_S = np.array([
    292.3, 244.0, 196.3, 150.8, 109.1, 72.8, 44.0, 24.4, 14.1, 12.4, 16.9, 21.2,
    18.4, 16.6, 15.7, 16.4, 16.5, 14.1, 10.8, 8.5, 7.6, 8.0, 9.3, 10.4, 9.0, 8.3, 2.4, -1.1, -3.2, -4.4,
    -3.9, -5.0, -2.0, 4.9, 11.1, 17.5, 21.6, 23.8, 24.4, 24.2, 24.4, 27.1, 28.9, 30.4, 33.1, 35.1, 39.9,
    45.5, 50.5, 54.3, 56.9, 60.8, 63.8, 64.7, 66.1, 67.6, 69.4, 69.1,
])
# fmt: on


def mjd_of(date: datetime.date) -> int:
    return date.toordinal() - _MJD_ZERO_ORDINAL


def date_of(mjd: int) -> datetime.date:
    return datetime.date.fromordinal(mjd + _MJD_ZERO_ORDINAL)


FIRST_MJD, LAST_MJD = mjd_of(datetime.date(FIRST_YEAR, 1, 1)), mjd_of(datetime.date(LAST_YEAR, 12, 31))


def fault_of(time: Time) -> str | None:
    """Why a reading cannot be used, if it cannot."""
    if not FIRST_MJD <= time.mjd <= LAST_MJD:
        return f"the date is not within the years {FIRST_YEAR} to {LAST_YEAR}"
    if 0 <= time.seconds <= DAY_S or (time.scale == "UTC" and 0 <= time.seconds < _utc_day_s(time.mjd)):
        return None
    return f"the time is not within the day: {date_of(time.mjd)} has no leap second in {time.scale}"


def tdb_days(time: Time) -> float:
    """A reading in days of TDB from J2000."""
    return float(all_tdb_days([time])[0])


def all_tdb_days(times: Sequence[Time]) -> Floats:
    """Readings in days of TDB from J2000."""
    days = np.array([time.mjd - J2000_MJD + (time.seconds + _to_tt_s(time)) / DAY_S for time in times])
    terrestrial = np.array([time.scale != "TDB" for time in times])
    return np.where(terrestrial, days + _tdb_minus_tt_days(days), days)


def tt_days(days: ArrayLike) -> Floats:
    """Days of TT from J2000, from days of TDB."""
    return np.asarray(days, dtype=np.float64) - _tdb_minus_tt_days(days)


def utc_time(days: float, decimals: int = 9) -> Time:
    """The UTC reading (before 1960, UT) at a time in days of TDB from J2000, with the seconds rounded."""
    tt = float(tt_days(days))
    # The clocks differ by minutes, so the date is that of half a day earlier, or the next.
    first = math.floor(tt + J2000_MJD - 0.5)
    for mjd in (first, first + 1):
        seconds = tt_seconds = (tt - (mjd - J2000_MJD)) * DAY_S
        for _ in range(2):
            seconds = tt_seconds - _to_tt_s(Time(mjd, seconds))
        seconds = round(seconds, decimals)
        if seconds < _utc_day_s(mjd):
            break
    return Time(mjd, max(0.0, seconds))


def utc_text(days: float, decimals: int = 3) -> str:
    """A time in days of TDB from J2000 as UTC in ISO 8601, with no zone letter."""
    time = utc_time(days, decimals)
    mjd, seconds = time.mjd, time.seconds
    minutes = min(int(seconds // 60), 1439)
    width = decimals + 3 if decimals else 2
    return (
        f"{date_of(mjd)}T{minutes // 60:02}:{minutes % 60:02}:{seconds - 60 * minutes:0{width}.{decimals}f}"
    )


def rough_delta_t(days: ArrayLike) -> Floats:
    """TT - UT1 in seconds, to a second or two, at times in days from J2000. After 2025 it stays as it is."""
    return np.asarray(np.interp(2000 + np.asarray(days) / 365.25, _DELTA_T_YEARS, _DELTA_T_S))


def pole_and_delta_t(tt: float) -> tuple[float, float, float]:
    """The pole's x and y in arcseconds and TT - UT1 in seconds, at a time in days of TT from J2000."""
    mjd = tt + J2000_MJD
    if mjd >= iers.FIRST_ORIENTATION_MJD:
        # The minute between TT and UTC changes these values by a microsecond.
        x, y, ut1_minus_tai = iers.orientation(mjd)
        return x, y, _TT_MINUS_TAI_S - ut1_minus_tai
    return 0.0, 0.0, _to_tt_s(Time(math.floor(mjd), mjd % 1 * DAY_S))


def _to_tt_s(time: Time) -> float:
    """What takes a reading to TT. One in TDB is left as it is."""
    if time.scale not in ("UTC", "UT1"):
        return _TT_MINUS_SCALE_S.get(time.scale, 0.0)
    days = time.mjd - J2000_MJD + time.seconds / DAY_S
    if time.mjd < iers.FIRST_UTC_MJD:
        return float(rough_delta_t(days))
    if time.scale == "UT1" and time.mjd >= iers.FIRST_ORIENTATION_MJD:
        return pole_and_delta_t(days)[2]
    return _TT_MINUS_TAI_S + iers.tai_minus_utc(time.mjd, max(time.seconds, 0.0) / DAY_S)


def _utc_day_s(mjd: int) -> float:
    if mjd < iers.FIRST_UTC_MJD:
        return DAY_S
    return DAY_S + round(iers.tai_minus_utc(mjd + 1) - iers.tai_minus_utc(mjd, 1.0), 6)


def _tdb_minus_tt_days(days: ArrayLike) -> Floats:
    seconds: Floats = erfa.ufunc.dtdb(J2000_JD, days, 0.0, 0.0, 0.0, 0.0)
    return seconds / DAY_S
