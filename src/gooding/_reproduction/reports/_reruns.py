"""Comparing a solution with its printed row, and telling a difference of rounding from a real one.

The report finds which of its digits are significant by running again from other starters (section 4.1).
So do we: rounding explains a difference only if such a run gives the printed value.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping

from gooding._model.problem import Problem
from gooding._reproduction.table import Cell, Listed, explained, number
from gooding.classic import ClassicSolution, search

RERUNS = 100

WANDERS = (
    "The run wanders, and rounding decides its end: starters that differ in their last bits give what is "
    "printed."
)
_LAST_DIGIT = "Double precision does not settle this digit: a run from other starters gives the printed one."

QUANTITIES: dict[str, Callable[[ClassicSolution], float]] = {
    "rho1": lambda solution: solution.ranges[0],
    "rho2": lambda solution: solution.ranges[1],
    "rho3": lambda solution: solution.ranges[2],
    "a": lambda solution: solution.elements.a,
    "e": lambda solution: solution.elements.e,
    "i": lambda solution: solution.elements.i,
}


def nudged(starter: float) -> Iterator[float]:
    """Starters that differ from this one in their last bits."""
    return (starter * (1 + 1e-15 * count) for count in range(1, RERUNS + 1))


def nearest(solutions: Iterable[ClassicSolution], ro1: float, ro3: float) -> ClassicSolution | None:
    """The solution whose first and third ranges are nearest to these."""
    return min(solutions, key=lambda solution: math.dist(solution.ranges[::2], (ro1, ro3)), default=None)


def compare(
    printed: Mapping[str, str],
    solution: ClassicSolution | None,
    problem: Problem,
    backend: str,
    *,
    listed: Mapping[str, Listed] | None = None,
    interchange: bool = False,
    truncated: bool = False,
) -> list[Cell | str]:
    """A cell for each printed quantity, or a blank where the text is empty."""

    def cell(name: str, found: ClassicSolution | None) -> Cell:
        value = QUANTITIES[name](found) if found else math.nan
        return number(printed[name], value, (listed or {}).get(name), truncated=truncated)

    def reruns() -> Iterator[ClassicSolution]:
        if solution is None:
            return
        attempt = solution.attempt
        for count in range(1, RERUNS + 1):
            yield from search(
                problem,
                attempt.nhrev,
                backend=backend,
                starters=[value * (1 + 1e-10 * count) for value in attempt.last_ranges],
                branch="high" if attempt.ind else "low",
                interchange=interchange,
                max_solutions=1,
            )

    return [
        explained(cell(name, solution), _LAST_DIGIT, (cell(name, other) for other in others)) if text else ""
        for (name, text), others in zip(printed.items(), itertools.tee(reruns(), len(printed)), strict=True)
    ]
