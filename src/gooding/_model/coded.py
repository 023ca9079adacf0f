"""A column whose rows take few distinct values, such as the names of stations."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Generic, TypeVar, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gooding._core.vectors import Mask, Rows

Value = TypeVar("Value")
Other = TypeVar("Other")
Selection = slice | NDArray[np.integer[Any]] | Mask


class Coded(Generic[Value]):
    """A sequence whose row i is `table[codes[i]]`. Equal rows have equal codes.

    A selection of rows shares the table, which may then hold values that no row has.
    """

    __slots__ = ("codes", "table")

    def __init__(self, codes: NDArray[np.integer[Any]], table: Sequence[Value]) -> None:
        self.codes, self.table = codes, table

    @staticmethod
    def of(values: Iterable[Other]) -> "Coded[Other]":
        """The column of these values. Its table is in order of first appearance."""
        rows = values if isinstance(values, list | tuple) else list(values)
        table = {value: code for code, value in enumerate(dict.fromkeys(rows))}
        return Coded(np.fromiter(map(table.__getitem__, rows), np.int32, len(rows)), tuple(table))

    @staticmethod
    def filled(value: Other, count: int) -> "Coded[Other]":
        """One value in every row."""
        return Coded(np.broadcast_to(np.int32(0), count), (value,))

    @staticmethod
    def joined(parts: Sequence["Coded[Other]"]) -> "Coded[Other]":
        """The rows of one part after those of another."""
        values = Coded.of(value for part in parts for value in part.table)
        starts = np.cumsum([0, *(len(part.table) for part in parts)])
        return values[
            np.concatenate([part.codes + start for part, start in zip(parts, starts, strict=False)])
        ]

    @staticmethod
    def zipped(*columns: "Coded[Any]") -> "Coded[tuple[Any, ...]]":
        """The column of tuples that has a value from each of these."""
        codes = firsts = np.zeros(len(columns[0]), np.int64)
        for column in columns:
            pairs = codes * len(column.table) + column.codes
            _, firsts, codes = np.unique(pairs, return_index=True, return_inverse=True)
        return Coded(codes, tuple(zip(*(column[firsts] for column in columns), strict=True)))

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[Value]:
        return map(self.table.__getitem__, self.codes.tolist())

    @overload
    def __getitem__(self, rows: int) -> Value: ...
    @overload
    def __getitem__(self, rows: Selection) -> "Coded[Value]": ...
    def __getitem__(self, rows: int | Selection) -> "Value | Coded[Value]":
        if isinstance(rows, int | np.integer):
            return self.table[int(self.codes[rows])]
        return Coded(self.codes[rows], self.table)

    def __reduce__(self) -> tuple[object, ...]:
        compact = self.compact()
        return Coded, (compact.codes, compact.table)

    def compact(self) -> "Coded[Value]":
        """The same rows, with only their own values in the table."""
        if len(self.table) <= 1:
            return self if len(self) else Coded(self.codes, ())
        used, codes = np.unique(self.codes, return_inverse=True)
        return Coded(codes.astype(np.int32), tuple(self.table[code] for code in used.tolist()))

    def map(self, function: Callable[[Value], Other]) -> "Coded[Other]":
        """A function of each row. It is called once for each distinct value."""
        compact = self.compact()
        return Coded.of(map(function, compact.table))[compact.codes]

    def array(self, function: Callable[[Value], object], dtype: DTypeLike = float) -> NDArray[Any]:
        """Likewise, as a plain array."""
        compact = self.compact()
        return np.array([function(value) for value in compact.table], dtype).take(compact.codes, axis=0)

    def where(self, test: Callable[[Value], object]) -> Mask:
        """Which rows pass a test."""
        return self.array(lambda value: bool(test(value)), bool)

    def equals(self, value: object) -> Mask:
        return self.where(lambda each: each == value)

    def replaced(self, rows: Rows | Mask, values: "Coded[Value]") -> "Coded[Value]":
        """A copy with other values in some rows: one for each of those, or one for all."""
        both = Coded.joined([self, values])
        codes = both.codes[: len(self)]
        codes[rows] = both.codes[len(self) :]
        return Coded(codes, both.table)

    def distinct(self) -> Sequence[Value]:
        """The values that the rows have."""
        return self.compact().table

    def first_rows(self) -> Rows:
        """The row in which each value first appears, in order."""
        return np.sort(np.unique(self.codes, return_index=True)[1])
