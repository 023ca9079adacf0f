"""The IAU's Astrometry Data Exchange Standard, as PSV, CSV or XML."""

import math
from collections.abc import Mapping

from gooding._core.constants import AU_KM, DAY_S
from gooding._core.errors import InputError
from gooding._io.read.angles import EQUATORIAL, decimal_or_sexagesimal, direction
from gooding._io.read.designations import Identity, ades_identity, clean_name
from gooding._io.read.markup import Record, read_records, salvage_records
from gooding._io.read.numbers import ABSENT, optional_number, parse_number
from gooding._io.read.observers import geocentric, geodetic_site, observatory
from gooding._io.read.parsed_file import ParsedFile, quoted
from gooding._io.read.rows import Block
from gooding._io.read.table.headings import squashed
from gooding._io.read.times import parse_time, settle_date_order
from gooding._model.sightings import Observer, Sighting

Fields = Mapping[str, str]
"""A record's values that are not empty, by their names in lower case."""

_XML_RECORDS = ("optical", "offset", "occultation", "radar", "opticalresidual", "radarresidual")
_NAMES = ("permid", "provid", "artsat", "trksub")
_OTHER_KINDS = {
    "rastar": "an occultation record has no ra and dec",
    "obscenter": "an offset from another body, not a position",
    "delay": "radar records hold no angles",
    "doppler": "radar records hold no angles",
}
_EARTH = 399  # its number in SPICE
_KM_IN = {"ICRF_KM": 1.0, "ICRF_AU": AU_KM}


def is_ades(headings: list[str]) -> bool:
    """Whether these are ADES's names. Then the standard settles the units."""
    names = {squashed(heading) for heading in headings}
    measured = names >= {"ra", "dec"} or not names.isdisjoint(_OTHER_KINDS)
    return measured and "obstime" in names and not names.isdisjoint(("stn", "trx", "sys"))


def read_ades_block(block: Block, parsed: ParsedFile) -> None:
    """Read the rows under one keyword record."""
    names = [squashed(heading) for heading in block.headings]
    if twice := next((name for name in ("obstime", "ra", "dec", "stn") if names.count(name) > 1), None):
        raise InputError(f"line {block.line} has the heading '{twice}' twice")
    order = parsed.options.date_order or settle_date_order(block.column(names.index("obstime")))
    for number, cells in block.rows:
        fields = {name: cell for name, cell in zip(names, cells, strict=True) if cell not in ABSENT}
        _read_record(number, fields, order, parsed)


def read_ades_xml(text: str, start: int, parsed: ParsedFile) -> None:
    """Read every record of the XML that begins at `start`."""

    def take(record: Record) -> None:
        if record.tag.endswith("residual"):
            parsed.remark(record.line, "not used: a residual with no observation")
        else:
            _read_record(record.line, record.fields, None, parsed)

    if left := read_records(text, start, _XML_RECORDS, take, parsed):
        salvage_records(*left, _XML_RECORDS, take, parsed)


def _read_record(number: int, fields: Fields, date_order: str | None, parsed: ParsedFile) -> None:
    if "ra" not in fields and (kind := next((name for name in _OTHER_KINDS if name in fields), None)):
        parsed.remark(number, f"not used: {_OTHER_KINDS[kind]}")
    elif fields.get("deprecated", "").upper() == "X":
        parsed.remark(number, "not used: marked as deprecated")
    else:
        try:
            parsed.sightings.append(_sighting(number, fields, date_order, parsed))
        except InputError as error:
            parsed.reject(number, error, _identity(fields).name)


def _identity(fields: Fields) -> Identity:
    return ades_identity(*[fields.get(name, "") for name in _NAMES])


def _sighting(number: int, fields: Fields, date_order: str | None, parsed: ParsedFile) -> Sighting:
    def optional(name: str, kind: str) -> float | None:
        return optional_number(fields[name], kind, number, parsed) if name in fields else None

    time = parse_time(fields.get("obstime", ""), "UTC", date_order)
    right_ascension, declination = direction(
        decimal_or_sexagesimal(fields.get("ra", ""), EQUATORIAL[0], 15.0),
        decimal_or_sexagesimal(fields.get("dec", ""), EQUATORIAL[1], 1.0),
        EQUATORIAL,
    )
    code = observatory(fields["stn"]) if "stn" in fields else None
    name, aliases, centre = _identity(fields)
    return Sighting(
        name,
        parsed.file,
        number,
        time,
        right_ascension,
        declination,
        station=code.code if code else "",
        observer=_position(fields) if "sys" in fields or "pos1" in fields else code,
        sigma_longitude_arcsec=optional("rmsra", "error"),
        sigma_latitude_arcsec=optional("rmsdec", "error"),
        correlation=optional("rmscorr", "correlation") or 0.0,
        sigma_time_s=optional("rmstime", "error"),
        # Only records converted from 80 columns state their precision: in seconds of time and of arc,
        # and in millionths of a day.
        step_longitude_arcsec=15 * (optional("precra", "precision") or 0.0),
        step_latitude_arcsec=optional("precdec", "precision") or 0.0,
        step_time_s=DAY_S * (optional("prectime", "precision") or 0.0) / 1e6,
        magnitude=optional("mag", "magnitude"),
        band=clean_name(fields.get("band", "")),
        technique=clean_name(fields.get("mode", "")).upper(),
        format="ades",
        centre=centre,
        aliases=aliases,
    )


def _position(fields: Fields) -> Observer:
    system = fields.get("sys", "").upper()
    if parse_number(fields.get("ctr", str(_EARTH)), "ctr") != _EARTH:
        raise InputError(f"the observer's position is about body {quoted(fields['ctr'])}, not the Earth, 399")
    first, second, third = (parse_number(fields.get(name, ""), name) for name in ("pos1", "pos2", "pos3"))
    if system in _KM_IN:
        return geocentric(_KM_IN[system] * first, _KM_IN[system] * second, _KM_IN[system] * third)
    if system == "WGS84":
        return geodetic_site(second, first, third)
    if system == "ITRF":  # cylindrical: the east longitude, and distances from the axis and the equator
        longitude = math.radians(first)
        return geocentric(second * math.cos(longitude), second * math.sin(longitude), third, earth_fixed=True)
    raise InputError(f"the observer's sys {quoted(system)} is not WGS84, ITRF, ICRF_KM or ICRF_AU")
