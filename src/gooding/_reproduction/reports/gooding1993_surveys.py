"""The surveys of sections 4.5 and 4.6 of the 1993 report, whose outcomes it gives in words."""

import math
from collections.abc import Callable
from dataclasses import replace

from gooding._reproduction.reports._reruns import WANDERS, nudged
from gooding._reproduction.reports._survey import Run
from gooding._reproduction.table import Cell, Listed, Status, Table, bound, explained, fitted, number, word

_ECCENTRICITIES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.999, 1.001, 1.1, 2, 4, 10, 100)
_AXES = (1, 1.2, 1.5, 2, 3, 5, 10, 20, 50, 100, 200, 500, 1000)
_TAU = math.pi / 4  # A mean anomaly of 45 degrees where |a| = 1.

_FOUND, _FAILED, _INTERCHANGE = "recovered", "failed", "by interchange"
_COLUMNS = ("k", "true orbit", "N", "solutions")

_PATH = (
    "The end depends on the path of the search, not on rounding. The report's main program is not listed, "
    "and OBS3LS was amended during its tests (sections 3.3 and 3.6); which difference decides this run is "
    "not known."
)
_SETTING = (
    "The sites are 0.1 along each axis, mu is 1, and the starters are the default ones. N is the true "
    "orbit's."
)
_UNAMENDED = (
    "The geometric-mean amendment of section 3.3 came out of these first runs, and is left out of them."
)


def _plain(run: Run) -> str:
    return _FOUND if run.true_solution(run.found) else _FAILED


def _then_interchanged(run: Run) -> str:
    if run.true_solution(run.found):
        return _FOUND
    return _INTERCHANGE if run.true_solution(run.search(interchange=True)) else _FAILED


def _either_way(run: Run) -> str:
    return _FAILED if _then_interchanged(run) == _FAILED else _FOUND


def _iterations(run: Run) -> float:
    solution = run.true_solution(run.found)
    return solution.iterations if solution else math.nan


def _solutions(run: Run) -> float:
    return len(run.found)


def _cell(printed: str, measure: Callable[[Run], str | float], run: Run, listed: Listed | None) -> Cell | str:
    """`printed` may be a bound, such as "<=5", or empty where the report says nothing."""
    if not printed:
        return ""

    def compared(run: Run) -> Cell:
        value = measure(run)
        if isinstance(value, str):
            return word(printed, value, listed)
        return (bound if printed.startswith("<=") else number)(printed, value, listed)

    cell = compared(run)
    if cell.status is Status.NOT_REPRODUCED:  # Reruns are slow, and the tests show that they end alike.
        return cell
    reruns = (replace(run, starter=starter) for starter in nudged(run.starter))
    return explained(cell, WANDERS, map(compared, reruns))


def _row(
    run: Run,
    outcome: str,
    measure: Callable[[Run], str] = _then_interchanged,
    iterations: str = "",
    solutions: str = "",
    listed: Listed | None = None,
) -> list[Cell | str]:
    return [
        str(run.half_revolutions(2)),
        _cell(outcome, measure, run, listed) or f"({measure(run)})",
        _cell(iterations, _iterations, run, None),
        _cell(solutions, _solutions, run, None),
    ]


def _with_eccentricity(run: Run, e: float) -> Run:
    return replace(run, a=1 if e <= 1 else -1, e=e)


def inclinations(backend: str) -> Table:
    counts = {0: "3", 30: "4", 60: "3", 90: "2", 120: "2", 150: "2", 180: "3"}
    rows = [
        [str(i), *_row(Run(backend, i=i, geometric_mean=False), _FOUND, iterations="<=5", solutions=count)]
        for i, count in counts.items()
    ]
    return Table("Section 4.5(a): circular orbits", ["i", *_COLUMNS], rows, [_SETTING, _UNAMENDED])


def eccentricities(backend: str) -> Table:
    ellipses = _ECCENTRICITIES[:9]
    outcomes: dict[int, dict[float, str]] = {
        0: {0.999: _FAILED},
        45: {0.999: _FAILED, 4: _INTERCHANGE, 10: _INTERCHANGE},
        90: dict.fromkeys((0.2, 0.7, 0.8, 0.9, 0.999), _FAILED) | dict.fromkeys(_ECCENTRICITIES[10:], ""),
    }
    iterations: dict[int, dict[float, str]] = {
        0: dict.fromkeys(ellipses, "<=9") | {2: "5", 4: "5", 10: "5", 100: "20"},
        45: {0.8: "15", 1.001: "24"},
        90: {0.5: "25"},
    }
    solutions: dict[int, dict[float, str]] = {
        0: dict.fromkeys(_ECCENTRICITIES, "<=2") | {0.999: "0"},
        45: dict.fromkeys(ellipses, "3") | {0.6: "2", 0.7: "4"},
        90: {0.2: "0"},
    }
    rows = []
    for i in outcomes:
        for e in _ECCENTRICITIES:
            run = _with_eccentricity(Run(backend, i=i, geometric_mean=False), e)
            printed = iterations[i].get(e, ""), solutions[i].get(e, "")
            cells = _row(run, outcomes[i].get(e, _FOUND), _then_interchanged, *printed)
            rows.append([str(i), str(e), *cells])
    brackets = "An outcome in brackets is computed: the report does not give it."
    title = "Section 4.5(b): eccentric orbits, first seen at pericentre"
    return Table(title, ["i", "e", *_COLUMNS], rows, [_SETTING, _UNAMENDED, brackets])


def orientations(backend: str) -> Table:
    families = {
        "node": (Run(backend, i=45, node=45), (0.999, 1.001)),
        "node, peri": (Run(backend, i=45, node=45, peri=45), (0.6, 0.8, 0.999)),
        "node, anomaly": (Run(backend, i=45, node=45, tau=_TAU), (100,)),
    }
    path = Listed(
        f"Three other solutions are found first, and starters of 0.5 recover this one. {_PATH}",
        instead=_FAILED,
    )
    rows = []
    for name, (basis, failures) in families.items():
        for e in sorted([*_ECCENTRICITIES, 1] if basis.tau else _ECCENTRICITIES):
            iterations = (
                ("<=5" if e <= 1 else "<=10" if e < 10 else "19" if e == 10 else "") if basis.tau else ""
            )
            solutions = "1" if basis.peri and e > 1 else ""
            listed = path if (name, e) == ("node", 0.9) else None
            outcome = _FAILED if e in failures else _FOUND
            cells = _row(_with_eccentricity(basis, e), outcome, _either_way, iterations, solutions, listed)
            rows.append([name, str(e), *cells])
    hardest = _with_eccentricity(families["node, anomaly"][0], 100)
    rows.append(
        ["and starters 0.69", "100", *_row(replace(hardest, starter=0.69), _FAILED, _plain, solutions="0")]
    )
    rows.append(["and starters 0.7", "100", *_row(replace(hardest, starter=0.7), _FOUND, _plain, "12")])
    note = "The report does not say which of these runs needed the interchange, so it counts as a recovery."
    title = "Section 4.5(c): other nodes, pericentres and anomalies"
    return Table(title, ["at 45 degrees", "e", *_COLUMNS], rows, [_SETTING, note])


def scales(backend: str) -> Table:
    basis = Run(backend, e=0.1, i=45, node=45, tau=_TAU)
    runs = [(replace(basis, a=a, e=e), (a, e) != (1000, 0.2)) for e in (0.2, 0.9) for a in _AXES]
    runs += [
        (replace(basis, a=-a, e=10), a in (0.7, 1, 2, 10, 100)) for a in sorted((0.1, 0.5, 0.7, 0.9, *_AXES))
    ]
    runs += [(replace(basis, t13=t13), t13 < 6.2) for t13 in (4, 6.1, 6.2)]

    def count(run: Run, recovered: bool) -> Cell | str:
        """The report found no other ellipse, and nothing at all where it missed a hyperbola."""
        printed = "1" if run.e in (0.2, 0.9) and recovered else "0" if run.e > 1 and not recovered else ""
        return _cell(printed, _solutions, run, second if (run.a, run.e) == (1, 0.2) else None)

    second = Listed("A second solution appears, whatever the rounding. The cause is not known.", "2")
    rows = [
        [
            str(run.a),
            str(run.e),
            str(run.t13),
            *_row(run, _FOUND if recovered else _FAILED, _plain)[:2],
            count(run, recovered),
        ]
        for run, recovered in runs
    ]
    note = (
        "As a varies, the time from pericentre stays pi/4, and there is no interchange. The report is not "
        "explicit on either point; this reading is fitted, since its outcomes appear under it."
    )
    return Table(
        "Section 4.5(d): other sizes and time spans",
        ["a", "e", "t13", *_COLUMNS[:2], "solutions"],
        [fitted(row) for row in rows],
        [_SETTING, note],
    )


def revolutions(backend: str) -> Table:
    outcomes = dict.fromkeys((9, 16, 22), _FAILED) | dict.fromkeys((15, 28, 44), _INTERCHANGE)
    cuts = Listed(
        "This run converges through repeated cuts of its step (section 3.6). The survey may predate them.",
        instead=_FOUND,
    )
    path = Listed(
        "Six other solutions are found first, with the interchange or without, and starters of 0.65 recover "
        f"this one without it. {_PATH}",
        instead=_FAILED,
    )
    listed = {15: cuts, 28: cuts, 44: path}
    rows = []
    for t13 in (*range(7, 25), *range(26, 49, 2)):
        run = Run(backend, e=0.1, i=45, node=45, tau=_TAU, t13=t13)
        iterations = "" if t13 in outcomes else "<=6"
        cells = _row(run, outcomes.get(t13, _FOUND), iterations=iterations, listed=listed.get(t13))
        rows.append([str(t13), *cells[:3]])
    return Table("Section 4.6: up to eight revolutions", ["t13", *_COLUMNS[:3]], rows, [_SETTING])


TABLES = {
    "survey-inclination": inclinations,
    "survey-eccentricity": eccentricities,
    "survey-orientation": orientations,
    "survey-scale": scales,
    "survey-revolutions": revolutions,
}
