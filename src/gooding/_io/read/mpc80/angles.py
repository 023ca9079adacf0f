"""The right ascensions and declinations of 80-column records."""

import re
from collections.abc import Sequence

import numpy as np

from gooding._core.errors import InputError
from gooding._core.vectors import Floats
from gooding._io.read.angles import EQUATORIAL, direction, parse_angle
from gooding._io.read.batch import Batch
from gooding._io.read.parsed_file import quoted
from gooding._model.coded import Coded

_ANGLES, _WIDTH = slice(32, 56), 12
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"0" * 9)
_USUAL_LAYOUT = re.compile(rb"(?=.{12}[+-])00 00 00\.(0{1,3}) *[+-]00 00 00\.(0{1,2}) ?")


def read_angles(records: Sequence[str], batch: Batch) -> Floats:
    """Rows of right ascension and declination in degrees, and of their last digits in arcseconds."""
    angles = _usual_angles("".join([record[_ANGLES] for record in records]).encode("ascii", "replace"))
    for row in np.flatnonzero(np.isnan(angles).any(axis=1)).tolist():
        text = records[row][_ANGLES]
        try:
            angles[row] = _any_angles(text[:_WIDTH], text[_WIDTH:])
        except InputError as error:
            batch.reject(row, error)
    return angles


def _usual_angles(text: bytes) -> Floats:
    """Those laid out as HH MM SS.sss+DD MM SS.ss with every part in range. Any other row has a NaN."""
    layouts = Coded.of(np.frombuffer(text.translate(_DIGITS_TO_ZERO), f"S{2 * _WIDTH}").tolist())
    characters = np.frombuffer(text, np.uint8).reshape(-1, 2 * _WIDTH).T
    digits = np.maximum(characters, ord("0")) - float(ord("0"))  # a blank counts as a zero

    def number(*columns: int) -> Floats:
        whole: Floats = 10.0 ** np.arange(len(columns))[::-1] @ digits[list(columns)]
        return whole

    def sixtieths(units: Floats, minutes: Floats, seconds: Floats, limit: int) -> Floats:
        in_range = (units < limit) & (minutes < 60) & (seconds < 60)
        return np.where(in_range, units + minutes / 60 + seconds / 3600, np.nan)

    hours = sixtieths(number(0, 1), number(3, 4), number(6, 7, 9, 10, 11) / 1000, 24)
    degrees = sixtieths(number(13, 14), number(16, 17), number(19, 20, 22, 23) / 100, 90)
    declination = np.where(characters[_WIDTH] == ord("-"), -degrees, degrees)
    return np.column_stack([15 * hours, declination, layouts.array(_steps_arcsec)])


def _steps_arcsec(layout: bytes) -> tuple[float, float]:
    usual = _USUAL_LAYOUT.fullmatch(layout) if len(layout) == 2 * _WIDTH else None
    return (15 / 10 ** len(usual[1]), 1 / 10 ** len(usual[2])) if usual else (np.nan, np.nan)


def _any_angles(first: str, second: str) -> tuple[float, float, float, float]:
    if "-" in first:
        raise InputError(f"the right ascension {quoted(first)} is negative")
    if not re.match(r"[ 0-9][0-9] [ 0-9][0-9][ .]|[0-9]{2,3}\.", first):
        raise InputError(f"the right ascension {quoted(first)} in columns 33 to 44 is not HH MM SS.ss")
    if not re.match(r"[+-][ 0-9][0-9]( [ 0-9][0-9][ .]|\.)", second):
        raise InputError(f"the declination {quoted(second)} in columns 45 to 56 is not sDD MM SS.s")
    longitude, latitude = parse_angle(first, EQUATORIAL[0]), parse_angle(second, EQUATORIAL[1])
    degrees = 1 if first[3] == "." else 15  # three figures before the point cannot be hours
    angles = direction(degrees * longitude.value, latitude.value, EQUATORIAL)
    return *angles, 3600 * degrees * longitude.step, 3600 * latitude.step
