"""Tables 2 to 15 of the 1993 report."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gooding._model.problem import Problem
from gooding._reproduction.reports._reruns import compare, nearest, nudged
from gooding._reproduction.table import Cell, Listed, Table, explained, fitted, number, word
from gooding.classic import ClassicSolution, Given, _examples, search
from gooding.classic._search import BACKENDS

_RANGES_AND_E = ("rho1", "rho2", "rho3", "e")
_ORDER = (
    "The order of operations in the routines that are not listed was chosen so that the last digits of the "
    "ranges fall as printed."
)
_DEFAULT = "All rows come from the default starters, revised for each further solution."


def _rounded_in_1993(exact: str, units: int) -> Listed:
    """For a cell that is not the `exact` value, from 60 digits. Our own rounding may add so many `units`."""
    return Listed(
        "The printed digits are not those of the exact solution, and no rerun gives them.", exact, units
    )


def _rows(text: str, names: Sequence[str]) -> Iterator[dict[str, str]]:
    return (dict(zip(names, line.split(), strict=True)) for line in text.strip().splitlines())


def _row_for(
    printed: Mapping[str, str],
    solutions: Sequence[ClassicSolution],
    problem: Problem,
    backend: str,
    listed: Mapping[str, Listed] | None = None,
) -> tuple[ClassicSolution | None, list[Cell | str]]:
    """The solution nearest to a printed row, and the row's cells."""
    solution = nearest(solutions, float(printed["rho1"]), float(printed["rho3"]))
    return solution, compare(printed, solution, problem, backend, listed=listed)


def _iterations(printed: str, solution: ClassicSolution | None, listed: Listed | None = None) -> Cell:
    return word(printed, str(solution.iterations) if solution else "none", listed)


def table2(backend: str) -> Table:
    printed = """
        2.399197226489    2.563703947213    2.824544883197   0.049   4  3.1E-15
       -0.7972181001259  -0.9956194556367  -1.0812024691879  0.858   5  0.7E-15
       -0.0003632101136  -0.0001443130763   0.0001663085092  0.015  10  0.5E-15
    """
    problem = _examples.HERRICK
    noise = Listed("Epsilon is the miss that rounding leaves, and only its size agrees.", "0.0E-15", 100)
    by_chance = "Epsilon is the miss that rounding leaves: starters that differ in their last bits give it."
    found = search(problem, backend=backend)

    def epsilons(printed: str, index: int) -> Iterator[Cell]:
        for starter in nudged(found.attempts[0].starters[0]):
            rerun = search(problem, 0, backend=backend, starters=(starter, starter), max_solutions=index + 1)
            yield from (number(printed, one.attempt.crit) for one in rerun[index:])

    rows = []
    for index, row in enumerate(_rows(printed, (*_RANGES_AND_E, "N", "epsilon"))):
        count, epsilon = row.pop("N"), row.pop("epsilon")
        solution = found[index] if index < len(found) else None
        crit = number(epsilon, solution.attempt.crit if solution else math.nan, noise)
        crit = explained(crit, by_chance, epsilons(epsilon, index) if solution else ())
        cells = compare(row, solution, problem, backend)
        rows.append([str(index + 1), _iterations(count, solution), *cells, crit])
    return Table("Herrick's example", ["solution", "N", *_RANGES_AND_E, "epsilon"], rows, [_DEFAULT, _ORDER])


def table3(backend: str) -> Table:
    printed = """
        2.39919799711   2.59571077780   2.82454554661  0.05
       -3.45697670528  -3.68976500360  -3.94562359213  4.57
    """
    problem = _examples.LINEAR_DEPENDENCE
    found = search(problem, 0, backend=backend)
    rows = [
        fitted([str(index), *_row_for(row, found, problem, backend)[1]])
        for index, row in enumerate(_rows(printed, _RANGES_AND_E), start=1)
    ]
    site = "Site 2 is not printed. It is fitted: the report's construction, cut to eight decimals."
    return Table(
        "Linearly dependent sight lines", ["solution", *_RANGES_AND_E], rows, [_DEFAULT, site, _ORDER]
    )


def table4(backend: str) -> Table:
    printed = """
        1.299928870   1.334032020   1.368260609  0.05
       -1.299928870  -1.334032020  -1.368260609  0.05
        3.790506796   2.223428041  -3.902205940  355
       -3.790506796  -2.223428041   3.902205940  355
    """
    misprint = "A misprint: ten times the computed value gives every printed digit."
    problem = _examples.RANK_ONE
    found = search(problem, 0, backend=backend)
    rows = []
    for index, row in enumerate(_rows(printed, _RANGES_AND_E), start=1):
        solution, cells = _row_for(row, found, problem, backend)
        if solution and index > 2:
            rho2 = solution.ranges[1]
            cells[1] = explained(number(row["rho2"], rho2), misprint, [number(row["rho2"], 10 * rho2)])
        rows.append(fitted([str(index), *cells]))
    sites = (
        "The sites are not printed, and the problem magnifies their errors. They are fitted to this table, "
        "within 1.2e-7 of the report's construction. Two of its six distinct ranges are redundant, and so "
        "check the fit."
    )
    return Table("Parallel sight lines", ["solution", *_RANGES_AND_E], rows, [_DEFAULT, sites])


def table5(backend: str) -> Table:
    printed = """
        2.3991972        2.5633570        2.8245448       0.05    10   7
        2.3990000        2.5630000        2.8240000       0.05  none  10
       -0.677952469654  -3.106437154553  -5.812102316078  40       7  12
    """
    cut = "The printed value was cut, not rounded: cutting the computed one gives it."
    problem = _examples.NEIGHBOURS
    halley = search(problem, 0, backend=backend, geometric_mean=False)
    modified = search(problem, 0, backend=backend, geometric_mean=False, process="modified-newton")
    rows = []
    for index, row in enumerate(_rows(printed, (*_RANGES_AND_E, "halley", "modified"))):
        by_halley, by_modified = row.pop("halley"), row.pop("modified")
        solution, cells = _row_for(row, modified, problem, backend)
        if solution and index == 0:
            rho3 = row["rho3"], solution.ranges[2]
            cells[2] = explained(number(*rho3), cut, [number(*rho3, truncated=True)])
        same = next((one for one in halley if math.dist(one.ranges[::2], _ends(row)) < 1e-5), None)
        counts = _iterations(by_halley, same), _iterations(by_modified, solution)
        rows.append(fitted([str(index + 1), *cells, *counts]))
    line = (
        "Sight line 2 is not printed. It is fitted to row 3, with two parameters: they turn the report's "
        "construction by 2e-11 radian."
    )
    note = (
        "The iteration counts are from section 4.2. They come out only without the late geometric-mean "
        "amendment of section 3.3, which is left out here. The ranges are from the modified process."
    )
    columns = ["solution", *_RANGES_AND_E, "N, Halley", "N, modified"]
    return Table("Neighbouring solutions", columns, rows, [_DEFAULT, line, note])


def _ends(row: Mapping[str, str]) -> tuple[float, float]:
    return float(row["rho1"]), float(row["rho3"])


def table7(backend: str) -> Table:
    printed = """
        0  0.1  0.00000000000   0.00000000000   0      SD
        0  1.9  2.0000000000    2.0000000000    0      SR
        0  0.6  0.56960576485   1.43039423515   0.617  UD
        0  1.4  1.43039423515   0.56960576485   0.617  UR
        1  1.4  1.43039423515   0.56960576485   0.617  UD
        1  0.6  0.56960576485   1.43039423515   0.617  UR
        1  1.3  1.309904240665  1.309904240665  0.690  SD
        1  0.7  0.690095759335  0.690095759335  0.690  SR
    """
    problem = _examples.EXTREME
    rows = []
    for index, row in enumerate(_rows(printed, ("k", "starter", "rho1", "rho3", "e", "type")), start=1):
        k, starter, kind = row.pop("k"), row.pop("starter"), row.pop("type")
        solution = _from_starters(problem, int(k), (float(starter), 0), backend, interchange=True)
        cells = compare(row, solution, problem, backend, interchange=True)
        rows.append([str(index), k, *cells, word(kind, _family(solution)), f"{starter}, 0"])
    notes = [
        "Every row needs the interchange and given starters (rho1, rho2), as in the report. Each solution "
        "is the member of a family that has rho2 = 0. S: symmetric, U: unsymmetric, D: direct, R: "
        "retrograde.",
        "The times are pi/2 and pi. Those of Table 6, in nine decimals, would move the tenth decimal.",
    ]
    return Table(
        "The example of extreme severity",
        ["solution", "k", "rho1", "rho3", "e", "type", "starters"],
        rows,
        notes,
    )


def _from_starters(
    problem: Problem, k: int, starters: tuple[float, float], backend: str, interchange: bool = False
) -> ClassicSolution | None:
    found = search(problem, k, backend=backend, starters=starters, interchange=interchange, max_solutions=1)
    return found[0] if found else None


def _family(solution: ClassicSolution | None) -> str:
    if solution is None:
        return "none"
    symmetric = np.isclose(solution.ranges[0], solution.ranges[2])
    return ("S" if symmetric else "U") + ("D" if solution.elements.i < 90 else "R")


def table9(backend: str) -> Table:
    printed = """
        0  -     1.8027756377   1.9999999978   0.999999999  1.000
        1  1.8   1.8027756377   3.2004916441  14.683154273  1.000
        0  1.4   1.3950850319   0.500000000    0.605502151  0.984
        1  1.2   1.2038678317   0.500000000    0.605502151  0.979
        1  0.3   0.2904162720   0.500000000    0.605502151  0.743
        0  0.2   0.2253738553   0.500000000    0.605502151  0.481
        0  0.05  0.0468631594  -0.7176281374   0.731442384  0.441
        1  0.4   0.3982547067  -0.1703288931   0.559537113  0.739
    """
    fifth = Listed(
        "Four iterations give every printed digit, but the miss before the fourth is 4e-10, so the listing's "
        "test asks for a fifth. The report may have left that one uncounted.",
        "5",
    )
    problem = _examples.RECTILINEAR
    rows = []
    for index, row in enumerate(_rows(printed, ("k", "starter", "rho2", "rho3", "a", "e")), start=1):
        k, starter = int(row.pop("k")), row.pop("starter")
        count: Cell | str = ""
        if index == 1:
            solution = next(iter(search(problem, k, backend=backend, max_solutions=1)), None)
            count = _iterations("4", solution, fifth)
        else:
            solution = _from_starters(problem, k, (1.1, float(starter)), backend, interchange=True)
        cells = compare({"rho1": "1.1180339887", **row}, solution, problem, backend, interchange=index > 1)
        rows.append([str(index), *cells, count, "default" if index == 1 else f"1.1, {starter}"])
    note = (
        "Rows 2 to 8 use the interchange, as in the report, which does not say from where they started. "
        "They are run here from given starters (rho1, rho2); the default ones reach only some."
    )
    return Table(
        "The rectilinear orbit", ["solution", "rho1", "rho2", "rho3", "a", "e", "N", "starters"], rows, [note]
    )


def table11(backend: str) -> Table:
    printed = """
        0   -7833.0603681592   2228.5012290292   1257.6207462956  0.79
        0  -12478.3464866953   2252.4162998993   1213.7982019823  0.77
        1  -14142.9610065184  -2990.0836578326  -1830.0797713851  0.28
        1   -3283.1722962962    834.0149392002   -361.0803280551  0.43
        1   -3202.2860993118   3718.7361430846   3891.0612321812  0.47
    """
    listed = {
        1: {"rho1": _rounded_in_1993("-7833.0603681590", 3)},
        2: {"rho1": _rounded_in_1993("-12478.3464866950", 7), "rho2": _rounded_in_1993("2252.4162998992", 1)},
    }
    problem = _examples.ESCOBAL_FIRST
    found = [
        *search(problem, backend=backend),
        *search(problem, 1, backend=backend, starters=(-3200, 3900), max_solutions=1),
    ]
    note = (
        "Row 5 needs given starters (-3200, 3900); the report too found it only in a later run. The rest "
        "need none."
    )
    return Table(
        "Escobal's first example",
        ["solution", "k", *_RANGES_AND_E],
        _with_k(printed, found, problem, backend, listed),
        [note],
    )


def table13(backend: str) -> Table:
    printed = """
        0   7.508030354109   2.970622569286   3.290782845481  10.09
        0   3.591011270710   1.883891729169   2.031800787010  1.45
        0   1.100072662216   1.518998485736   1.578206979185  0.18
        0   0.014616956287  -0.446474185383  -0.291261277917  0.45
        1  -0.513529550563   1.194401144814   1.313589989963  0.27
        1   2.480762217620  -0.843311721142  -0.970019178693  0.90
        1   0.225016498047   0.439481228548   0.235086077861  0.13
    """
    listed = {
        1: {"rho1": _rounded_in_1993("7.508030354108", 1), "rho3": _rounded_in_1993("3.290782845480", 1)},
        5: {"rho1": _rounded_in_1993("-0.513529550564", 1)},
    }
    problem = _examples.ESCOBAL_REVISED
    found = search(problem, backend=backend)
    rows = _with_k(printed, found, problem, backend, listed)
    if found and isinstance(rho2 := rows[0][3], Cell):
        stale = "The report printed the middle range from before the last step: OBS3LS leaves it in CR."
        end = BACKENDS[backend].obs3ls(0, 0, *found.attempts[0].starters, Given.from_problem(problem))
        rows[0][3] = explained(rho2, stale, [number(rho2.printed, end.other.cr)])
    return Table("Escobal's first example, revised", ["solution", "k", *_RANGES_AND_E], rows, [_DEFAULT])


def _with_k(
    printed: str,
    found: Sequence[ClassicSolution],
    problem: Problem,
    backend: str,
    listed: Mapping[int, Mapping[str, Listed]],
) -> list[list[Cell | str]]:
    rows = []
    for index, row in enumerate(_rows(printed, ("k", *_RANGES_AND_E)), start=1):
        k = row.pop("k")
        solution, cells = _row_for(row, found, problem, backend, listed.get(index))
        rows.append([str(index), word(k, str(solution.half_revolutions) if solution else "none"), *cells])
    return rows


def table15(backend: str) -> Table:
    problem = _examples.ESCOBAL_SECOND
    (row,) = _rows("2728.446508110  2404.741709  2061.116114538  0.197", _RANGES_AND_E)
    cells = _row_for(
        row,
        search(problem, 0, backend=backend),
        problem,
        backend,
        {"rho1": _rounded_in_1993("2728.446508109", 2)},
    )[1]
    return Table("Escobal's second example", _RANGES_AND_E, [cells], ["From the default starters."])


TABLES = {
    table.__name__: table
    for table in (table2, table3, table4, table5, table7, table9, table11, table13, table15)
}
