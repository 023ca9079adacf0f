"""A printed table with its recomputation, and the rule for when the two agree."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, Context, Decimal

_EVERY_DOUBLE = Context(prec=400)


@dataclass(frozen=True)
class Cause:
    """Why a printed value may differ from the computed one, and how far that reason reaches.

    The computed value must lie within `units` of the last printed digit from the printed value, or from
    `instead` where the report should have printed that. Beyond this a difference stays unexplained.
    """

    reason: str
    units: int = 0
    instead: str | None = None


@dataclass(frozen=True)
class Cell:
    """A printed value and the computed one, written alike. `cause` is set if it explains a difference."""

    printed: str
    computed: str
    cause: Cause | None = None

    @property
    def differs(self) -> bool:
        return self.printed != self.computed

    @property
    def unexplained(self) -> bool:
        return self.differs and self.cause is None


@dataclass(frozen=True)
class Table:
    """A row holds an entry for each column: a `Cell`, or text that is shown but not compared."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell | str]]
    notes: Sequence[str] = ()

    def cells(self) -> Iterator[Cell]:
        return (entry for row in self.rows for entry in row if isinstance(entry, Cell))


def number(printed: str, value: float, cause: Cause | None = None, *, truncated: bool = False) -> Cell:
    """Compare `value` with a printed number, such as "2.399" or "3.1E-15", in every printed digit."""
    if not math.isfinite(value):
        return Cell(printed, "none")
    computed = _written_like(printed, value, truncated)
    if cause is not None and computed != printed:
        right = Decimal(cause.instead or printed)
        gap = abs(Decimal(_written_like(cause.instead or printed, value, truncated)) - right)
        if gap <= Decimal(cause.units).scaleb(int(right.as_tuple().exponent)):
            return Cell(printed, computed, cause)
    return Cell(printed, computed)


def word(printed: str, computed: str, cause: Cause | None = None) -> Cell:
    """Compare an outcome in words. A `cause` explains only the outcome that it names as `instead`."""
    explained = cause is not None and computed != printed and computed == cause.instead
    return Cell(printed, computed, cause if explained else None)


def _written_like(printed: str, value: float, truncated: bool) -> str:
    digits, letter, exponent = printed.partition("E" if "E" in printed else "e")
    scaled = Decimal(float(value)).scaleb(-int(exponent or 0), _EVERY_DOUBLE)
    rounded = scaled.quantize(Decimal(digits), ROUND_DOWN if truncated else ROUND_HALF_EVEN, _EVERY_DOUBLE)
    return f"{rounded:zf}{letter}{exponent}"
