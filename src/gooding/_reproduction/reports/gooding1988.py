"""The figures for accuracy in sections 6 and 8 of the 1988 report, which has no tables."""

import math
from collections.abc import Callable

import numpy as np

from gooding._reproduction.table import Cause, Cell, Table, number, word
from gooding.classic._comparison.cases import triangle
from gooding.classic._search import BACKENDS
from gooding.classic._twin import xlamb as twin

_EPSILON = "Epsilon is the smaller of the relative errors in x and in T (section 6)."
_FOURTEEN_DIGITS = Cause("The report's computer held 14 digits, and its rounding shows at this level.", 1)


def after_steps(backend: str, m: int, q: float, qsqfm1: float, t: float, steps: int, true_x: float) -> float:
    """XLAMB's solution nearer to `true_x`. The listing takes three steps; the twin can take any number."""
    n, x, xpl = BACKENDS[backend].xlamb(m, q, qsqfm1, t) if steps == 3 else twin.xlamb(m, q, qsqfm1, t, steps)
    return float(xpl if n == 2 and abs(xpl - true_x) < abs(x - true_x) else x)


def _epsilon(backend: str, m: int, q: float, qsqfm1: float, t: float, true_x: float, x: float) -> float:
    return float(min(abs(x / true_x - 1), abs(BACKENDS[backend].tlamb(m, q, qsqfm1, x, 0).t / t - 1)))


def _error(backend: str, m: int, theta: float, x: float, steps: int) -> float:
    """As the report tests XLAMB: T from a known x, and x back from T."""
    q, qsqfm1 = triangle(theta)
    t = BACKENDS[backend].tlamb(m, q, qsqfm1, x, 0).t
    return _epsilon(backend, m, q, qsqfm1, t, x, after_steps(backend, m, q, qsqfm1, t, steps, x))


def halley_steps(backend: str) -> Table:
    rows: list[list[Cell | str]] = [
        ["0", str(steps), f"{turns}, {x}", number(printed, _error(backend, 0, turns * math.pi, x, steps))]
        for steps, turns, x, printed in (
            (0, 1e-5, 0.5, "0.5"),
            (1, 2, 2.28, "4.3E-3"),
            (2, 1.71, -0.9944, "2E-6"),
        )
    ]
    angles = np.linspace(1e-9, 2 * math.pi, 7).tolist()
    xs = [*np.linspace(-0.999, -0.7, 60).tolist(), *np.linspace(-0.65, 0.999, 20).tolist()]

    def worst(m: int, steps: int, xs: list[float] = xs) -> float:
        return max(_error(backend, m, theta, x, steps) for theta in angles for x in xs)

    for m, bound, largest in (
        (0, "1E-13", worst(0, 3, [*xs, 1.1, 2.28, 10, 1e25])),
        (1, "1.1E-13", worst(1, 3)),
    ):
        printed = f"<={bound}"
        rows.append(
            [str(m), "3", "any", word(printed, printed if largest <= float(bound) else f"{largest:.1E}")]
        )
    grid = Cause("The report says 'about', and does not give the grid of cases that it tried.", 1)
    causes = {"8E-11": grid, "1.7E-13": _FOURTEEN_DIGITS}
    for m, steps, printed in (
        (5, 3, "3E-12"),
        (10, 3, "8E-11"),
        (30, 3, "6E-8"),
        (100, 3, "3E-5"),
        (100, 4, "1.7E-13"),
        (200, 4, "2.4E-10"),
    ):
        rows.append(
            [
                str(m),
                str(steps),
                "any",
                number(printed, worst(m, steps), causes.get(printed)),
            ]
        )
    note = (
        "Where the report names the worst case, that case is computed; elsewhere, the worst on a grid. "
        "XLAMB always takes three steps, so other numbers of steps come from the Python twin."
    )
    columns = ["revolutions", "steps", "theta/pi, x", "epsilon"]
    return Table("1988, sections 6 and 8: the error after each Halley step", columns, rows, [_EPSILON, note])


def hard_case(backend: str) -> Table:
    q, true_x = -0.99, 0.159
    qsqfm1 = (1 - q) * (1 + q)
    routines = BACKENDS[backend]
    t = routines.tlamb(0, q, qsqfm1, true_x, 0).t
    circular = abs(q) / math.sqrt(1 + q * q)

    def newton(x: float, steps: int) -> float:
        for _ in range(steps):
            time = routines.tlamb(0, q, qsqfm1, x, 1)
            x += (t - time.t) / time.dt
        return x

    rows: list[list[Cell | str]] = [
        ["theta/pi", "", number("1.9936", 2 * math.atan2(qsqfm1, 2 * q) / math.pi)],
        ["x for T = 5", "", number("0.159", routines.xlamb(0, q, qsqfm1, 5.0).x)],
        ["T for x = 0.159", "", number("5.0", t)],
        ["circular starter", "", number("0.704", circular)],
    ]
    runs: dict[str, tuple[str, Callable[[int], float]]] = {
        "XLAMB": ("0.043 1.3E-4 5.2E-12", lambda steps: after_steps(backend, 0, q, qsqfm1, t, steps, true_x)),
        "circular, Halley": (
            "0.36 0.012 3.4E-6",
            lambda steps: twin.halley(0, q, qsqfm1, t, circular, steps),
        ),
        "circular, Newton": ("0.36 0.23 0.034 6.2E-4", lambda steps: newton(circular, steps)),
    }
    for name, (values, iterate) in runs.items():
        for steps, printed in enumerate(values.split()):
            epsilon = _epsilon(backend, 0, q, qsqfm1, t, true_x, iterate(steps))
            rows.append([f"epsilon: {name}", str(steps), number(printed, epsilon)])
    sign = "The report writes q = 0.99, but the angle and the x that it gives belong to q = -0.99, used here."
    start = (
        "As in all the report's tests, T is computed from x, here exactly 0.159, and x is then sought from T."
    )
    return Table(
        "1988, section 8: the hard case, q = -0.99 and T = 5",
        ["quantity", "steps", "value"],
        rows,
        [_EPSILON, sign, start],
    )


TABLES = {"lambert-steps": halley_steps, "lambert-hard-case": hard_case}
