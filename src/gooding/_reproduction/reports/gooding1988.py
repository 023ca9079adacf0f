"""The figures for accuracy in sections 6 and 8 of the 1988 report, which has no tables."""

import cmath
import math
import statistics
from collections.abc import Callable

import numpy as np

from gooding._reproduction.table import Cell, Listed, Row, Table, bound, fitted, number
from gooding.classic._comparison.cases import triangle
from gooding.classic._search import BACKENDS
from gooding.classic._twin import xlamb as twin

_EPSILON = "Epsilon is the smaller of the relative errors in x and in T (section 6)."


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

    single = [*xs, 1.1, 2.28, 10, 1e25]
    rows.append(["0", "1", "any", bound("<=4.3E-3", worst(0, 1, single))])
    rows.append(["0", "3", "any", bound("<=1E-13", worst(0, 3, single))])
    rows.append(["1", "3", "any", bound("<=1.1E-13", worst(1, 3))])
    grid = "The report says 'about', and does not give the cases that it tried."
    listed = {"8E-11": Listed(grid, "9E-11"), "1.7E-13": Listed(grid, "1.6E-13")}
    for m, steps, printed in (
        (5, 3, "3E-12"),
        (10, 3, "8E-11"),
        (30, 3, "6E-8"),
        (100, 3, "3E-5"),
        (100, 4, "1.7E-13"),
        (200, 4, "2.4E-10"),
    ):
        rows.append([str(m), str(steps), "any", number(printed, worst(m, steps), listed.get(printed))])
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

    rows: list[Row] = [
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
            rows.append(fitted([f"epsilon: {name}", str(steps), number(printed, epsilon)]))
    sign = "The report writes q = 0.99, but the angle and the x that it gives belong to q = -0.99, used here."
    start = (
        "As in all the report's tests, T is computed from x, and x is then sought from T. The report has x "
        "near 0.159. Taking it exactly is a fit: it gives the printed errors."
    )
    return Table(
        "1988, section 8: the hard case, q = -0.99 and T = 5",
        ["quantity", "steps", "value"],
        rows,
        [_EPSILON, sign, start],
    )


def least_time(backend: str) -> Table:
    def iterations(theta: float, halley: bool, m: int = 1) -> float:
        q, qsqfm1 = triangle(theta)
        xm = twin.xm_starter(m, math.atan2(qsqfm1, 2 * q) / math.pi)
        for count in range(1, 50):
            _, dt, d2t, d3t = BACKENDS[backend].tlamb(m, q, qsqfm1, xm, 3)
            xmold, xm = xm, xm - dt * d2t / (d2t * d2t - halley * dt * d3t / 2)
            if not abs(xm) < 1:
                break
            if abs(xmold / xm - 1) <= twin.TOL:
                return count
        return math.nan

    angles = np.radians(range(1, 360)).tolist()
    usual = [statistics.mode(iterations(theta, halley) for theta in angles) for halley in (True, False)]
    small = [*angles, *(math.pi * 10.0**-power for power in range(3, 15))]
    worst = [np.max([iterations(theta, halley) for theta in small]) for halley in (True, False)]
    three = Listed("Newton-Raphson too takes three for most angles. The cause is not known.", "3")
    rows: list[Row] = [
        ["most angles", number("3", usual[0]), number("4", usual[1], three)],
        fitted(["the worst", number("9", worst[0]), number("16", worst[1])]),
    ]
    note = (
        "There is one revolution. The report does not give its angles: these are every degree, and powers of "
        "ten down to 1e-14 pi, since its computer held 14 digits. That limit decides the worst counts, so "
        "they are fitted."
    )
    title = "1988, section 6: iterations to the least time"
    return Table(title, ["", "Halley", "Newton-Raphson"], rows, [note])


def _arrival_error(backend: str, r2: float, theta: float, x: float) -> float:
    """Section 8's measure of how far VLAMB's first velocity leads from the second point. r1 and mu are 1."""
    routines = BACKENDS[backend]
    chord = math.hypot(1 - r2, 2 * math.sqrt(r2) * math.sin(theta / 2))
    s = (1 + r2 + chord) / 2
    t, dt, _, _ = routines.tlamb(0, math.sqrt(r2) * math.cos(theta / 2) / s, chord / s, x, 1)
    time, slope = (value * math.sqrt(s**3 / 8) for value in (t, dt))
    transfer = routines.vlamb(1.0, 1.0, r2, theta, time)
    *elements, tau = routines.pv3els(1.0, 1.0, 0.0, 0.0, transfer.vr11, transfer.vt11, 0.0)
    arrival = complex(*routines.els3pv(1.0, *elements, tau + time)[:2]) * cmath.exp(-1j * theta)
    # Equation (31) allows for a fast arrival, and the text after it for a distant one.
    span = max(time, abs(x * slope))
    delta_r = abs(abs(arrival) - r2) / max(r2, abs(transfer.vr12) * span)
    delta_theta = abs(cmath.phase(arrival)) / max(theta, 1) * r2 / max(r2, transfer.vt12 * span)
    return float(max(delta_r, delta_theta) / max(1, r2) ** 1.3)


def velocities(backend: str) -> Table:
    angles = [1e-5 * math.pi, *np.linspace(0, math.tau, 9)[1:-1].tolist(), 1.99999 * math.pi]
    xs = (-0.999, -0.99, -0.9, -0.5, 0.1, 0.5, 0.9, 0.999, 1.01, 1.2, 2.28, 10)
    listed = {
        -6: Listed("The claim fails for a slow transfer through 180 degrees, in 50 digits too.", "8E-13", 30)
    }
    rows: list[Row] = []
    for power in range(-6, 7, 2):
        worst = np.max([_arrival_error(backend, 10.0**power, theta, x) for theta in angles for x in xs])
        rows.append([f"1e{power}", bound("<=5E-13", worst, listed.get(power))])
    note = (
        "The time comes from a known x. VLAMB's first velocity is propagated by PV3ELS and ELS3PV, and the "
        "miss is scaled as in the report, which does not give its grid. There is no whole revolution."
    )
    return Table("1988, section 8: the test of VLAMB", ["r2/r1", "worst miss"], rows, [note])


TABLES = {
    "lambert-steps": halley_steps,
    "lambert-least-time": least_time,
    "lambert-hard-case": hard_case,
    "lambert-velocities": velocities,
}
