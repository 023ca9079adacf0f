"""The IERS tables of astropy-iers-data: leap seconds, the Earth's rotation and the motion of its pole."""

import functools
import io
import re
from bisect import bisect_right
from pathlib import Path

import astropy_iers_data
import erfa
import numpy as np
from numpy.typing import ArrayLike

from gooding._astrometry.series import gathered
from gooding._core.errors import GoodingError
from gooding._core.vectors import Floats

FIRST_UTC_MJD = 36934  # 1960 January 1
FIRST_ORIENTATION_MJD = 37665  # 1962 January 1
MJD_ZERO = 2_400_000.5

_DAYS_READ_AT_ONCE = 32


def tai_minus_utc(mjd: ArrayLike, day_fraction: ArrayLike = 0.0) -> Floats:
    """In seconds, from 1960 on. After the last known leap second it stays as it is."""
    days, offsets = _leap_seconds()
    seconds: Floats = offsets[np.searchsorted(days, mjd, "right") - 1]
    early = np.less(mjd, days[0])
    if early.any():  # Until 1972, UTC ran at a rate of its own.
        year, month, day, *_ = erfa.ufunc.jd2cal(MJD_ZERO, mjd)
        seconds = np.where(early, erfa.ufunc.dat(year, month, day, np.clip(day_fraction, 0, 1))[0], seconds)
    return seconds


def last_orientation_mjd() -> int:
    """The last day for which the orientation is measured or predicted."""
    return max(_measured().last_mjd, _predicted().last_mjd)


def orientation(mjd_utc: ArrayLike) -> Floats:
    """(..., 3): the pole's x and y in arcseconds, and UT1 - TAI in seconds, from 1962 on.

    Beyond the tables, their last values hold.
    """
    days, part = np.divmod(np.clip(np.ravel(mjd_utc), FIRST_ORIENTATION_MJD, last_orientation_mjd()), 1)
    ends = gathered(_ends_of_day, days)
    values: Floats = ends[:, 0] + part[:, None] * (ends[:, 1] - ends[:, 0])
    return values.reshape(*np.shape(mjd_utc), 3)


def _ends_of_day(mjd: int) -> Floats:
    batch, day = divmod(mjd, _DAYS_READ_AT_ONCE)
    return _batch(batch)[day : day + 2]


class _DailyFile:
    """A table with a line of fixed length a day. Parsing all of one would take longer than a fit."""

    def __init__(self, path: str, mjd: slice, values: tuple[slice, slice, slice]) -> None:
        self._path, self._mjd, self._values = Path(path), mjd, values
        with self._path.open("rb") as file:
            first = next(line for line in file if not line.startswith(b"#"))
            self._width, self._start = len(first), file.tell() - len(first)
            self._first_mjd = int(float(first[mjd]))
            days = range(self._first_mjd, self._first_mjd + (file.seek(0, 2) - self._start) // self._width)
            # The last lines may hold dates alone.
            filled = bisect_right(days, False, key=lambda day: self._line(file, day)[values[2]].isspace())
        self.last_mjd = days[filled - 1]

    def read(self, days: list[int]) -> list[list[float]]:
        """x, y and UT1 - UTC for each day."""
        if not days:
            return []
        with self._path.open("rb") as file:
            lines = [self._line(file, day) for day in days]
        return [[float(line[columns]) for columns in self._values] for line in lines]

    def _line(self, file: io.BufferedReader, day: int) -> bytes:
        file.seek(self._start + (day - self._first_mjd) * self._width)
        line = file.read(self._width)
        if line[self._mjd].strip() != b"%d.00" % day:
            raise GoodingError(f"{self._path} is not laid out as expected: reinstall astropy-iers-data")
        return line


@functools.cache
def _measured() -> _DailyFile:
    return _DailyFile(
        astropy_iers_data.IERS_B_FILE, slice(16, 26), (slice(26, 38), slice(38, 50), slice(50, 62))
    )


@functools.cache
def _predicted() -> _DailyFile:
    return _DailyFile(
        astropy_iers_data.IERS_A_FILE, slice(7, 15), (slice(18, 27), slice(37, 46), slice(58, 68))
    )


@functools.cache
def _batch(index: int) -> Floats:
    """Rows of x, y and UT1 - TAI, which has no jump at a leap second, to the next batch's first day."""
    first = index * _DAYS_READ_AT_ONCE
    wanted = np.arange(first, first + _DAYS_READ_AT_ONCE + 1)
    days = wanted.clip(FIRST_ORIENTATION_MJD, last_orientation_mjd()).tolist()
    measured = bisect_right(days, _measured().last_mjd)
    rows = np.array(_measured().read(days[:measured]) + _predicted().read(days[measured:]))
    rows[:, 2] -= tai_minus_utc(days)
    return rows


@functools.cache
def _leap_seconds() -> tuple[Floats, Floats]:
    """The days, from 1972, on which TAI - UTC took a new value, and the values. Newer than pyerfa's own."""
    text = Path(astropy_iers_data.IERS_LEAP_SECOND_FILE).read_text(encoding="latin-1")
    rows = re.findall(r"^ *(\d+)\.0 .* (\d+) *$", text, re.MULTILINE)
    days, offsets = np.array(rows, float).T.copy()
    return days, offsets
