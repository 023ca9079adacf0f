"""Many records, parsed a field at a time into columns.

A survey repeats its names, times and stations, so each distinct text is parsed once. The messages are those
of reading a record at a time: a record's first fault rejects it, and its later fields draw no remark.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import islice
from operator import attrgetter, itemgetter
from typing import TypeVar

import numpy as np

from gooding._core.errors import InputError
from gooding._core.vectors import Floats
from gooding._io.read.designations import Identity
from gooding._io.read.numbers import plausible_number
from gooding._io.read.parsed_file import ParsedFile
from gooding._model.coded import Coded
from gooding._model.observations import Columns
from gooding._model.sightings import Time

Text = TypeVar("Text", bound=Hashable)
Value = TypeVar("Value")

BATCH_RECORDS = 8192  # Enough to hide the cost of calling NumPy, and few enough to refuse a bad file soon.
NO_TIME = Time(0, 0.0)


def batches(records: Iterable[Value]) -> Iterator[list[Value]]:
    """The records, a batch at a time."""
    rest = iter(records)
    return iter(lambda: list(islice(rest, BATCH_RECORDS)), [])


class Batch:
    """Records that start on these lines. `finish` gives the file their sightings and messages."""

    def __init__(self, lines: Iterable[int], parsed: ParsedFile) -> None:
        self._lines, self._parsed = np.fromiter(lines, np.int64), parsed
        self._sound = np.ones(len(self._lines), bool)
        self._notes: list[tuple[int, str, bool]] = []  # a row, what to say, and whether that is a fault

    def reject(self, row: int, cause: object) -> None:
        """Name a bad record."""
        self._leave_out(row, str(cause), fault=True)

    def skip(self, row: int, reason: str) -> None:
        """Leave out a record that is sound, but is not a sighting."""
        self._leave_out(row, f"not used: {reason}", fault=False)

    def parse(self, texts: Iterable[Text], parser: Callable[[Text], Value], blank: Value) -> Coded[Value]:
        """A field that a sighting needs. A record whose text is refused is rejected, and has `blank`."""
        values, faults = self._parsed_texts(texts, parser, blank)
        for row, fault in faults:
            self.reject(row, fault)
        return values

    def optional_numbers(self, texts: Iterable[str], kind: str, blank: float = np.nan) -> Floats:
        """A number that a sighting can do without. `blank` stands for no text, or for one without sense."""
        values, faults = self._parsed_texts(
            texts, lambda text: plausible_number(text, kind) if text else blank, blank
        )
        self._notes += [(row, fault, False) for row, fault in faults]
        return values.array(float)

    def finish(self, identities: Coded[Identity], times: Coded[Time], **others: object) -> None:
        """`others` are the remaining fields, as `Columns.filled` takes them."""
        for row, text, fault in sorted(self._notes, key=itemgetter(0)):
            if fault:
                self._parsed.reject(int(self._lines[row]), text, identities[row].name)
            else:
                self._parsed.remark(int(self._lines[row]), text)
        columns = Columns.filled(
            len(self._lines),
            file=self._parsed.file,
            line=self._lines,
            mjd=times.array(attrgetter("mjd"), np.int64),
            seconds=times.array(attrgetter("seconds")),
            scale=times.map(attrgetter("scale")),
            **{field: identities.map(attrgetter(field)) for field in Identity._fields},
            **others,
        )
        self._parsed.add(columns if self._sound.all() else columns[self._sound])

    def _leave_out(self, row: int, text: str, *, fault: bool) -> None:
        if self._sound[row]:
            self._sound[row] = False
            self._notes.append((row, text, fault))

    def _parsed_texts(
        self, texts: Iterable[Text], parser: Callable[[Text], Value], blank: Value
    ) -> tuple[Coded[Value], list[tuple[int, str]]]:
        """The values, of which equal ones may have different codes, and the sound rows that are at fault."""
        distinct, values, faults = Coded.of(texts), [], {}
        for code, text in enumerate(distinct.table):
            try:
                values.append(parser(text))
            except InputError as error:
                values.append(blank)
                faults[code] = str(error)
        codes = distinct.codes
        rows = np.flatnonzero(self._sound & np.isin(codes, list(faults))).tolist() if faults else []
        return Coded(codes, values), [(row, faults[int(codes[row])]) for row in rows]
