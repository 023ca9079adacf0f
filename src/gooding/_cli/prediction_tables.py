"""Predictions as a table to read, as CSV and as JSON."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields

import erfa
import numpy as np
from numpy.typing import NDArray

from gooding._core.text import printable, table
from gooding._ephemeris.prediction import Prediction
from gooding._io.write.text import csv_cell, strict_json
from gooding._model.sightings import Centre

_FORMAT = 1
_COLUMNS = [field.name for field in fields(Prediction) if field.name != "warnings"]

Row = dict[str, float]


@dataclass(frozen=True, eq=False)
class Ephemeris:
    """One object's prediction, and which of its times to show."""

    name: str
    centre: Centre
    prediction: Prediction
    shown: NDArray[np.bool_]
    warnings: tuple[str, ...]

    def rows(self) -> list[Row]:
        columns = [np.asarray(getattr(self.prediction, name))[self.shown].tolist() for name in _COLUMNS]
        return [dict(zip(_COLUMNS, values, strict=True)) for values in zip(*columns, strict=True)]


def json_text(ephemerides: Sequence[Ephemeris], site: str) -> Iterator[str]:
    yield f'{{"format": {_FORMAT}, "site": {strict_json(site)}, "objects": ['
    for count, each in enumerate(ephemerides):
        record = {
            "name": each.name,
            "centre": each.centre,
            "warnings": each.warnings,
            "predictions": each.rows(),
        }
        yield (",\n" if count else "\n") + strict_json(record, indent=1)
    yield "\n]}\n"


def csv_text(ephemerides: Sequence[Ephemeris], site: str) -> Iterator[str]:
    yield ",".join(["name", "centre", "site", *_COLUMNS]) + "\n"
    for each in ephemerides:
        for row in each.rows():
            cells: list[str | float] = [each.name, each.centre, site, *row.values()]
            yield ",".join(map(csv_cell, cells)) + "\n"


def readable_text(ephemerides: Sequence[Ephemeris], site: str) -> Iterator[str]:
    for count, each in enumerate(ephemerides):
        yield ("\n" if count else "") + printable(f"{each.name} from {site}") + "\n"
        rows = each.rows()
        if not rows:
            yield "  It is too low at all of these times.\n"
            continue
        whole_seconds = all(str(row["time_utc"]).endswith(".000") for row in rows)
        columns = [["UTC", "", *(str(row["time_utc"])[: 19 if whole_seconds else None] for row in rows)]]
        cells = [_cells(row, each.centre) for row in rows]
        for heading in cells[0]:
            if heading[0] in ("RA", "Dec") or any(row[heading] != "-" for row in cells):
                columns.append([*heading, *(row[heading] for row in cells)])
        yield table(zip(*columns, strict=True), "<>", indent=2) + "\n"


def _cells(row: Row, centre: Centre) -> dict[tuple[str, str], str]:
    """By heading and unit."""
    satellite = centre == "earth"
    rate_unit, seconds = ('"/s', 1) if satellite else ('"/min', 60)
    return {
        ("RA", "h  m  s"): _hours(row["ra_deg"]),
        ("Dec", "d  '  \""): _degrees(row["dec_deg"]),
        ("East", rate_unit): _number(row["ra_rate_arcsec_s"] * seconds, "+.2f" if satellite else "+.3f"),
        ("North", rate_unit): _number(row["dec_rate_arcsec_s"] * seconds, "+.2f" if satellite else "+.3f"),
        ("Az", "deg"): _number(row["azimuth_deg"], ".2f"),
        ("El", "deg"): _number(row["elevation_deg"], "+.2f"),
        ("Sun", "deg"): _number(row["sun_elevation_deg"], "+.0f"),
        ("Range", "km" if satellite else "au"): _number(row["range"], ".1f" if satellite else ".6f"),
        ("V", "mag"): _number(row["magnitude"], ".1f"),
        ("Lit", ""): {0.0: "no", 1.0: "yes"}.get(row["sunlit"], "-") if satellite else "-",
        ("Error", "1 sigma"): _angle(row["error_major_arcsec"]),
        ("PA", "deg"): _number(row["error_angle_deg"], ".0f"),
        ("95%", "radius"): _angle(row["error_95_arcsec"]),
    }


def _number(value: float, form: str) -> str:
    return format(value, form) if math.isfinite(value) else "-"


def _hours(degrees: float) -> str:
    if math.isnan(degrees):
        return "-"
    hours, *rest = erfa.a2tf(2, math.radians(degrees))[1].tolist()
    return "{:02} {:02} {:02}.{:02}".format(hours % 24, *rest)


def _degrees(degrees: float) -> str:
    if math.isnan(degrees):
        return "-"
    sign, parts = erfa.a2af(1, math.radians(degrees))
    return "{}{:02} {:02} {:02}.{}".format(sign.decode(), *parts.tolist())


def _angle(arcsec: float) -> str:
    if math.isnan(arcsec):
        return "-"
    if arcsec < 100:
        return f'{arcsec:.{2 if arcsec < 1 else 1}f}"'
    return f"{arcsec / 60:.1f}'" if arcsec < 6000 else f"{arcsec / 3600:.1f} deg"
