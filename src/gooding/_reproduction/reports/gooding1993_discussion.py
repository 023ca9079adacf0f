"""Section 5 of the 1993 report: the starters from which its procedure, and the standard one, succeed."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from gooding._model.problem import Problem, unit_sight_lines
from gooding._reproduction.table import Listed, Row, Table, number, word
from gooding.classic import Event, _examples, search
from gooding.classic._comparison.cases import edge

_TRUE_K = 17


def _has_positive_p(problem: Problem, ro1: float, ro3: float) -> bool:
    """Appendix A: the conic through two positions and the point where sight line 2 meets their plane."""
    sites, lines = problem.sites, unit_sight_lines(problem)
    first, last = sites[0] + ro1 * lines[0], sites[2] + ro3 * lines[2]
    pole = np.cross(first, last)
    if lines[1] @ pole == 0:
        return False
    positions = np.array([first, sites[1] - lines[1] * (sites[1] @ pole) / (lines[1] @ pole), last])
    areas = np.cross(np.roll(positions, -1, axis=0), np.roll(positions, -2, axis=0)) @ pole
    return bool(np.linalg.norm(positions, axis=1) @ areas * areas.sum() > 0)


def _sign_changes(problem: Problem, starters: list[float]) -> Iterator[float]:
    """The equal starters at which p changes its sign."""

    def differs(start: float, ro: float) -> bool:
        return _has_positive_p(problem, ro, ro) != _has_positive_p(problem, start, start)

    for low, high in itertools.pairwise(starters):
        if differs(low, high):
            yield edge(partial(differs, low), low, high)


def _standard_procedure() -> Iterator[Row]:
    lower = Listed(
        "p is positive from 4.36, and negative again from 5.70 to 5.80. The cause is not known.", "4.4"
    )
    for name, problem, grid, printed in (
        ("Herrick", _examples.HERRICK, np.linspace(1, 10, 200), ("2.96", "3.16", "3.49")),
        ("Lane", _examples.LANE, np.linspace(1, 20, 200), ("4.5", "15.1")),
    ):
        changes = list(_sign_changes(problem, grid.tolist()))
        for text in printed:
            value = min(changes, key=lambda ro: abs(ro - float(text)), default=math.nan)
            yield f"{name}: p changes sign", number(text, value, lower if text == "4.5" else None)
    every = (100 * np.tan(np.linspace(-1.57, 1.57, 500))).tolist()  # In kilometres, crowded about zero.
    signs = [_has_positive_p(_examples.ESCOBAL_SECOND, ro, ro) for ro in every]
    yield "Escobal's second: changes of sign", number("6", int(np.sum(signs != np.roll(signs, 1))))
    yield (
        "Lane: p at 6.2, 5.6",
        word("negative", "positive" if _has_positive_p(_examples.LANE, 6.2, 5.6) else "negative"),
    )
    unlisted = Listed(
        "The report's program for the standard procedure is not listed, and is not run here.", "none"
    )
    yield "Lane, standard procedure: least starter", word("5.0", "none", unlisted)
    yield "Lane, standard procedure: greatest starter", word("7.3", "none", unlisted)


def _new_procedure(backend: str) -> Iterator[Row]:
    def solves(starter: float, restarts: bool) -> bool:
        found = search(
            _examples.LANE, _TRUE_K, backend=backend, starters=(starter, starter), max_solutions=1, trace=True
        )
        events = ({step.event for step in one.attempt.trace} for one in found)
        return any(restarts or Event.COMMON_PERPENDICULAR not in taken for taken in events)

    grid = np.arange(0.05, 10, 0.1).tolist()
    failure = next((starter for starter in grid if not solves(starter, restarts=False)), math.nan)
    limit = edge(lambda starter: not solves(starter, restarts=False), failure - 0.1, failure)
    yield "Lane, with no restart: greatest starter", number("6.7", limit)
    large = all(solves(starter, restarts=True) for starter in (7, 10, 100, 1e4, 1e6))
    yield "Lane, with restarts: greatest starter", word("unlimited", "unlimited" if large else "limited")


def starters(backend: str) -> Table:
    note = (
        "The starters for rho1 and rho3 are equal, and Lane's example is run with k = 17. p is the "
        "semi-latus rectum of the standard procedure, which fails where it is negative. For Escobal's "
        "example, the change through infinity is counted. 'Unlimited' is tried up to 1e6."
    )
    rows = [*_new_procedure(backend), *_standard_procedure()]
    return Table("Section 5: the range of starters", ["quantity", "value"], rows, [note])


TABLES = {"starters": starters}
