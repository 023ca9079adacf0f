"""The Minor Planet Center's 80-column records. Fields may touch, so they are cut by column."""

import re
from dataclasses import replace
from functools import lru_cache

from gooding._core.constants import AU_KM, DAY_S
from gooding._core.errors import InputError
from gooding._io.read.angles import EQUATORIAL, direction, parse_angle, parse_coordinate
from gooding._io.read.designations import packed_identity
from gooding._io.read.mpc80.lines import CODE, DATE, KIND, NAME, ROVING, whole_records
from gooding._io.read.numbers import optional_number, parse_number
from gooding._io.read.observers import geocentric, geodetic_site
from gooding._io.read.parsed_file import ParsedFile, quoted
from gooding._io.read.times import day_number
from gooding._model.sightings import GeodeticSite, ObservatoryCode, Observer, Sighting, Time

_RIGHT_ASCENSION, _DECLINATION, _MAGNITUDE, _BAND = slice(32, 44), slice(44, 56), slice(65, 70), 70
_UNIT, _POSITION = 32, (slice(34, 46), slice(46, 58), slice(58, 70))
_LONGITUDE, _LATITUDE, _HEIGHT = slice(34, 44), slice(45, 55), slice(56, 61)

# Column 15, with ADES's word for the technique.
_TECHNIQUES = {
    **dict.fromkeys(" PAZ", "PHO"),
    **dict.fromkeys("CcDSVW", "CCD"),
    **{"B": "CMO", "e": "ENC", "T": "MER", "M": "MIC", "E": "OCC", "H": "PMT", "N": "NOR", "n": "VID"},
}
_NEW_OBSERVER = ObservatoryCode("XXX")
_NEW_SITE = re.compile(r"\s*COM +Long\. *([^,]+), *Lat\. *([^,]+), *Alt\. *([^,m]+)")
_DAY = re.compile(r"([0-9]{4}) ([ 0-9][0-9]) ([ 0-9][0-9])(\.[0-9]*)? *")
_USUAL_ANGLES = re.compile(
    r"([01][0-9]|2[0-3]) ([0-5][0-9]) ([0-5][0-9]\.[0-9]{1,3}) *"
    r"([+-])([0-8][0-9]) ([0-5][0-9]) ([0-5][0-9]\.[0-9]{1,2}) ?"
)


def read_mpc80(lines: list[str], parsed: ParsedFile) -> None:
    """Read every record."""
    for number, record, second in whole_records(lines, parsed):
        try:
            parsed.sightings.append(_sighting(record, second, number, parsed))
        except InputError as error:
            parsed.reject(number, error, packed_identity(record[NAME]).name)
    if any(each.station == _NEW_OBSERVER.code for each in parsed.sightings):
        sites = _header_sites(lines, parsed)
        for index, each in enumerate(parsed.sightings):
            if each.observer == _NEW_OBSERVER and (site := sites[each.line - 1]):
                parsed.sightings[index] = replace(each, observer=site)


def _header_sites(lines: list[str], parsed: ParsedFile) -> list[GeodeticSite | None]:
    """For each line, the place that its header gives. An observer with no code yet puts it in a COM line."""
    site, sites = None, []
    for number, line in enumerate(lines, 1):
        if line.startswith("COD "):
            site = None
        elif place := _NEW_SITE.match(line):
            try:
                longitude = parse_coordinate(place[1].strip(), "longitude")
                latitude = parse_coordinate(place[2].strip(), "latitude")
                site = geodetic_site(latitude, longitude, parse_number(place[3], "height"))
            except InputError as error:
                parsed.reject(number, error)
        sites.append(site)
    return sites


def _sighting(record: str, second: str | None, number: int, parsed: ParsedFile) -> Sighting:
    kind, code = record[KIND], record[CODE]
    if kind not in _TECHNIQUES:
        raise InputError(f"the kind of observation {quoted(kind)} in column 15 is not known")
    time, step_time_s = _time(record[DATE])
    right_ascension, declination, step_right_ascension, step_declination = _angles(record)
    observer = _observatory(code)
    name, aliases, centre = packed_identity(record[NAME])
    magnitude = optional_number(record[_MAGNITUDE].strip() or None, "magnitude", number, parsed)
    return Sighting(
        name,
        parsed.file,
        number,
        time,
        right_ascension,
        declination,
        station=observer.code,
        observer=_position(second) if second else observer,
        step_longitude_arcsec=step_right_ascension,
        step_latitude_arcsec=step_declination,
        step_time_s=step_time_s,
        magnitude=magnitude,
        band=record[_BAND].strip() if magnitude is not None else "",
        technique="CCD" if second else _TECHNIQUES[kind],
        format="mpc80",
        centre=centre,
        aliases=aliases,
    )


@lru_cache(maxsize=4096)  # a survey has many sightings to an exposure
def _time(text: str) -> tuple[Time, float]:
    if not (match := _DAY.fullmatch(text)):
        raise InputError(f"the date {quoted(text)} in columns 16 to 32 is not YYYY MM DD.ddddd")
    fraction = match[4] or "."
    mjd = day_number(int(match[1]), int(match[2]), int(match[3]))
    return Time(mjd, DAY_S * float(f"0{fraction}")), DAY_S / 10 ** (len(fraction) - 1)


def _angles(record: str) -> tuple[float, float, float, float]:
    """Right ascension and declination in degrees, and their last digits in arcseconds."""
    usual = _USUAL_ANGLES.fullmatch(record, _RIGHT_ASCENSION.start, _DECLINATION.stop)
    if usual is None or usual.start(4) != _DECLINATION.start:
        return _unusual_angles(record[_RIGHT_ASCENSION], record[_DECLINATION])
    hours, minutes, seconds, sign, degrees, arcminutes, arcseconds = usual.groups()
    declination = float(degrees) + float(arcminutes) / 60 + float(arcseconds) / 3600
    return (
        15 * (float(hours) + float(minutes) / 60 + float(seconds) / 3600),
        -declination if sign == "-" else declination,
        15 / 10 ** (len(seconds) - 3),
        1 / 10 ** (len(arcseconds) - 3),
    )


def _unusual_angles(first: str, second: str) -> tuple[float, float, float, float]:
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


@lru_cache(maxsize=4096)
def _observatory(code: str) -> ObservatoryCode:
    if not (code.isascii() and code.isalnum()):
        raise InputError(
            f"the observatory code {quoted(code)} in columns 78 to 80 is not three letters or digits"
        )
    return ObservatoryCode(code)


def _position(second: str) -> Observer:
    if second[KIND] in ROVING:
        return geodetic_site(
            _signed(second[_LATITUDE], "latitude"),
            _signed(second[_LONGITUDE], "longitude"),
            _signed(second[_HEIGHT], "height"),
        )
    if second[_UNIT] not in "12":
        raise InputError("column 33 of the second line is neither 1, for km, nor 2, for au")
    if any(second[columns][0] not in "+-" for columns in _POSITION):
        raise InputError("the second line lacks a sign in column 35, 47 or 59")
    unit_km = 1.0 if second[_UNIT] == "1" else AU_KM
    return geocentric(*(unit_km * _signed(second[columns], "position") for columns in _POSITION))


def _signed(text: str, what: str) -> float:
    """A number whose sign may stand apart from its digits."""
    return parse_number(re.sub(r"^([+-]) +", r"\1", text.strip()), f"second line's {what}")
