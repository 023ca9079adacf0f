"""The observer of each row of a table: a latitude, longitude and height, or a geocentric position."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from gooding._core.errors import InputError
from gooding._io.read.angles import DEGREES_IN, parse_coordinate
from gooding._io.read.numbers import ABSENT, METRES_IN, parse_length
from gooding._io.read.observers import geocentric, geodetic_site
from gooding._io.read.parsed_file import ParsedFile
from gooding._io.read.rows import Block
from gooding._io.read.table.headings import parse_heading, squashed
from gooding._model.sightings import GeodeticSite, Observer

Locate = Callable[[list[str]], Observer | None]

_SAMPLE = 1000  # rows
_GROUND_KM = (6340.0, 6400.0)
_FAR_KM = 3e7  # 0.2 au


def find_observer(
    block: Block, roles: dict[str, list[int]], decimal_mark: str, parsed: ParsedFile
) -> tuple[list[int], Locate]:
    """The columns that place the observer, and a function that reads them. Empty cells give None."""
    if "latitude" in roles and "longitude" in roles:
        columns = [roles[role][0] for role in ("latitude", "longitude", "height") if role in roles]
        if columns[2:] and ABSENT.issuperset(block.column(columns[2])):
            columns.pop()
        if len(columns) == 2:
            parsed.remark(block.line, "no column gives the site's height: it is taken as 0 m")
        locate: Locate = partial(
            row_site, headings=block.headings, columns=columns, decimal_mark=decimal_mark
        )
    elif all(axis in roles for axis in "xyz"):
        columns = [roles[axis][0] for axis in "xyz"]
        locate = _position_reader(block, columns, decimal_mark, parsed)
    else:
        return [], lambda cells: None
    return columns, lambda cells: None if all(cells[index] in ABSENT for index in columns) else locate(cells)


def row_site(cells: list[str], headings: list[str], columns: list[int], decimal_mark: str) -> GeodeticSite:
    """The site whose latitude, longitude and perhaps height are in these columns."""
    latitude, longitude = (
        parse_coordinate(cells[index], what)
        * DEGREES_IN[parse_heading(headings[index]).which(DEGREES_IN) or "degrees"]
        for index, what in zip(columns, ("latitude", "longitude"), strict=False)
    )
    if "west" in parse_heading(headings[columns[1]]).says and not re.search("[EW]", cells[columns[1]]):
        longitude = -longitude if longitude <= 180 else 360 - longitude
    if len(columns) == 2:
        return geodetic_site(latitude, longitude, 0.0)
    unit = parse_heading(headings[columns[2]]).which(METRES_IN) or "m"
    return geodetic_site(
        latitude, longitude, parse_length(cells[columns[2]], "height", decimal_mark, unit, "m")
    )


def _position_reader(block: Block, columns: list[int], decimal_mark: str, parsed: ParsedFile) -> Locate:
    def vector(cells: list[str], unit: str) -> tuple[float, ...]:
        return tuple(parse_length(cells[index], "position", decimal_mark, unit, "km") for index in columns)

    def vectors(unit: str) -> list[tuple[float, ...]]:
        found = []
        for _, cells in block.rows[:_SAMPLE]:
            with suppress(InputError):  # the row will be named when it is read
                found.append(vector(cells, unit))
        return found

    headings = [parse_heading(block.headings[index]) for index in columns]
    units = {unit for heading in headings if (unit := heading.which(METRES_IN))}
    if len(units) > 1:
        raise InputError(f"line {block.line}: x, y and z have different units")
    unit = units.pop() if units else _unit_of(_usual_length(vectors("km")), block.line, parsed)
    geocentric_said = re.search("gcr|geo|eci", squashed(block.headings[columns[0]]))
    if _usual_length(vectors(unit)) > _FAR_KM and not geocentric_said:
        raise InputError(
            f"line {block.line}: x, y and z may be from the Sun, but must be from the Earth's centre: "
            f"if they are, head them x_gcrs_{unit} and so on"
        )
    axes = headings[0].which(("inertial", "earth-fixed"))
    if axes is None:
        # A site on the ground turns with the Earth, so only on the Earth's own axes does it stand still.
        sample = vectors(unit)
        still = len(set(sample)) < len(sample) / 2 and _GROUND_KM[0] < _usual_length(sample) < _GROUND_KM[1]
        axes = "earth-fixed" if still else "inertial"
        taken = "stand still, so they are taken as ITRF" if still else "are taken as GCRS"
        parsed.remark(
            block.line, f"the observer's x, y and z {taken}: head them x_gcrs or x_itrf to say which"
        )
    return lambda cells: geocentric(*vector(cells, unit), earth_fixed=axes == "earth-fixed")


def _usual_length(vectors: list[tuple[float, ...]]) -> float:
    return sorted(math.hypot(*each) for each in vectors)[len(vectors) // 2] if vectors else _GROUND_KM[0]


def _unit_of(distance: float, line: int, parsed: ParsedFile) -> str:
    if _GROUND_KM[0] < distance / 1000 < _GROUND_KM[1]:
        parsed.remark(line, "x, y and z have no unit: their size shows a site on the ground, in metres")
        return "m"
    if not _GROUND_KM[0] <= distance < 1000 * _GROUND_KM[0]:
        raise InputError(f"line {line}: x, y and z have no unit: head them x_km, x_m or x_au, and so on")
    return "km"
