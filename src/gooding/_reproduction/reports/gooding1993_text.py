"""Results that section 4 of the 1993 report gives in its text and not in a table."""

from collections.abc import Iterator, Sequence

from gooding._reproduction.reports._reruns import RERUNS, by_chance, compare, nearest
from gooding._reproduction.reports._survey import Run
from gooding._reproduction.table import Cause, Cell, Table, word
from gooding.classic import _examples, search

_Rows = Iterator[Sequence[Cell | str]]


def _herrick(backend: str) -> _Rows:
    wanders = Cause(
        "The third attempt wanders, so its length turns on small details of the main program, which is not "
        "listed. Starters within 0.002 of the default 5.9221 give the printed counts."
    )

    def counts(starters: tuple[float, float] | None) -> Cell:
        found = search(
            _examples.HERRICK, 0, backend=backend, starters=starters, revise_starters=False, max_solutions=3
        )
        return word("4, 11, 17", ", ".join(str(solution.iterations) for solution in found))

    nearby = (5.9221 - 2e-5 * count for count in range(RERUNS))
    others = (counts((starter, starter)) for starter in nearby)
    yield "4.1", "unrevised starters: N", by_chance(counts(None), others, wanders)
    found = search(_examples.HERRICK, 0, backend=backend, starters=(1e6, 1e6))
    yield "4.1", "starters 1000000: solutions", word("3", str(len(found)))


def _constructed(backend: str) -> _Rows:
    problem = _examples.NEAR_DEPENDENCE
    solution = nearest(search(problem, 0, backend=backend, starters=(3e4, 3e4), max_solutions=1), 3e4, 3e4)
    yield (
        "4.2",
        "nearly dependent lines, starters 30000: e",
        *compare({"e": "6E11"}, solution, problem, backend),
    )

    problem = _examples.LESS_SEVERE
    found = search(problem, backend=backend)
    yield "4.3", "less severe example: solutions", word("2", str(len(found)))
    printed = {
        "rho1": "0.43732746883",
        "rho2": "0.32596464957",
        "rho3": "0.43732746883",
        "e": "0.71",
        "i": "18",
    }
    times = Cause(
        "The times were never printed. They are exact here; the report's were presumably rounded.", 1
    )
    causes = dict.fromkeys(("rho1", "rho2", "rho3"), times)
    cells = compare(printed, nearest(found, 0.4, 0.4), problem, backend, causes=causes)
    for name, cell in zip(printed, cells, strict=True):
        yield "4.3", f"less severe example: {name}", cell


def _polar(backend: str) -> _Rows:
    """The run of section 4.5(b) that led to the geometric-mean amendment. Its ranges are cut, not rounded."""
    run = Run(backend, e=0.2, i=90)
    yield "4.5", "e = 0.2, i = 90, amended: solutions", word("0", str(len(run.found)))
    solution = run.true_solution(
        search(run.problem, 1, backend=backend, starters=(-0.2220, 0.1604), max_solutions=1)
    )
    yield "4.5", "from the singular point: N", word("25", str(solution.iterations) if solution else "none")
    for starters, printed in (
        ((0.7, 1.2), {"rho3": "1.2089"}),
        ((0.4, -0.6), {"rho1": "0.4046", "rho3": "-0.6457"}),
        ((-1.4, 1.0), {"rho1": "-1.4348", "rho3": "0.9591"}),
    ):
        solution = nearest(
            search(run.problem, 1, backend=backend, starters=starters, max_solutions=1), *starters
        )
        for name, cell in zip(
            printed, compare(printed, solution, run.problem, backend, truncated=True), strict=True
        ):
            yield "4.5", f"starters {starters[0]}, {starters[1]}: {name}", cell


def remarks(backend: str) -> Table:
    rows = [*_herrick(backend), *_constructed(backend), *_polar(backend)]
    return Table("Results in the text of the 1993 report", ["section", "quantity", "value"], rows)


TABLES = {"remarks": remarks}
