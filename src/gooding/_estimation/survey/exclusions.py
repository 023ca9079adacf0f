"""The sightings that a user leaves out, by line, date or observatory."""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import PurePath

from gooding._core.errors import InputError
from gooding._io.arguments import span_argument
from gooding._model.sightings import Sighting

Listed = str | int | date | Iterable[str | int | date]
"""One item or several. Text may itself be a list with commas."""


@dataclass(frozen=True)
class Exclusion:
    """One request, such as "line 12", and its test."""

    kind: str
    typed: str
    covers: Callable[[Sighting], bool]


def parse_exclusions(lines: Listed, dates: Listed, stations: Listed, files: Sequence[str]) -> list[Exclusion]:
    """The requests that a user typed. `files` are those from which the sightings came."""
    return [
        *(exclusion for item in _items(lines) for exclusion in _by_lines(item, files)),
        *(_by_date(part) for item in _items(dates) for part in _parts(item)),
        *(_by_station(part) for item in _items(stations) for part in _parts(item)),
    ]


def reason_left_out(sighting: Sighting, exclusions: Sequence[Exclusion]) -> str | None:
    """What the sighting's residual will say, or None if it is not left out."""
    return next((f"left out by {each.kind}" for each in exclusions if each.covers(sighting)), None)


def _items(listed: Listed) -> list[str]:
    several = isinstance(listed, Iterable) and not isinstance(listed, str)
    return [str(item) for item in (listed if several else [listed])]  # type: ignore[union-attr]


def _parts(item: str) -> list[str]:
    return [part.strip() for part in item.split(",") if part.strip()]


def _by_lines(item: str, files: Sequence[str]) -> list[Exclusion]:
    typed_file, _, ranges = item.rpartition(":")
    file = _file_meant(typed_file, ranges, files)
    return [_by_line_range(file, part) for part in _parts(ranges)]


def _file_meant(typed: str, ranges: str, files: Sequence[str]) -> str:
    if not typed:
        if len(files) > 1:
            raise InputError(f"say which file's line {ranges} to leave out, as in {files[0]}:{ranges}")
        return files[0] if files else ""
    same = [file for file in files if os.path.normpath(file) == os.path.normpath(typed)]
    matches = same or [file for file in files if PurePath(file).name == typed]
    if len(matches) != 1:
        raise InputError(f"cannot leave out {typed}:{ranges}: the sightings are from {', '.join(files)}")
    return matches[0]


def _by_line_range(file: str, typed: str) -> Exclusion:
    match = re.fullmatch(r"(\d{1,12})(?:\s*(?:-|\.\.)\s*(\d{1,12}))?", typed)
    if not match or int(match[2] or match[1]) < int(match[1]):
        raise InputError(f"cannot leave out line {typed!r}: give a number, or a range such as 12-20")
    first, last = int(match[1]), int(match[2] or match[1])
    return Exclusion("line", typed, lambda sighting: sighting.file == file and first <= sighting.line <= last)


def _by_date(typed: str) -> Exclusion:
    start, end = span_argument(typed, "the date to leave out")
    return Exclusion("date", typed, lambda each: start <= (each.time.mjd, each.time.seconds) < end)


def _by_station(typed: str) -> Exclusion:
    wanted = _station_key(typed)
    return Exclusion("station", typed, lambda sighting: _station_key(sighting.station) == wanted)


def _station_key(station: str) -> str:
    return station.casefold().lstrip("0") or station[:1]
