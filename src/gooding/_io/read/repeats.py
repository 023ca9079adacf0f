"""A sighting that is given twice must count once."""

import bisect
import math
from collections.abc import Callable

import numpy as np

from gooding._core.constants import DAY_S
from gooding._core.vectors import Mask
from gooding._io.read.parsed_file import ParsedFile
from gooding._model.sightings import Sighting

_ADES_STEP_ARCSEC = 0.036  # five decimals of a degree


def drop_repeats(parsed_files: list[ParsedFile]) -> None:
    """Keep the first of sightings that agree in object, time, angles and observer."""
    # Few sightings share their angles, and only those need be compared in full.
    angles = np.concatenate(
        [each.columns.longitude_deg + 1j * each.columns.latitude_deg for each in parsed_files]
    )
    _, groups, sizes = np.unique(angles, return_inverse=True, return_counts=True)
    ends = np.cumsum([len(parsed.columns) for parsed in parsed_files])
    seen: dict[object, Sighting] = {}

    def repeated(each: Sighting) -> str | None:
        key = (each.name, each.time, each.longitude_deg, each.latitude_deg, each.station, each.observer)
        if (first := seen.setdefault(key, each)) is each:
            return None
        return f"a repeat of a sighting in {'this file' if first.file == each.file else first.file}"

    for parsed, shared in zip(parsed_files, np.split(sizes[groups] > 1, ends[:-1]), strict=True):
        _drop(parsed, shared, repeated)
    _drop_rounded_copies(parsed_files)


def _drop(parsed: ParsedFile, suspects: Mask, reason_for: Callable[[Sighting], str | None]) -> None:
    """Leave out those of the suspects for which there is a reason."""
    if not suspects.any():
        return
    kept = np.ones(len(suspects), bool)
    for row, each in zip(np.flatnonzero(suspects), parsed.columns[suspects], strict=True):
        if reason := reason_for(each):
            parsed.remark(each.line, f"not used: {reason}")
            kept[row] = False
    if not kept.all():
        parsed.columns = parsed.columns[kept]


def _drop_rounded_copies(parsed_files: list[ParsedFile]) -> None:
    """The MPC hands out each sighting both as ADES and in 80 columns, which has less to say."""
    if not {"ades", "mpc80"} <= {each for parsed in parsed_files for each in parsed.columns.format[:1]}:
        return
    fuller: dict[tuple[str, str], list[Sighting]] = {}
    ades = (each for parsed in parsed_files for each in parsed.columns[parsed.columns.format.equals("ades")])
    for each in sorted(ades, key=_seconds):
        fuller.setdefault((each.name, each.station), []).append(each)

    def copied(each: Sighting) -> str | None:
        found = _is_among(each, fuller.get((each.name, each.station), []))
        return "a sighting that is also in ADES, in another file" if found else None

    for parsed in parsed_files:
        _drop(parsed, parsed.columns.format.equals("mpc80"), copied)


def _seconds(sighting: Sighting) -> float:
    return DAY_S * sighting.time.mjd + sighting.time.seconds


def _is_among(rounded: Sighting, others: list[Sighting]) -> bool:
    """Whether one of those nearest in time agrees to the last digits of `rounded`."""
    index = bisect.bisect(others, _seconds(rounded), key=_seconds)
    return any(
        abs(_seconds(other) - _seconds(rounded)) <= rounded.step_time_s
        and 3600 * abs(other.latitude_deg - rounded.latitude_deg)
        <= max(rounded.step_latitude_arcsec, _ADES_STEP_ARCSEC)
        and 3600 * abs(math.remainder(other.longitude_deg - rounded.longitude_deg, 360))
        <= max(rounded.step_longitude_arcsec, _ADES_STEP_ARCSEC)
        for other in others[max(0, index - 2) : index + 2]
    )
