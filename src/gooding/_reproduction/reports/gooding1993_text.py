"""Results that section 4 of the 1993 report gives in its text and not in a table."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gooding._reproduction.reports._reruns import WANDERS, compare, nearest, nudged
from gooding._reproduction.reports._survey import Run
from gooding._reproduction.table import Cell, Listed, Row, Table, bound, explained, fitted, number, word
from gooding.classic import ClassicSolution, _examples, search


def _herrick(backend: str) -> Iterator[Row]:
    problem = _examples.HERRICK
    starter = search(problem, 0, backend=backend, max_solutions=1).attempts[0].starters[0]
    yield "4.1", "default starter", number("5.9", starter, truncated=True)
    found = search(problem, 0, backend=backend, revise_starters=False, max_solutions=3)
    counts = [*(one.iterations for one in found), *[math.nan] * 3]
    third = Listed("The third attempt wanders, and takes 13 or 19 iterations as the rounding falls.", "16", 3)
    for index, (printed, listed) in enumerate((("4", None), ("11", None), ("17", third))):
        yield "4.1", f"unrevised starters: N of solution {index + 1}", number(printed, counts[index], listed)
    found = search(problem, 0, backend=backend, starters=(1e6, 1e6))
    yield "4.1", "starters 1000000: solutions", number("3", len(found))


def _nearly_dependent(backend: str) -> Iterator[Row]:
    problem = _examples.NEAR_DEPENDENCE

    def first(starter: float) -> ClassicSolution | None:
        found = search(problem, 0, backend=backend, starters=(starter, starter), max_solutions=1)
        return found[0] if found else None

    yield "4.2", "nearly dependent lines: e", *compare({"e": "6E11"}, first(3e4), problem, backend)
    found = {starter: first(starter) for starter in np.arange(5, 60, 0.5).tolist()}
    distant = [starter for starter, one in found.items() if one and one.ranges[0] > 1000]
    yield "4.2", "least starter for that solution", bound("<=50", min(distant, default=math.nan))
    changes = sum((low in distant) != (high in distant) for low, high in itertools.pairwise(found))
    several = Listed(
        "Between starters of 36 and 42 the two solutions alternate. The cause is not known.", "3"
    )
    yield "4.2", "starters 5 to 60: watersheds", number("1", changes, several)
    iterations = max(one.iterations if one else math.inf for one in found.values())
    yield "4.2", "starters 5 to 60: N", bound("<=20", iterations)


def _moved_site(backend: str) -> Iterator[Row]:
    for name, problem in (("the centre", _examples.THROUGH_CENTRE), ("the body", _examples.ZERO_RANGE)):
        found = search(problem, backend=backend)
        yield "4.2", f"site 2 at {name}: solutions", number("1", len(found))
        solution = nearest(found, 2.4, 2.8)
        is_true = solution and math.dist(solution.ranges[::2], (2.399197226, 2.824544883)) < 1e-8
        yield "4.2", f"site 2 at {name}: Table 2's first", word("found", "found" if is_true else "missed")
    residue = Listed(
        "The exact value is 0. The report's comes of rounded inputs, which it does not give.", "0.000E-9", 1
    )
    yield (
        "4.2",
        "site 2 at the body: rho2",
        number("4.341E-9", solution.ranges[1] if solution else math.nan, residue),
    )


def _less_severe(backend: str) -> Iterator[Row]:
    problem = _examples.LESS_SEVERE
    found = search(problem, backend=backend)
    yield "4.3", "less severe example: solutions", number("2", len(found))
    printed = {
        "rho1": "0.43732746883",
        "rho2": "0.32596464957",
        "rho3": "0.43732746883",
        "e": "0.71",
        "i": "18",
    }
    for name, cell in zip(printed, compare(printed, nearest(found, 0.4, 0.4), problem, backend), strict=True):
        yield fitted(("4.3", f"less severe example: {name}", cell))


def _polar(backend: str) -> Iterator[Row]:
    """The run of section 4.5(b) that led to the geometric-mean amendment. Its ranges are cut, not rounded."""
    run = Run(backend, e=0.2, i=90)
    stalled = replace(run, geometric_mean=False).found.attempts[0].last_ranges
    creeps = "The process creeps towards this place, and is short of it when the iterations run out."
    for (name, text, instead), value in zip(
        (("rho1", "-0.2220", "-0.2120"), ("rho3", "0.1604", "0.1554")), stalled, strict=True
    ):
        cell = number(text, value, Listed(creeps, instead, 1), truncated=True)
        yield "4.5", f"e = 0.2, i = 90, the singular point: {name}", cell
    yield "4.5", "amended: solutions", number("0", len(run.found))
    solution = run.true_solution(
        search(run.problem, 1, backend=backend, starters=(-0.2220, 0.1604), max_solutions=1)
    )
    yield "4.5", "from the singular point: N", number("25", solution.iterations if solution else math.nan)
    for starters, printed in (
        ((0.7, 1.2), {"rho3": "1.2089"}),
        ((0.4, -0.6), {"rho1": "0.4046", "rho3": "-0.6457"}),
        ((-1.4, 1.0), {"rho1": "-1.4348", "rho3": "0.9591"}),
    ):
        solution = nearest(
            search(run.problem, 1, backend=backend, starters=starters, max_solutions=1), *starters
        )
        for name, entry in zip(
            printed, compare(printed, solution, run.problem, backend, truncated=True), strict=True
        ):
            yield "4.5", f"starters {starters[0]}, {starters[1]}: {name}", entry


def _counts(backend: str) -> Iterator[Row]:
    def interchanged(printed: str, run: Run) -> Cell:
        def cell(starter: float) -> Cell:
            return number(printed, len(replace(run, starter=starter).search(interchange=True)))

        return explained(cell(run.starter), WANDERS, map(cell, nudged(run.starter)))

    yield (
        "4.5",
        "e = 0.999, interchanged: solutions",
        interchanged("2", Run(backend, e=0.999, geometric_mean=False)),
    )
    yield (
        "4.5",
        "the record, e = 0.9: solutions",
        interchanged("6", Run(backend, e=0.9, i=45, node=45, peri=45)),
    )
    run = Run(backend, e=0.1, i=45, node=45, tau=math.pi / 4, t13=6.2)
    grid = list(itertools.product(np.linspace(-1.5, 1.5, 7), repeat=2))
    found = search(run.problem, 1, backend=backend, starters=grid)
    yield "4.5", "t13 = 6.2, a grid of starters: solutions", bound(">=6", len(found))
    run = replace(run, t13=44)
    first, _, last = run.problem.sites + run.problem.sight_lines
    angle = math.degrees(math.atan2(np.linalg.norm(np.cross(first, last)), first @ last))
    yield "4.6", "t13 = 44: k", number("14", run.half_revolutions(2))
    yield "4.6", "t13 = 44: reduced angle", number("1.15", angle)


def remarks(backend: str) -> Table:
    parts = _herrick, _nearly_dependent, _moved_site, _less_severe, _polar, _counts
    notes = [
        "With site 2 at the body, the report does not give sight line 2. Here it is the z axis.",
        "The times of the less severe example are not printed. They are rounded to nine decimals, as in "
        "Tables 6 and 8, because that gives the printed ranges.",
    ]
    rows = [row for part in parts for row in part(backend)]
    return Table("Results in the text of the 1993 report", ["section", "quantity", "value"], rows, notes)


TABLES = {"remarks": remarks}
