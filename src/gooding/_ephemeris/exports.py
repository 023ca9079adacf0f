"""Results in each format that other programs read."""

import math
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from gooding._astrometry.centres import SUN
from gooding._astrometry.timescales import tdb_days
from gooding._core.calendar import MJD_ZERO
from gooding._core.errors import InputError
from gooding._core.validation import require_choice
from gooding._ephemeris.trajectory import states_at
from gooding._io.result_json import json_lines, json_text
from gooding._io.write.mpc_elements import elements_line
from gooding._io.write.opm import opm_text
from gooding._io.write.output_file import write_text
from gooding._io.write.result_csv import csv_lines
from gooding._model.results import Result, ResultStatus
from gooding._model.sightings import Time

Notify = Callable[[str], None]

_WHOLE_RESULTS = {"json": json_text, "jsonl": json_lines, "csv": csv_lines}
ORBIT_FORMATS = ("opm", "mpc", "tle")
FORMATS = (*_WHOLE_RESULTS, *ORBIT_FORMATS)
_NOTABLE_TLE_ERROR = 5e-4  # of the semi-major axis


def save_results(
    results: Result | Iterable[Result], path: str | os.PathLike[str], *, format: str | None = None
) -> None:
    """Write results to a file, whole or not at all.

    `format` is "json", "jsonl", "csv", "opm", "mpc" or "tle". By default it is the file's suffix if that
    is one of these, and otherwise "json". `load_results` reads the first two back, with nothing lost.
    The last three hold each object's best orbit: a warning names any object that is left out, and
    `InputError` is raised if all are. An OPM holds one object.
    """
    listed = list(results) if isinstance(results, Iterable) else [results]
    if not all(isinstance(result, Result) for result in listed):
        raise InputError("save_results takes the results of `determine`, and then a path")
    chosen = format or format_of(path) or "json"
    require_choice(chosen, "format", FORMATS)
    notes: list[str] = []
    write_text(path, exported(listed, chosen, notes.append))
    for note in notes:
        warnings.warn(note, stacklevel=2)


def format_of(path: str | os.PathLike[str]) -> str | None:
    """The format that a file's suffix names, if any."""
    suffix = Path(path).suffix.lower().removeprefix(".").replace("ndjson", "jsonl")
    return suffix if suffix in FORMATS else None


def exported(results: Sequence[Result], format: str, notify: Notify) -> Iterable[str]:
    """The pieces of a file. `notify` hears of whatever the format cannot hold."""
    if format in _WHOLE_RESULTS:
        return _WHOLE_RESULTS[format](results)
    if format == "opm" and sum(bool(result.orbits) for result in results) > 1:
        raise InputError("an OPM holds one object: choose it with --object, or give --output '{name}.opm'")
    notes: list[str] = []
    pieces = list(_best_orbits(results, format, notes.append))
    if not pieces:
        raise InputError(notes[0] if notes else f"there is no orbit to write as {format.upper()}")
    for note in notes:
        notify(note)
    return pieces


def _best_orbits(results: Sequence[Result], format: str, notify: Notify) -> Iterator[str]:
    for result in results:
        try:
            if not result.orbits:
                raise InputError("it has no orbit")
            if format == "tle":
                yield _tle(result, notify)
            else:
                yield opm_text(result) if format == "opm" else _mpc_line(result)
        except InputError as error:
            notify(f"{result.name} cannot be written as {format.upper()}: {error}")
        else:
            if result.orbits[0].nongravitational:
                notify(
                    f"{result.name}: {format.upper()} has no place for the non-gravitational terms of the fit"
                )
            if result.status is not ResultStatus.GOOD:
                notify(f"{result.name}: the orbit written is {result.status}: {'; '.join(result.warnings)}")


def _tle(result: Result, notify: Notify) -> str:
    from gooding._ephemeris.tle import fit_tle

    text, rms_km = fit_tle(result.name, result.orbits[0])
    if rms_km > _NOTABLE_TLE_ERROR * result.orbits[0].elements.a:
        notify(f"{result.name}: the TLE follows the orbit only to {rms_km:.0f} km RMS")
    return text


def _mpc_line(result: Result) -> str:
    """The format's epoch is a midnight in TT: the nearest, or the last before the object came down."""
    orbit = result.orbits[0]
    if orbit.centre != "sun":
        raise InputError("the Minor Planet Center's elements are for orbits about the Sun")
    for mjd in (round(orbit.epoch_jd_tdb - MJD_ZERO), math.floor(orbit.epoch_jd_tdb - MJD_ZERO)):
        midnight = tdb_days(Time(mjd, 0.0, "TT"))
        state = states_at(orbit, midnight)
        if np.isfinite(state).all():
            return elements_line(result.name, orbit, SUN.elements(state, midnight), mjd)
    raise InputError("the orbit cannot be followed to a midnight")
