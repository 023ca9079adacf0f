"""The calendar: the years that are accepted, the numbers of days, and the length of a day of UTC."""

import datetime
import functools
import re
from pathlib import Path

import astropy_iers_data
import erfa
import numpy as np
from numpy.typing import ArrayLike

from gooding._core.constants import DAY_S, J2000_JD
from gooding._core.errors import InputError
from gooding._core.vectors import Floats

MJD_ZERO = 2_400_000.5
J2000_MJD = J2000_JD - MJD_ZERO
FIRST_UTC_MJD = 36934  # 1960 January 1

FIRST_YEAR, LAST_YEAR = 1500, 2499
"""Outside these, the planets' theories and the Earth's rotation are too poor."""
YEARS = f"the years {FIRST_YEAR} to {LAST_YEAR}"

_FIRST_GREGORIAN_YEAR = 1583
_MJD_ZERO_ORDINAL = datetime.date(1858, 11, 17).toordinal()


def mjd_of(date: datetime.date) -> int:
    return date.toordinal() - _MJD_ZERO_ORDINAL


def date_of(mjd: int) -> datetime.date:
    return datetime.date.fromordinal(mjd + _MJD_ZERO_ORDINAL)


FIRST_MJD, LAST_MJD = mjd_of(datetime.date(FIRST_YEAR, 1, 1)), mjd_of(datetime.date(LAST_YEAR, 12, 31))


@functools.lru_cache(maxsize=4096)
def day_number(year: int, month: int, day: int) -> int:
    """The Modified Julian Date of a day as someone wrote it."""
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise InputError(f"the year {year} is not within {YEARS}")
    if year < _FIRST_GREGORIAN_YEAR:
        raise InputError(f"a date in {year} may be in either calendar: give it as a Julian date (JD)")
    try:
        return mjd_of(datetime.date(year, month, day))
    except (ValueError, OverflowError):
        raise InputError(f"there is no day {day} of month {month} in {year}") from None


def within_years(mjd: float) -> bool:
    """Whether a Modified Julian Date, whole or not, is accepted."""
    return FIRST_MJD <= mjd < LAST_MJD + 1


def utc_day_s(mjd: ArrayLike) -> Floats:
    """The lengths of these days. 23:59:60 is a time of day only on one that is longer than 86,400 s."""
    leap = np.round(tai_minus_utc(np.add(mjd, 1)) - tai_minus_utc(mjd, 1.0), 6)
    return DAY_S + np.where(np.less(mjd, FIRST_UTC_MJD), 0.0, leap)


def tai_minus_utc(mjd: ArrayLike, day_fraction: ArrayLike = 0.0) -> Floats:
    """In seconds, from 1960 on. After the last known leap second it stays as it is."""
    days, offsets = _leap_seconds()
    seconds: Floats = offsets[np.searchsorted(days, mjd, "right") - 1]
    early = np.less(mjd, days[0])
    if early.any():  # Until 1972, UTC ran at a rate of its own.
        year, month, day, *_ = erfa.ufunc.jd2cal(MJD_ZERO, mjd)
        seconds = np.where(early, erfa.ufunc.dat(year, month, day, np.clip(day_fraction, 0, 1))[0], seconds)
    return seconds


@functools.cache
def _leap_seconds() -> tuple[Floats, Floats]:
    """The days, from 1972, on which TAI - UTC took a new value, and the values. Newer than pyerfa's own."""
    text = Path(astropy_iers_data.IERS_LEAP_SECOND_FILE).read_text(encoding="latin-1")
    rows = re.findall(r"^ *(\d+)\.0 .* (\d+) *$", text, re.MULTILINE)
    days, offsets = np.array(rows, float).T.copy()
    return days, offsets
