"""The tables of the 1993 report that hold the data of its examples."""

import math
from collections.abc import Callable

from gooding._model.problem import Problem
from gooding._reproduction.table import Row, Table, explained, number
from gooding.classic import _examples

_COLUMNS = ["", "x", "y", "z"]


def _vectors(problem: Problem) -> list[Row]:
    named = {"site": problem.sites, "sight line": problem.sight_lines}
    return [
        [f"{name} {index}", *map(repr, vector)]
        for name, vectors in named.items()
        for index, vector in enumerate(vectors.tolist(), start=1)
    ]


def _note(problem: Problem, file: str) -> str:
    return f"mu is {problem.mu:.12g}. The problem file is examples/{file}.toml."


def _data(title: str, problem: Problem, file: str) -> Callable[[str], Table]:
    times = ["t12, t13", *map(repr, problem.times[1:].tolist()), ""]
    return lambda backend: Table(title, _COLUMNS, [times, *_vectors(problem)], [_note(problem, file)])


def table6(backend: str) -> Table:
    problem = _examples.EXTREME
    times: Row = ["t12, t13", number("1.570796327", math.pi / 2), number("3.141592654", math.pi), ""]
    notes = ["The times are those of a circular orbit through the sites.", _note(problem, "extreme")]
    return Table("Data for the example of extreme severity", _COLUMNS, [times, *_vectors(problem)], notes)


def table8(backend: str) -> Table:
    def elapsed(thirds: int, decimals: int) -> float:
        """By Kepler's equation with e = 1, from an anomaly of pi / 3 to so many thirds of pi."""
        first, last = (round(math.pi, decimals) * count / 3 for count in (1, thirds))
        terms = last, -math.sin(last), -first, math.sin(first)
        return sum(round(term, decimals) for term in terms)

    rounding = "Rounding pi and each term of Kepler's equation to nine decimals gives the printed time."
    times = (
        explained(number(printed, elapsed(thirds, 16)), rounding, [number(printed, elapsed(thirds, 9))])
        for printed, thirds in (("1.047197552", 2), ("2.960420507", 3))
    )
    problem = _examples.RECTILINEAR
    notes = ["Table 9 is computed from the printed times.", _note(problem, "rectilinear")]
    return Table(
        "Data for the rectilinear orbit", _COLUMNS, [["t12, t13", *times, ""], *_vectors(problem)], notes
    )


TABLES = {
    "table1": _data("Data for Herrick's example", _examples.HERRICK, "herrick"),
    "table6": table6,
    "table8": table8,
    "table10": _data("Data for Escobal's first example", _examples.ESCOBAL_FIRST, "escobal_first"),
    "table12": _data(
        "Revised data for Escobal's first example", _examples.ESCOBAL_REVISED, "escobal_revised"
    ),
    "table14": _data("Data for Escobal's second example", _examples.ESCOBAL_SECOND, "escobal_second"),
    "table16": _data("Data for Lane's example", _examples.LANE, "lane"),
}
