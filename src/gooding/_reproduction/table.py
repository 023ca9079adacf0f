"""A printed table with its recomputation, and the rules for what a difference counts as."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, Context, Decimal
from enum import Enum

ILLEGIBLE = "?"
_EVERY_DOUBLE = Context(prec=400)


class Status(Enum):
    AS_PRINTED = "as printed"
    EXPLAINED = "explained"
    """Another computation, which the reason names, was made and gave the printed value."""
    NOT_REPRODUCED = "not reproduced"
    """A known difference, which nothing accounts for."""
    WRONG = "wrong"
    """A difference that is not on the list. It counts as not reproduced, and fails the command."""


@dataclass(frozen=True)
class Listed:
    """A known difference. It excuses nothing, but tells an old difference from a new one.

    The computed value must be `instead`, or within so many `units` of its last digit.
    """

    reason: str
    instead: str
    units: int = 0


@dataclass(frozen=True)
class Cell:
    """A printed value and the computed one, written alike."""

    printed: str
    computed: str
    status: Status
    reason: str = ""
    fitted: bool = False
    """An input was not printed, and was chosen so that the printed results appear."""
    is_check: bool = False
    """No report prints this: it is what a routine must do. It is left out of the count of printed values."""

    @property
    def differs(self) -> bool:
        return self.status is not Status.AS_PRINTED


class Computed(str):
    """A value that is shown with the computed ones, but has no printed one to be compared with."""


Row = Sequence[Cell | str]


@dataclass(frozen=True)
class Table:
    """A row holds an entry for each column: a `Cell`, or text that is shown but not compared."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Row]
    notes: Sequence[str] = ()

    def cells(self) -> Iterator[Cell]:
        return (entry for row in self.rows for entry in row if isinstance(entry, Cell))


def number(printed: str, value: float, listed: Listed | None = None, *, truncated: bool = False) -> Cell:
    """Compare `value` with a printed number, such as "2.399" or "3.1E-15", in every printed digit."""
    if not math.isfinite(value):
        return word(printed, "none", listed)
    cell = word(printed, _written_like(printed, value, truncated))
    if cell.differs and listed is not None and listed.instead != "none":
        expected = Decimal(listed.instead)
        gap = abs(Decimal(_written_like(listed.instead, value, truncated)) - expected)
        if gap <= Decimal(listed.units).scaleb(int(expected.as_tuple().exponent)):
            return replace(cell, status=Status.NOT_REPRODUCED, reason=listed.reason)
    return cell


def word(printed: str, computed: str, listed: Listed | None = None) -> Cell:
    """Compare an outcome in words."""
    if computed == printed:
        return Cell(printed, computed, Status.AS_PRINTED)
    if listed is not None and computed == listed.instead:
        return Cell(printed, computed, Status.NOT_REPRODUCED, listed.reason)
    return Cell(printed, computed, Status.WRONG)


def bound(printed: str, value: float, listed: Listed | None = None) -> Cell:
    """Compare `value` with a printed bound, such as "<=5" or ">=6"."""
    limit = printed[2:]
    holds = value <= float(limit) if printed[0] == "<" else value >= float(limit)
    cell = number(limit, value, listed)
    computed = f"{value:.1E}" if "E" in limit else cell.computed
    if holds:
        return Cell(printed, computed, Status.AS_PRINTED)
    return Cell(printed, computed, cell.status if cell.differs else Status.WRONG, cell.reason)


def explained(cell: Cell, reason: str, demonstrations: Iterable[Cell]) -> Cell:
    """A difference is explained if one of the demonstrations is as printed. They are computed lazily."""
    unexplained = cell.status in (Status.NOT_REPRODUCED, Status.WRONG)
    if unexplained and any(not other.differs for other in demonstrations):
        return replace(cell, status=Status.EXPLAINED, reason=reason)
    return cell


def fitted(row: Row) -> Row:
    return [replace(entry, fitted=True) if isinstance(entry, Cell) else entry for entry in row]


def check(cell: Cell) -> Cell:
    return replace(cell, is_check=True)


def _written_like(printed: str, value: float, truncated: bool) -> str:
    digits, letter, exponent = printed.partition("E" if "E" in printed else "e")
    scaled = Decimal(float(value)).scaleb(-int(exponent or 0), _EVERY_DOUBLE)
    rounded = scaled.quantize(Decimal(digits), ROUND_DOWN if truncated else ROUND_HALF_EVEN, _EVERY_DOUBLE)
    return f"{rounded:zf}{letter}{exponent}"
