"""A sighting that is given twice must count once."""

import bisect
import math

from gooding._core.constants import DAY_S
from gooding._io.read.parsed_file import ParsedFile
from gooding._model.sightings import Sighting

_ADES_STEP_ARCSEC = 0.036  # five decimals of a degree


def drop_repeats(parsed_files: list[ParsedFile]) -> None:
    """Keep the first of sightings that agree in object, time, angles and observer."""
    seen: dict[object, Sighting] = {}
    for parsed in parsed_files:
        kept = []
        for each in parsed.sightings:
            key = (each.name, each.time, each.longitude_deg, each.latitude_deg, each.station, each.observer)
            first = seen.setdefault(key, each)
            if first is each:
                kept.append(each)
            else:
                where = "this file" if first.file == parsed.file else first.file
                parsed.remark(each.line, f"not used: a repeat of a sighting in {where}")
        parsed.sightings = kept
    _drop_rounded_copies(parsed_files)


def _drop_rounded_copies(parsed_files: list[ParsedFile]) -> None:
    """The MPC hands out each sighting both as ADES and in 80 columns, which has less to say."""
    if not {"ades", "mpc80"} <= {each.format for parsed in parsed_files for each in parsed.sightings[:1]}:
        return
    fuller: dict[tuple[str, str], list[Sighting]] = {}
    for each in sorted((each for parsed in parsed_files for each in parsed.sightings), key=_seconds):
        if each.format == "ades":
            fuller.setdefault((each.name, each.station), []).append(each)
    for parsed in parsed_files:
        kept = []
        for each in parsed.sightings:
            if each.format == "mpc80" and _is_among(each, fuller.get((each.name, each.station), [])):
                parsed.remark(each.line, "not used: a sighting that is also in ADES, in another file")
            else:
                kept.append(each)
        parsed.sightings = kept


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
