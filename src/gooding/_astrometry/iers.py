"""The IERS tables of astropy-iers-data: the Earth's rotation and the motion of its pole."""

import functools
import io
from bisect import bisect_right
from pathlib import Path

import astropy_iers_data
import numpy as np
from numpy.typing import ArrayLike

from gooding._astrometry.series import gathered
from gooding._core.calendar import tai_minus_utc
from gooding._core.errors import GoodingError
from gooding._core.vectors import Floats

FIRST_ORIENTATION_MJD = 37665  # 1962 January 1

_DAYS_READ_AT_ONCE = 32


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
