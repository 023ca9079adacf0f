"""From clock readings to days of TDB from J2000, and back."""

from collections.abc import Sequence

import erfa
import numpy as np
from numpy.typing import ArrayLike, NDArray

from gooding._astrometry import iers
from gooding._astrometry.series import interpolated
from gooding._core.calendar import (
    FIRST_MJD,
    FIRST_UTC_MJD,
    J2000_MJD,
    LAST_MJD,
    YEARS,
    date_of,
    tai_minus_utc,
    utc_day_s,
    within_years,
)
from gooding._core.constants import DAY_S, J2000_JD
from gooding._core.vectors import Floats, Mask
from gooding._model.coded import Coded
from gooding._model.sightings import Time, TimeScale

Days = NDArray[np.int64]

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


def usable(mjd: Days, seconds: Floats, scales: Coded[TimeScale]) -> Mask:
    """Which readings lie within the accepted years, and within their days."""
    within = (mjd >= FIRST_MJD) & (mjd <= LAST_MJD) & (seconds >= 0)
    late = within & (seconds > DAY_S)
    if late.any():
        within[late] = scales[late].equals("UTC") & (seconds[late] < utc_day_s(mjd[late]))
    return within


def fault_of(time: Time) -> str | None:
    """Why a reading cannot be used, if it cannot."""
    if not within_years(time.mjd):
        return f"the date is not within {YEARS}"
    if 0 <= time.seconds <= DAY_S or usable(*_as_columns([time]))[0]:
        return None
    return f"the time is not within the day: {date_of(time.mjd)} has no leap second in {time.scale}"


def tdb_days(time: Time) -> float:
    """A reading in days of TDB from J2000."""
    return float(all_tdb_days([time])[0])


def all_tdb_days(times: Sequence[Time]) -> Floats:
    """Readings in days of TDB from J2000."""
    return tdb_days_of_columns(*_as_columns(times))


def tdb_days_of_columns(mjd: Days, seconds: Floats, scales: Coded[TimeScale]) -> Floats:
    """Likewise, from a column for each field of `Time`."""
    days = np.empty(len(mjd))
    scales = scales.compact()
    for code, scale in enumerate(scales.table):
        rows = scales.codes == code
        own = mjd[rows] - J2000_MJD + (seconds[rows] + _to_tt_s(mjd[rows], seconds[rows], scale)) / DAY_S
        days[rows] = own if scale == "TDB" else own + _tdb_minus_tt_days(own)
    return days


def tt_days(days: ArrayLike) -> Floats:
    """Days of TT from J2000, from days of TDB."""
    return np.asarray(days, dtype=np.float64) - _tdb_minus_tt_days(days)


def utc_time(days: float, decimals: int = 9) -> Time:
    """The UTC reading (before 1960, UT) at a time in days of TDB from J2000, with the seconds rounded."""
    mjd, seconds = _utc_readings(np.array([days]), decimals)
    return Time(int(mjd[0]), float(seconds[0]))


def utc_text(days: float, decimals: int = 3) -> str:
    """A time in days of TDB from J2000 as UTC in ISO 8601, with no zone letter."""
    return utc_texts([days], decimals)[0]


def utc_texts(days: ArrayLike, decimals: int = 3) -> list[str]:
    """Likewise for many times, at a small part of the cost of each alone."""
    mjd, seconds = _utc_readings(np.asarray(days, dtype=float), decimals)
    minutes = np.minimum(seconds // 60, 1439).astype(np.int64)
    starts = np.datetime_as_string(np.datetime64(date_of(0), "m") + (1440 * mjd + minutes)).tolist()
    form = f"%s:%0{decimals + 3 if decimals else 2}.{decimals}f"
    return [form % pair for pair in zip(starts, (seconds - 60 * minutes).tolist(), strict=True)]


def _as_columns(times: Sequence[Time]) -> tuple[Days, Floats, Coded[TimeScale]]:
    mjd, seconds = np.array([time.mjd for time in times]), np.array([time.seconds for time in times], float)
    return mjd, seconds, Coded.of(time.scale for time in times)


def _utc_readings(days: Floats, decimals: int) -> tuple[Days, Floats]:
    tt = tt_days(days)
    # The clocks differ by minutes, so the date is that of half a day earlier, or the next.
    mjd = np.floor(tt + J2000_MJD - 0.5).astype(np.int64) + np.array([[0], [1]])
    seconds = tt_seconds = (tt - (mjd - J2000_MJD)) * DAY_S
    for _ in range(2):
        seconds = tt_seconds - _to_tt_s(mjd, seconds, "UTC")
    seconds = np.round(seconds, decimals)
    first = seconds[0] < utc_day_s(mjd[0])
    return np.where(first, *mjd), np.maximum(np.where(first, *seconds), 0.0) + 0.0  # never minus zero


def rough_delta_t(days: ArrayLike) -> Floats:
    """TT - UT1 in seconds, to a second or two, at times in days from J2000. After 2025 it stays as it is."""
    return np.asarray(np.interp(2000 + np.asarray(days) / 365.25, _DELTA_T_YEARS, _DELTA_T_S))


def pole_and_delta_t(tt: Floats) -> tuple[Floats, Floats, Floats]:
    """The pole's x and y in arcseconds and TT - UT1 in seconds, at times (n,) in days of TT from J2000."""
    mjd = tt + J2000_MJD
    # The minute between TT and UTC changes these values by a microsecond.
    x, y, ut1_minus_tai = iers.orientation(mjd).T
    delta_t = _TT_MINUS_TAI_S - ut1_minus_tai
    early = mjd < iers.FIRST_ORIENTATION_MJD
    if early.any():
        days, part = np.divmod(mjd[early], 1)
        x[early], y[early], delta_t[early] = 0.0, 0.0, _to_tt_s(days.astype(np.int64), part * DAY_S, "UTC")
    return x, y, delta_t


def _to_tt_s(mjd: Days, seconds: Floats, scale: TimeScale) -> Floats:
    """What takes readings to TT. Those in TDB are left as they are."""
    if scale not in ("UTC", "UT1"):
        return np.full(mjd.shape, _TT_MINUS_SCALE_S.get(scale, 0.0))
    days = mjd - J2000_MJD + seconds / DAY_S
    offsets = _TT_MINUS_TAI_S + tai_minus_utc(mjd, seconds / DAY_S)
    if scale == "UT1":
        offsets = np.where(mjd >= iers.FIRST_ORIENTATION_MJD, pole_and_delta_t(days)[2], offsets)
    early = mjd < FIRST_UTC_MJD
    return np.where(early, rough_delta_t(days), offsets) if early.any() else offsets


# Within 2 nanoseconds of pyerfa's series.
_tdb_minus_tt_s = interpolated(lambda days: erfa.ufunc.dtdb(J2000_JD, days, 0.0, 0.0, 0.0, 0.0), 32)


def _tdb_minus_tt_days(days: ArrayLike) -> Floats:
    return _tdb_minus_tt_s(days).reshape(np.shape(days)) / DAY_S
