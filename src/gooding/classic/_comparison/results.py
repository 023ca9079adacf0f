"""What `compare` returns, and how it prints."""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from gooding._core.text import table

_MAX_CASES_NAMED = 20


@dataclass(frozen=True)
class Difference:
    """The first output of a case that is not the reference's."""

    routine: str
    case: int
    output: str
    expected: float
    found: float
    ulps: int | None
    """The units in the last place between the two. None for an integer, and where one is NaN."""
    inputs: Mapping[str, float] = field(repr=False)

    def __str__(self) -> str:
        size = (
            "" if self.ulps is None else f", by {self.ulps:,} unit{'s' * (self.ulps != 1)} in the last place"
        )
        place = f"{self.routine} case {self.case}: {self.output}"
        return f"{place} is {self.found!r} and should be {self.expected!r}{size}"


@dataclass(frozen=True)
class RoutineComparison:
    routine: str
    cases: int
    tolerance: float
    differences: tuple[Difference, ...] = field(repr=False)
    chaotic: tuple[int, ...] = ()
    """The cases that are beyond the tolerance, but that rounding alone could move as far."""
    outputs_not_given: tuple[str, ...] = ()

    @property
    def agreeing(self) -> int:
        return self.cases - len(self.differences) - len(self.chaotic)

    @property
    def agrees(self) -> bool:
        """Whether no case differs, and at least one could be judged."""
        return not self.differences and self.agreeing > 0


@dataclass(frozen=True, repr=False)
class Comparison:
    """The outcome for each routine, by its name. It is true if all agree, and prints as a report."""

    routines: Mapping[str, RoutineComparison]
    routines_not_given: tuple[str, ...] = ()
    digits: int | None = None
    """The median count of significant digits in a port's outputs, whole numbers apart."""

    @property
    def agrees(self) -> bool:
        return all(routine.agrees for routine in self.routines.values())

    @property
    def differences(self) -> tuple[Difference, ...]:
        """One for each case that differs. A routine comes after those that it calls."""
        return tuple(one for routine in self.routines.values() for one in routine.differences)

    def __bool__(self) -> bool:
        return self.agrees

    def __repr__(self) -> str:
        return f"<Comparison: {self._verdict()}>"

    def __str__(self) -> str:
        rows = [["routine", "cases", "agree", "differ", "chaotic", "tolerance"]]
        for one in self.routines.values():
            counts = one.cases, one.agreeing, len(one.differences), len(one.chaotic)
            rows.append(
                [one.routine, *map(str, counts), f"{one.tolerance:g}" if one.tolerance else "every bit"]
            )
        return "\n".join([table(rows, "<>"), "", *self._remarks(), f"{self._verdict()}."])

    def _remarks(self) -> Iterator[str]:
        for one in self.routines.values():
            if one.differences:
                yield f"First difference in {one.differences[0]}."
        for one in self.routines.values():
            if one.chaotic:
                named = ", ".join(map(str, one.chaotic[:_MAX_CASES_NAMED]))
                rest = len(one.chaotic) - _MAX_CASES_NAMED
                yield f"Too chaotic to judge in {one.routine}: {named}{f' and {rest} more' * (rest > 0)}."
            if one.outputs_not_given:
                yield f"Not given for {one.routine}, so not checked: {', '.join(one.outputs_not_given)}."
        if self.routines_not_given:
            yield f"Not in the file, so not checked: {', '.join(self.routines_not_given)}."
        unsettled = any(one.agreeing < one.cases for one in self.routines.values())
        if unsettled and self.digits is not None and self.digits <= sys.float_info.dig:
            yield f"The file's outputs have about {self.digits} significant digits. Save them with 17."

    def _verdict(self) -> str:
        routines = self.routines.values()
        cases = sum(one.cases for one in routines)
        if self.differences:
            count = len(self.differences)
            return (
                f"{count} of {cases} cases differ{'s' * (count == 1)}, first in {self.differences[0].routine}"
            )
        if not self.agrees:
            return (
                f"No case could be judged in {', '.join(one.routine for one in routines if not one.agrees)}"
            )
        if chaotic := sum(len(one.chaotic) for one in routines):
            return f"{cases - chaotic} of {cases} cases agree, and the rest are too chaotic to judge"
        return f"All {cases} cases agree{' in every bit' * (not any(one.tolerance for one in routines))}"
