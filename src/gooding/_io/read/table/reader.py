"""A plain table of times, two angles, and a site or a position."""

import re
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import TypeVar

import numpy as np

from gooding._core.constants import ARCSEC
from gooding._core.errors import InputError
from gooding._core.vectors import Floats
from gooding._io.read.batch import NO_TIME, Batch, batches
from gooding._io.read.designations import Identity, clean_name, identity, plain_label
from gooding._io.read.numbers import ABSENT
from gooding._io.read.observers import observatory
from gooding._io.read.options import FRAME_NAMES, FRAMES, Axes
from gooding._io.read.parsed_file import ParsedFile, listing, quoted
from gooding._io.read.rows import Block, Row
from gooding._io.read.table.angles import find_angles, settle_elevation
from gooding._io.read.table.headings import find_columns, parse_heading, squashed
from gooding._io.read.table.observers import find_observer
from gooding._io.read.table.times import PARTS, find_clock
from gooding._model.coded import Coded
from gooding._model.sightings import Frame, Observer

Value = TypeVar("Value")

_NO_PLACE: tuple[str, Observer | None] = ("", None)
_ARCSEC_IN = {"arcsec": 1.0, "mas": 1e-3, "arcmin": 60.0, "degrees": 3600.0, "radians": 1 / ARCSEC}
_PART_OF_ANGLE = re.compile("(ra|dec?|az|el)(m|mm|(arc)?min|(arc)?minutes|sign)")
_IMAGE = re.compile(r"[0-9]+|.*(_[0-9]+|\.[A-Za-z]+)")
_SIGMAS = ("sigma_longitude", "sigma_latitude", "sigma")
_EXTRAS = (*_SIGMAS, "sigma_time", "correlation", "magnitude", "band")


def lacks(headings: list[str]) -> list[str]:
    """What a table with these headings has no column for, of what it needs."""
    roles = find_columns(headings).keys()
    missing = [] if "time" in roles or roles >= set(PARTS[:3]) else ["time"]
    pairs = [
        [role for role in pair if role not in roles] for pair in (("ra", "dec"), ("azimuth", "elevation"))
    ]
    return missing + min(pairs, key=len)


def read_table(block: Block, parsed: ParsedFile) -> None:
    """Read the rows under one set of headings."""
    if part := next((text for text in block.headings if _PART_OF_ANGLE.fullmatch(squashed(text))), None):
        raise InputError(f"line {block.line}: {quoted(part)} is part of an angle: join them, as in 12:30:15")
    table = _Table(block, parsed)
    used = table.columns()
    if unused := [text for index, text in enumerate(block.headings) if text and index not in used]:
        parsed.remark(block.line, f"columns not used: {listing(unused, 12)}")
    for rows in batches(block.rows):
        table.read(rows)


class _Table:
    """A block's columns, with all that must be settled for the block as a whole."""

    def __init__(self, block: Block, parsed: ParsedFile) -> None:
        self.block, self.parsed = block, parsed
        roles = find_columns(block.headings)
        horizontal = not ("ra" in roles and "dec" in roles)
        if horizontal:
            settle_elevation(block, roles)
        first, second = (
            roles[role][0] for role in (("azimuth", "elevation") if horizontal else ("ra", "dec"))
        )
        self.angles = find_angles(block, (first, second), parsed, horizontal=horizontal)
        self.axes = (Frame.HORIZON, None) if horizontal else self._equatorial_axes(first)
        self.frame = None if horizontal else _frame_column(block, roles)
        self.clock = find_clock(block, roles, parsed)
        decimal_mark = "," if any("," in text for text in block.column(second)) else "."
        self.placing, self.locate = find_observer(block, roles, decimal_mark, parsed)
        self.station = next((roles[role][0] for role in ("code", "station") if role in roles), None)
        self.coded = "code" in roles
        self.names = [index for index in roles.get("name", []) if not _counts_rows(block, index)]
        self.single = {role: roles[role][0] for role in _EXTRAS if role in roles}
        self.arcsec_in = {role: self._sigma_unit(role) for role in _SIGMAS if role in roles}

    def columns(self) -> set[int | None]:
        measured = *self.angles.columns, *self.clock.columns, *self.placing
        return {*measured, *self.single.values(), *self.names, self.station, self.frame}

    def _equatorial_axes(self, column: int) -> Axes:
        stated = FRAME_NAMES.get(parse_heading(self.block.headings[column]).which(FRAME_NAMES) or "")
        return (
            self.parsed.prefer(self.block.line, stated, self.parsed.options.axes, "--frame")
            or FRAMES["j2000"]
        )

    def _sigma_unit(self, role: str) -> float:
        heading = self.block.headings[self.single[role]]
        unit = parse_heading(heading).which(_ARCSEC_IN)
        if unit is None and not squashed(heading).startswith("rms"):
            self.parsed.remark(self.block.line, f"{quoted(heading)} has no unit: it is taken as arcseconds")
        return _ARCSEC_IN[unit or "arcsec"]

    def read(self, rows: list[Row]) -> None:
        """Give the file the sightings in these rows."""
        batch, table = Batch((number for number, _ in rows), self.parsed), [cells for _, cells in rows]

        def parse(columns: Sequence[int], reader: Callable[[list[str]], Value], blank: Value) -> Coded[Value]:
            """`reader` looks only at these columns, so it is called once for rows that agree in them."""
            keys = list(map(itemgetter(*columns), table)) if columns else [()] * len(table)
            alike = dict(zip(keys, table, strict=True))
            return batch.parse(keys, lambda key: reader(alike[key]), blank)

        times = parse(self.clock.columns, self.clock.time, NO_TIME)
        angles = parse(self.angles.columns, self.angles.direction, (0.0, 0.0)).array(tuple)
        axes = parse([] if self.frame is None else [self.frame], self._axes, self.axes)
        places = parse(
            self.placing + ([] if self.station is None else [self.station]), self._place, _NO_PLACE
        )
        batch.finish(
            parse(self.names, self._identity, Identity("")),
            times,
            longitude_deg=angles[:, 0],
            latitude_deg=angles[:, 1],
            frame=axes.map(itemgetter(0)),
            equinox=axes.map(itemgetter(1)),
            station=places.map(itemgetter(0)),
            observer=places.map(itemgetter(1)),
            sigma_longitude_arcsec=self._sigmas(batch, table, "sigma_longitude"),
            sigma_latitude_arcsec=self._sigmas(batch, table, "sigma_latitude"),
            correlation=batch.optional_numbers(self._texts(table, "correlation"), "correlation", 0.0) + 0.0,
            sigma_time_s=batch.optional_numbers(self._texts(table, "sigma_time"), "error"),
            step_longitude_arcsec=self.angles.steps_arcsec[0],
            step_latitude_arcsec=self.angles.steps_arcsec[1],
            magnitude=batch.optional_numbers(self._texts(table, "magnitude"), "magnitude"),
            band=Coded.of(self._texts(table, "band")).map(clean_name),
        )

    def _identity(self, cells: list[str]) -> Identity:
        return identity(*[plain_label(cells[index]) for index in self.names])

    def _axes(self, cells: list[str]) -> Axes:
        return self.axes if self.frame is None or not cells[self.frame] else _axes_named(cells[self.frame])

    def _place(self, cells: list[str]) -> tuple[str, Observer | None]:
        station = "" if self.station is None else plain_label(cells[self.station])
        observer = self.locate(cells)
        if observer is None and self.coded and re.fullmatch(r"[0-9A-Za-z]{1,3}", station):
            return observatory(station).code, observatory(station)
        return station, observer

    def _texts(self, table: list[list[str]], role: str) -> list[str]:
        if role not in self.single:
            return [""] * len(table)
        return ["" if text in ABSENT else text for text in map(itemgetter(self.single[role]), table)]

    def _sigmas(self, batch: Batch, table: list[list[str]], role: str) -> Floats:
        """A row that has no error of its own for this angle takes the one for both."""
        own, both = self._texts(table, role), self._texts(table, "sigma")
        sigmas = batch.optional_numbers([one or other for one, other in zip(own, both, strict=True)], "error")
        units = self.arcsec_in.get(role, 1.0), self.arcsec_in.get("sigma", 1.0)
        return sigmas * np.where(list(map(bool, own)), *units)


def _counts_rows(block: Block, column: int) -> bool:
    """Whether this is an "id" that numbers the rows, and not the objects."""
    distinct = len(set(block.column(column))) if squashed(block.headings[column]) == "id" else 0
    return distinct > 1 and distinct == len({tuple(cells) for _, cells in block.rows})


def _frame_column(block: Block, roles: dict[str, list[int]]) -> int | None:
    """A "frame" may also be an image, and an "epoch" an equinox."""
    for column in roles.get("frame", []):
        images = (
            text
            for text in block.column(column)
            if _IMAGE.fullmatch(text) and squashed(text) not in FRAME_NAMES
        )
        if squashed(block.headings[column]) != "frame" or not any(images):
            return column
    for column in roles.get("time", []):
        if all(squashed(text) in FRAME_NAMES for text in block.column(column)):
            return column
    return None


def _axes_named(text: str) -> Axes:
    if squashed(text) not in FRAME_NAMES:
        raise InputError(f"the frame {quoted(text)} is not one of {', '.join(FRAMES)}")
    return FRAME_NAMES[squashed(text)]
