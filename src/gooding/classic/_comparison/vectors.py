"""Test vectors as CSV: a line a number, and a case's lines together."""

import csv
import itertools
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, NamedTuple

from gooding._core.errors import InputError
from gooding.classic._comparison.routines import INTEGERS, ROUTINES, Values

HEADINGS = ["routine", "case", "role", "name", "value"]
_MAX_LINE_CHARACTERS = 1000
_HEXADECIMAL = re.compile(r"[+-]?0x[\da-f]\.?[\da-f]*p[+-]?\d+", re.ASCII)
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)", re.ASCII)


class Case(NamedTuple):
    routine: str
    number: int
    inputs: Values
    outputs: Values


class _Line(NamedTuple):
    place: int
    routine: str
    case: int
    role: str
    name: str
    value: float


def lines_of(case: Case) -> Iterator[str]:
    """A float's repr is the shortest decimal that reads back to the same bits."""
    routine = ROUTINES[case.routine]
    for role, names, values in (("in", routine.inputs, case.inputs), ("out", routine.outputs, case.outputs)):
        for name in names:
            value = int(values[name]) if name in INTEGERS else float(values[name])
            yield f"{case.routine},{case.number},{role},{name},{value!r}\n"


def significant_digits(value: float) -> int:
    """The least number of them that reads back to the same bits."""
    return len(repr(float(value)).partition("e")[0].replace(".", "").strip("-0"))


def read_cases(stream: IO[str]) -> Iterator[Case]:
    """Each case has all of its routine's inputs, and the same outputs as the routine's other cases."""
    seen: set[tuple[str, int]] = set()
    given: dict[str, set[str]] = {}
    for (routine, number), lines in itertools.groupby(_lines(stream), lambda line: (line.routine, line.case)):
        values: dict[str, dict[str, float]] = {"in": {}, "out": {}}
        for line in lines:
            if line.name in values[line.role] or (routine, number) in seen:
                raise InputError(
                    f"line {line.place}: {routine} case {number} comes twice, or its lines are not together"
                )
            values[line.role][line.name] = line.value
        seen.add((routine, number))
        inputs, outputs = values["in"], values["out"]
        if missing := [name for name in ROUTINES[routine].inputs if name not in inputs]:
            raise InputError(f"{routine} case {number} lacks the input {missing[0]}: copy the inputs too")
        if not outputs:
            raise InputError(f"{routine} case {number} has no outputs")
        if uneven := sorted(given.setdefault(routine, set(outputs)) ^ set(outputs)):
            raise InputError(f"{routine} case {number} and the first case do not both give {uneven[0]}")
        yield Case(routine, number, inputs, outputs)
    if not seen:
        raise InputError("it holds no cases")


def _lines(stream: IO[str]) -> Iterator[_Line]:
    for place, text in enumerate(iter(lambda: stream.readline(_MAX_LINE_CHARACTERS + 1), ""), start=1):
        try:
            if len(text) > _MAX_LINE_CHARACTERS:
                raise InputError(f"it is longer than the limit of {_MAX_LINE_CHARACTERS:,} characters")
            cells = _cells(text)
            # Only the first heading is looked at: MATLAB renames "case", which is one of its keywords.
            if any(cells) and cells[0] != HEADINGS[0] and not cells[0].startswith("#"):
                yield _line(place, cells)
        except (InputError, csv.Error) as error:
            raise InputError(f"line {place}: {error}") from None


def _cells(text: str) -> list[str]:
    """A spreadsheet may separate by tabs or semicolons, write decimal commas, and add empty columns."""
    text = text.lstrip("\ufeff").lstrip().rstrip("\r\n").lower()
    first_mark = re.search("[,;\t]", text)
    separator = first_mark[0] if first_mark else ","
    (row,) = csv.reader([text], delimiter=separator, skipinitialspace=True)
    cells = [cell.strip() if separator == "," else cell.strip().replace(",", ".") for cell in row]
    return cells if any(cells[len(HEADINGS) :]) else cells[: len(HEADINGS)]


def _line(place: int, cells: list[str]) -> _Line:
    if len(cells) != len(HEADINGS):
        raise InputError(f"a line needs the five values {','.join(HEADINGS)}, but this has {len(cells)}")
    routine, case, role, name, text = cells
    if routine not in ROUTINES:
        raise InputError(f"there is no routine {routine!r:.40}; the routines are {', '.join(ROUTINES)}")
    if role not in ("in", "out"):
        raise InputError(f"the role must be in or out, not {role!r:.40}")
    if name not in (ROUTINES[routine].inputs if role == "in" else ROUTINES[routine].outputs):
        raise InputError(f"{routine} has no {role}put {name!r:.40}")
    if name in INTEGERS:
        value: float = _integer(text, name)
    else:
        value = _real(text, name) if text or role == "in" else math.nan  # pandas leaves NaN blank.
    return _Line(place, routine, _integer(case, "the case"), role, name, value)


def _real(text: str, name: str) -> float:
    """Fortran may write D for the exponent's letter, or leave it out, and C may give NaN a payload."""
    if _HEXADECIMAL.fullmatch(text):
        with suppress(OverflowError):
            return float.fromhex(text)
    plain = re.sub(r"(?<=[\d.])d?(?=[+-]\d)|(?<=[\d.])d(?=\d)", "e", re.sub(r"nan\(\w*\)", "nan", text))
    if not _NUMBER.fullmatch(plain):
        raise InputError(f"{name} must be a number, not {text!r:.40}")
    return float(plain)


def _integer(text: str, name: str) -> int:
    value = _real(text, name)
    if not value.is_integer():
        raise InputError(f"{name} must be an integer, not {text!r:.40}")
    return int(value)
