"""Table 17 of the 1993 report, Lane's Molniya example, and what sections 4.7 and 5 say of it."""

import csv
import math
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Literal

from gooding._reproduction.reports._reruns import QUANTITIES, WANDERS, compare, nudged
from gooding._reproduction.table import (
    ILLEGIBLE,
    Cell,
    Computed,
    Listed,
    Row,
    Status,
    Table,
    explained,
    number,
    word,
)
from gooding.classic import ClassicSolution, search
from gooding.classic._examples import LANE

_STYLES = {"rho1": ".9f", "rho2": ".9f", "rho3": ".9f", "a": ".3f", "e": ".3f"}
_BEYOND_THE_ENERGY_LIMIT = 170

_PATH = "Starters that differ in their last bits end alike, so rounding is not the cause, which is not known."
_DAMAGE = "The scanned copy is damaged here. A misprint would pass for such damage."

_Place = tuple[int, float, float]

# The solutions that the report's automatic run and ours do not share, whatever the rounding.
_NOT_REPRODUCED = [
    (5, 3.624, 5.445),
    (16, 0.501, -3.611),
    (19, 0.494, -3.560),
    (23, 0.440, -3.227),
    (28, 0.355, -2.760),
    (99, -0.764, 0.460),
    (99, 0.221, 1.034),
]


def _place(solution: ClassicSolution) -> _Place:
    return solution.half_revolutions, solution.ranges[0], solution.ranges[2]


def _same(one: _Place, other: _Place) -> bool:
    return math.dist(one, other) < 1e-3  # The places are given to three decimals.


def _at(place: _Place, solutions: Iterable[ClassicSolution]) -> ClassicSolution | None:
    return next((one for one in solutions if _same(_place(one), place)), None)


def _membership(printed: bool, solution: ClassicSolution | None, found: bool, backend: str) -> Cell:
    """Whether the automatic run finds a solution, in the report and here."""

    def cell(computed: bool, listed: Listed | None = None) -> Cell:
        return word("yes" if printed else "no", "yes" if computed else "no", listed)

    if solution is None:
        return cell(found)
    place = _place(solution)
    branch: Literal["high", "low"] = "high" if solution.attempt.ind else "low"
    if any(_same(place, other) for other in _NOT_REPRODUCED):
        return cell(found, Listed(_PATH, "yes" if found else "no"))
    starter = 2 * sum(math.hypot(*site) for site in LANE.sites)
    reruns = (
        search(LANE, place[0], backend=backend, starters=(one, one), branch=branch) for one in nudged(starter)
    )
    return explained(cell(found), WANDERS, (cell(_at(place, rerun) is not None) for rerun in reruns))


def _values(
    printed: Mapping[str, str], solution: ClassicSolution | None, backend: str
) -> Iterator[Cell | str]:
    cells = compare({name: printed[name] for name in _STYLES}, solution, LANE, backend)
    for (name, style), cell in zip(_STYLES.items(), cells, strict=True):
        if cell:
            yield cell
        elif solution:
            yield Cell(ILLEGIBLE, format(QUANTITIES[name](solution), style), Status.NOT_REPRODUCED, _DAMAGE)
        else:
            yield word(ILLEGIBLE, "none")


def _possible(solutions: Iterable[ClassicSolution | None]) -> int:
    return sum(bool(one and min(one.ranges) > 0 and one.elements.q > 1) for one in solutions)


def table17(backend: str) -> Table:
    automatic = search(LANE, range(_BEYOND_THE_ENERGY_LIMIT), backend=backend)
    rows: list[Row] = []
    numbered, unnumbered = list[ClassicSolution | None](), list[ClassicSolution | None]()
    shared = 0
    # A row holds the report's number, k, starters that also identify its solution, and the legible cells.
    for printed in csv.DictReader(Path(__file__).with_name("table17.csv").read_text("ascii").splitlines()):
        place = int(printed["k"]), float(printed["starter1"]), float(printed["starter3"])
        found = _at(place, automatic)
        solution = found or _at(
            place, search(LANE, place[0], backend=backend, starters=place[1:], max_solutions=1)
        )
        (numbered if printed["number"] else unnumbered).append(solution)
        shared += bool(found and printed["number"])
        member = _membership(bool(printed["number"]), solution, bool(found), backend)
        source = "default" if found else f"{printed['starter1']}, {printed['starter3']}"
        rows.append([printed["number"], printed["k"], *_values(printed, solution, backend), member, source])

    every = {*numbered, *unnumbered}
    for extra in (one for one in automatic if one not in every):
        values = (Computed(format(QUANTITIES[name](extra), style)) for name, style in _STYLES.items())
        rows.append(
            [
                "none",
                str(extra.half_revolutions),
                *values,
                _membership(False, extra, True, backend),
                "default",
            ]
        )
    totals = {
        "numbered and possible": number("56", _possible(numbered)),
        "unnumbered and possible": number("8", _possible(unnumbered)),
        "greatest k": number("159", max((one.half_revolutions for one in automatic), default=math.nan)),
    }
    rows += [["", "", name, cell, "", "", "", "", ""] for name, cell in totals.items()]
    notes = [
        f"The report numbers the {len(numbered)} solutions of its automatic run. Ours finds {shared} of "
        f"those, and {len(automatic) - shared} others. A row whose number is 'none' is not in the report.",
        "Like the report's, the run misses the true orbit, which has k = 17 and rho1 = 4.158488025.",
        "Lambert's problem is solved to full accuracy. The three steps that are listed would spoil about 165 "
        "of the legible values, and four give them all.",
        "Where the scan is damaged, the rows and their numbers are inferred from the digits that remain.",
    ]
    return Table("Lane's Molniya example", ["number", "k", *_STYLES, "automatic", "starters"], rows, notes)


TABLES = {"table17": table17}
