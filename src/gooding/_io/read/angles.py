"""Angles, decimal or sexagesimal."""

import math
import re
from typing import NamedTuple

from gooding._core.errors import InputError
from gooding._io.read.numbers import ABSENT, last_digit, parse_number
from gooding._io.read.parsed_file import quoted

EQUATORIAL = ("right ascension", "declination")
HORIZONTAL = ("azimuth", "elevation")
DEGREES_IN = {"degrees": 1.0, "hours": 15.0, "radians": math.degrees(1.0)}

_PART = r"([0-9]{1,3}(?:\.[0-9]*)?)"
_SEXAGESIMAL = re.compile(
    rf"([+-]?) ?{_PART} ?(h|ʰ|deg|d|°|º|:|(?<= )|$)"
    rf"(?: ?{_PART} ?(?:[mᵐ'\u2032\u2019:]|(?<= )|$)(?: ?{_PART} ?(?:[sˢ\"\u2033\u201d]|''|\u2032\u2032)?)?)?"
)
# After an M for minutes, an S stands for seconds.
_NORTH_OR_SOUTH = re.compile(r"([NS]) ?([0-9].*)|([0-9][^Mm]*|[0-9].*[s ])([NS])")


class Angle(NamedTuple):
    """An angle in the unit of its first part."""

    value: float
    step: float  # one unit of the last digit
    unit: str | None = None  # where the text itself says so
    sexagesimal: bool = False


def parse_angle(text: str, what: str) -> Angle:
    """An angle such as 12.5, -00 30 15.2, 12:30:15, 12h30m15s or 12°30.25'."""
    try:
        float(text.replace(",", "."))
    except ValueError:
        if text not in ABSENT:
            return _sexagesimal(text, what)
    return Angle(parse_number(text, what), last_digit(text.strip()))


def _sexagesimal(text: str, what: str) -> Angle:
    if what == EQUATORIAL[1] and (marked := _NORTH_OR_SOUTH.fullmatch(text)):
        size = parse_angle((marked[2] or marked[3]).strip(), "size of the declination")
        return size._replace(value=-size.value) if "S" in (marked[1], marked[4]) else size
    match = _SEXAGESIMAL.fullmatch(" ".join(text.replace(",", ".").lower().split()))
    parts = [part for part in match.group(2, 4, 5) if part] if match else []
    if not match or any("." in part for part in parts[:-1]):
        raise InputError(f"the {what} {quoted(text)} is not an angle")
    value = from_sixtieths([float(part) for part in parts], text, what)
    unit = "hours" if match[3] in ("h", "ʰ") else "degrees" if match[3].strip(":") else None
    step = last_digit(parts[-1]) / 60 ** (len(parts) - 1)
    return Angle(-value if match[1] == "-" else value, step, unit, len(parts) > 1)


def from_sixtieths(parts: list[float], text: str, what: str) -> float:
    """The sum of whole units, minutes and seconds. The last may be exactly 60, as rounding leaves it."""
    if len(parts) > 1 and (parts[-1] > 60 or (len(parts) == 3 and parts[1] >= 60)):
        raise InputError(f"the {what} {quoted(text)} has more than 59 minutes or seconds")
    return sum(part / 60**place for place, part in enumerate(parts))


def direction(longitude_deg: float, latitude_deg: float, names: tuple[str, str]) -> tuple[float, float]:
    """The two angles, if they are in range, with the first from 0 up to 360."""
    if not -180 <= longitude_deg <= 360:
        raise InputError(f"the {names[0]} is out of range, at {longitude_deg:.6g} degrees")
    if not -90 <= latitude_deg <= 90:
        raise InputError(f"the {names[1]} is out of range, at {latitude_deg:.6g} degrees")
    return longitude_deg % 360 % 360, latitude_deg  # a tiny negative angle first rounds up to 360


def decimal_or_sexagesimal(text: str, what: str, degrees_in_sexagesimal: float) -> float:
    """Decimal degrees, or a sexagesimal angle whose first part has this many degrees."""
    try:
        return parse_number(text, what)
    except InputError:
        angle = parse_angle(text, what)
    return angle.value * (DEGREES_IN[angle.unit] if angle.unit else degrees_in_sexagesimal)


def parse_coordinate(text: str, what: str) -> float:
    """A "latitude" or a "longitude", with a sign or with the letter of its hemisphere before or after."""
    letters = "NS" if what == "latitude" else "EW"
    marked = re.fullmatch(r"([NSEW]) ?([0-9].*)|([0-9][^a-z]*?|[0-9].* ) ?([NSEW])", text)
    if not marked:
        return decimal_or_sexagesimal(text, what, 1.0)
    letter = marked[1] or marked[4]
    if letter not in letters:
        raise InputError(f"the {what} {quoted(text)} is not {' or '.join(letters)}: the latitude comes first")
    return decimal_or_sexagesimal(marked[2] or marked[3], what, 1.0) * (1 if letter == letters[0] else -1)
